"""A table with an entry for every combination of keys, such as a cost on three variables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.kinds.kind import Keys, KeyTables, Kind


@dataclass(frozen=True, eq=False)
class FullTable(Kind):
    """The violation is the entry that the keys select. Each key is an index along its axis."""

    entries: NDArray[np.int64]
    """The table, flattened. No entry is negative."""
    strides: NDArray[np.int64]
    """For each variable, how far apart the entries of two successive keys are."""

    is_sequence = False
    is_followed_by_move = False

    @classmethod
    def of(cls, table: NDArray[np.int64]) -> "FullTable":
        """From an array with an axis for each variable."""
        strides = np.cumprod([1, *table.shape[:0:-1]])[::-1][: table.ndim]
        return cls(np.ascontiguousarray(table, np.int64).ravel(), strides.astype(np.int64))

    @staticmethod
    def violation(keys: Keys, entries: Keys, strides: Keys) -> int:
        cell = 0
        for place in range(len(keys)):
            cell += keys[place] * strides[place]
        return int(entries[cell])

    def start(self, keys: Keys) -> list[int]:
        return [int(keys @ self.strides)]

    @staticmethod
    def change(keys: Keys, place: int, old: int, cell: Keys, entries: Keys, strides: Keys) -> int:
        before = cell[0]
        cell[0] = after = before + (keys[place] - old) * strides[place]
        return int(entries[after] - entries[before])

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        return 0, int(self.entries.max(initial=0))

    def violation_table(self, keys: Sequence[Keys]) -> Keys:
        cells = sum(own * stride for own, stride in zip(keys, self.strides, strict=True))
        return np.asarray(self.entries[cells])
