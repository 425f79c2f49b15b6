"""A wide table that lists its allowed tuples, where a full table might not fit in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.kinds.clauses import Clauses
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

    def clauses(self, formula: Clauses) -> bool:
        rows = [formula.all_of(map(formula.has, count(), row)) for row in self.rows.tolist()]
        formula.penalise(-row for row in rows)
        return True

    def violation_table(self, keys: Sequence[Keys]) -> Keys:
        # Each variable's keys are ranked, so that the table has no more cells than cases.
        distinct = [np.unique(own) for own in keys]
        occurs = np.all(list(map(np.isin, self.rows.T, distinct)), axis=0)
        table = np.ones([len(own) for own in distinct], np.int8)
        table[tuple(map(np.searchsorted, distinct, self.rows[occurs].T))] = 0
        return np.asarray(table[tuple(map(np.searchsorted, distinct, keys))])
