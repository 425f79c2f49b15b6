"""A wide table that lists its allowed tuples, where a full table might not fit in memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.kinds.kind import Keys, KeyTables, Kind


@dataclass(frozen=True, eq=False)
class AllowedTuples(Kind):
    """The keys are one of the rows."""

    rows: NDArray[np.int32]
    """In dictionary order, with none twice."""

    is_sequence = False
    is_followed_by_move = False  # the move follows its hidden variable instead

    @staticmethod
    def violation(keys: Keys, rows: Keys) -> int:
        low, high = 0, len(rows)
        while low < high:
            middle, place = (low + high) // 2, 0
            while place < len(keys) and rows[middle, place] == keys[place]:
                place += 1
            if place == len(keys):
                return 0
            if rows[middle, place] < keys[place]:
                low = middle + 1
            else:
                high = middle
        return 1

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        return 0, 1

    def tuples(self) -> NDArray[np.int32]:
        return self.rows
