"""Latin squares and Sudoku. The variable (row, column) is that cell's number."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from ctlea.problems.arguments import is_many, mapping_of
from ctlea.problems.encodings.grids import grid_rows
from ctlea.problems.errors import InputError, whole_number
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem, model_of

Grid = Sequence[Sequence[int | None]]


class LatinSquare(Problem):
    """Fill a square so that each row and column holds 1 to n once each.

    Give n for an empty square, or its rows with 0 or None in the empty cells.
    """

    def __init__(self, grid: int | str | Grid, *, limits: Limits | None = None) -> None:
        super().__init__(limits=limits)
        is_grid = isinstance(grid, str) or is_many(grid)
        rows = grid_rows(grid) if is_grid else []
        self._order = order = len(rows) if is_grid else whole_number("n", grid)
        model_of(self).limits.check("constraints", order**2 * (order - 1), "the number of pairs")
        for cell in product(range(order), repeat=2):
            self.add_variable(cell, range(1, order + 1))
        for i in range(order):
            self.add_all_different([(i, j) for j in range(order)], name="row")
            self.add_all_different([(j, i) for j in range(order)], name="column")
        for i, row in enumerate(rows):
            for j, given in enumerate(row):
                if given:
                    self.add_constraint([(i, j)], allowed=[given], name="given")

    def decode(self, assignment: Mapping[Any, Any]) -> list[list[int]]:
        """The rows of the filled square."""
        assignment = mapping_of("the assignment", assignment)
        return [[assignment[i, j] for j in range(self._order)] for i in range(self._order)]


class Sudoku(LatinSquare):
    """A Latin square whose boxes hold each number once too.

    As text, a cell is a digit, a letter from A for 10, or a number with spaces around it. An empty
    one is 0 or a dot.
    """

    def __init__(self, grid: str | Grid, *, limits: Limits | None = None) -> None:
        super().__init__(grid, limits=limits)
        side = math.isqrt(self._order)
        if side**2 != self._order or not side:
            raise InputError(f"a Sudoku has 4, 9, 16, ... rows, not {self._order}")
        for top, left in product(range(0, self._order, side), repeat=2):
            cells = product(range(top, top + side), range(left, left + side))
            self.add_all_different(cells, name="box")
