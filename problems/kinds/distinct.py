"""The number of different keys that some variables take, which XCSP3 calls nValues."""

from dataclasses import dataclass

import numpy as np

from ctlea.problems.kinds.clauses import Clauses
from ctlea.problems.kinds.kind import Keys, KeyTables, Kind
from ctlea.problems.kinds.sum import NO_TOTAL, excess


@dataclass(frozen=True)
class Distinct(Kind):
    """The number of different keys is from `least` to `most`, and is not `skip`."""

    width: int
    """The keys run from 0 to one less than this."""
    least: int
    most: int
    skip: int = NO_TOTAL

    is_sequence = False

    @staticmethod
    def violation(keys: Keys, width: int, least: int, most: int, skip: int) -> int:
        taken, count = np.zeros(width, np.int64), 0
        for key in keys:
            count += 1 - taken[key]
            taken[key] = 1
        return excess(count, least, most, skip)

    def start(self, keys: Keys) -> Keys:
        """How often each key is taken, and then how many different ones are."""
        counts = np.bincount(keys, minlength=self.width)
        return np.append(counts, np.count_nonzero(counts))

    @staticmethod
    def change(
        keys: Keys, place: int, old: int, counts: Keys, width: int, least: int, most: int, skip: int
    ) -> int:
        before, new = counts[width], keys[place]
        counts[old] -= 1
        counts[new] += 1
        counts[width] = after = before - (counts[old] == 0) + (counts[new] == 1)
        return excess(after, least, most, skip) - excess(before, least, most, skip)

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        counts = range(min(1, len(tables)), min(self.width, len(tables)) + 1)
        violations = [excess(count, self.least, self.most, self.skip) for count in counts]
        return min(violations, default=0), max(violations, default=0)

    def clauses(self, formula: Clauses) -> bool:
        taken = map(formula.any_of, formula.holders().values())
        formula.penalise_count(taken, self.least, self.most, self.skip)
        return True
