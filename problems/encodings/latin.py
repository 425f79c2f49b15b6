"""Latin squares and Sudoku. The variable (row, column) is that cell's number."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from ctlea.problems.errors import InputError, whole_number
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem

Grid = Sequence[Sequence[int | None]]


class LatinSquare(Problem):
    """Fill a square so that each row and column holds 1 to n once each.

    Give n for an empty square, or its rows with 0 or None in the empty cells.
    """

    def __init__(self, grid: int | Grid, *, limits: Limits | None = None) -> None:
        super().__init__(limits=limits)
        rows = [] if isinstance(grid, int) else grid
        self._order = order = whole_number("n", grid) if isinstance(grid, int) else len(grid)
        (limits or Limits()).check("constraints", order**2 * (order - 1), "the number of pairs")
        for cell in product(range(order), repeat=2):
            self.add_variable(cell, range(1, order + 1))
        for i in range(order):
            self.add_all_different([(i, j) for j in range(order)], name="row")
            self.add_all_different([(j, i) for j in range(order)], name="column")
        for i, row in enumerate(rows):
            if len(row) != order:
                raise InputError(f"row {i} has {len(row)} cells, but there are {order} rows")
            for j, given in enumerate(row):
                if given is not None and whole_number(f"cell ({i}, {j})", given, 0, order):
                    self.add_constraint([(i, j)], allowed=[given], name="given")

    def decode(self, assignment: Mapping[Any, Any]) -> list[list[int]]:
        """The rows of the filled square."""
        return [[assignment[i, j] for j in range(self._order)] for i in range(self._order)]


class Sudoku(LatinSquare):
    """A Latin square whose boxes hold each number once too.

    A 9 x 9 or 4 x 4 puzzle may be a string of digits, with 0 or a dot in the empty cells.
    """

    def __init__(self, grid: str | Grid, *, limits: Limits | None = None) -> None:
        super().__init__(_rows(grid) if isinstance(grid, str) else grid, limits=limits)
        side = math.isqrt(self._order)
        if side**2 != self._order or not side:
            raise InputError(f"a Sudoku has 4, 9, 16, ... rows, not {self._order}")
        for top, left in product(range(0, self._order, side), repeat=2):
            cells = product(range(top, top + side), range(left, left + side))
            self.add_all_different(cells, name="box")


def _rows(text: str) -> Grid:
    cells = "".join(text.split()).replace(".", "0")
    if len(cells) not in (16, 81) or not (cells.isascii() and cells.isdigit()):
        raise InputError("a Sudoku as text has 81 or 16 cells, each a digit or a dot")
    order = math.isqrt(len(cells))
    return [list(map(int, cells[at : at + order])) for at in range(0, len(cells), order)]
