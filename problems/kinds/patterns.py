"""A table whose rows may leave variables open, where listing every tuple would be too much."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.kinds.clauses import Clauses
from ctlea.problems.kinds.kind import Keys, KeyTables, Kind

ANY = -1
"""In a row, this matches every key. Keys are never negative."""


@dataclass(frozen=True, eq=False)
class Patterns(Kind):
    """The keys match one of the rows or, if these are not `allowed`, none of them.

    The violation is the fewest keys that differ from an allowed row, or else the number of
    forbidden rows that match.
    """

    rows: NDArray[np.int64]
    allowed: bool

    is_sequence = False

    @staticmethod
    def violation(keys: Keys, rows: Keys, allowed: bool) -> int:
        fewest, matches = len(keys) + 1, 0
        for row in range(len(rows)):
            differences = 0
            for place in range(len(keys)):
                differences += (rows[row, place] != ANY) & (rows[row, place] != keys[place])
            fewest = min(fewest, differences)
            matches += differences == 0
        return fewest if allowed else matches

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        return 0, len(tables) + 1 if self.allowed else len(self.rows)

    def clauses(self, formula: Clauses) -> bool:
        rows = [
            [formula.has(place, key) for place, key in enumerate(row) if key != ANY]
            for row in self.rows.tolist()
        ]
        if self.allowed:
            formula.penalise(-formula.all_of(row) for row in rows)
        else:
            for row in rows:
                formula.penalise(row)
        return formula.is_hard or not self.allowed
