"""XCSP3's nValues in full: some values may not count, and the bound may be a variable."""

from dataclasses import dataclass

import numpy as np

from ctlea.problems.kinds.clauses import Clauses
from ctlea.problems.kinds.kind import Keys, KeyTables, Kind, key_ranges
from ctlea.problems.kinds.maximum import offset
from ctlea.problems.kinds.sum import NO_TOTAL, excess

MAX_STEPS_IN_CLAUSES = 10_000
"""A variable bound with a wider range than this would take too many clauses to count."""


@dataclass(frozen=True)
class NValues(Kind):
    """As `Distinct`, on the first `count` variables, and with the key `width` never counted.

    One more variable may follow, whose key is added to the number of different keys.
    """

    count: int
    width: int
    least: int
    most: int
    skip: int = NO_TOTAL

    is_sequence = False

    @staticmethod
    def violation(keys: Keys, count: int, width: int, least: int, most: int, skip: int) -> int:
        taken, total = np.zeros(width + 1, np.int64), offset(keys, count)
        taken[width] = 1
        for place in range(count):
            total += 1 - taken[keys[place]]
            taken[keys[place]] = 1
        return excess(total, least, most, skip)

    def start(self, keys: Keys) -> Keys:
        """How often each key is taken, and then the total that is compared."""
        counts = np.bincount(keys[: self.count], minlength=self.width + 1)
        return np.append(counts, np.count_nonzero(counts[:-1]) + offset(keys, self.count))

    @staticmethod
    def change(
        keys: Keys,
        place: int,
        old: int,
        counts: Keys,
        count: int,
        width: int,
        least: int,
        most: int,
        skip: int,
    ) -> int:
        before, new = counts[width + 1], keys[place]
        after = before + new - old
        if place < count:
            counts[old] -= 1
            counts[new] += 1
            lost, gained = (counts[old] == 0) & (old < width), (counts[new] == 1) & (new < width)
            after = before - lost + gained
        counts[width + 1] = after
        return excess(after, least, most, skip) - excess(before, least, most, skip)

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        ((low, high),) = key_ranges(tables[self.count :]) or [(0, 0)]
        return 0, max(self.least - low, high + min(self.count, self.width) - self.most, 1)

    def clauses(self, formula: Clauses) -> bool:
        places = range(self.count)
        taken = [formula.any_of(formula.has(x, key) for x in places) for key in range(self.width)]
        lowest = 0
        if self.count < len(formula.keys) and (added := formula.keys[self.count]):
            # The last variable counts as one true literal for each step above its lowest key.
            lowest = added[0]
            if added[-1] - lowest > MAX_STEPS_IN_CLAUSES:
                return False
            above, keys = formula.any_of([]), set(added)
            for key in range(added[-1], lowest, -1):
                if key in keys:
                    above = formula.any_of([above, formula.has(self.count, key)])
                taken.append(above)
        skip = max(self.skip - lowest, -1)
        formula.penalise_count(taken, self.least - lowest, self.most - lowest, skip)
        return True
