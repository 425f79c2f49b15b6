"""Sums and counts. A key is what its value adds to the total, so in a count it is 1 or 0."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ctlea.problems.kinds.kind import Keys, KeyTables, Kind, key_ranges

NO_TOTAL = -(2**62) - 1
"""Below every total. It is the `skip` of a comparison that skips none."""


def excess(total: int, least: int, most: int, skip: int) -> int:
    """By how much a total misses its bounds."""
    return max(least - total, total - most, 1 if total == skip else 0)


@dataclass(frozen=True)
class Sum(Kind):
    """The total of the keys is from `least` to `most`, and is not `skip`."""

    least: int
    most: int
    skip: int = NO_TOTAL

    is_sequence = False
    is_followed_by_move = False

    @staticmethod
    def violation(keys: Keys, least: int, most: int, skip: int) -> int:
        total = 0
        for key in keys:
            total += key
        return excess(total, least, most, skip)

    def start(self, keys: Keys) -> list[int]:
        return [int(keys.sum())]

    @staticmethod
    def change(
        keys: Keys, place: int, old: int, total: Keys, least: int, most: int, skip: int
    ) -> int:
        before = total[0]
        total[0] = after = before + keys[place] - old
        return excess(after, least, most, skip) - excess(before, least, most, skip)

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        ranges = key_ranges(tables)
        low, high = sum(low for low, _ in ranges), sum(high for _, high in ranges)
        worst = max(self.least - low, high - self.most, int(low <= self.skip <= high))
        return max(self.least - high, low - self.most, 0), worst

    def step(self, tables: KeyTables) -> int:
        return max([1, *(high - low for low, high in set(key_ranges(tables)))])

    def exclusive_keys(self, tables: KeyTables) -> range:
        is_at_most_one = self.most == 1 and min(key_ranges(tables), default=(0, 0))[0] >= 0
        return range(1, 2) if is_at_most_one else range(0)

    def total_bounds(self) -> tuple[int, int, int | None]:
        return self.least, self.most, None if self.skip == NO_TOTAL else self.skip

    def violation_table(self, keys: Sequence[Keys]) -> Keys:
        totals = sum(keys, np.zeros((), np.int64))
        outside = np.maximum(self.least - totals, totals - self.most)
        return np.asarray(np.maximum(outside, totals == self.skip))
