"""A square of numbers, from rows of any kind or from text. An empty cell becomes 0."""

import math
import re
from typing import Any

from ctlea.problems.arguments import is_missing, items_of, warn
from ctlea.problems.errors import InputError, whole_number

_BLANKS = ("", ".", "_", "*")
_SEPARATORS = re.compile(r"[\s,;|+-]+")
_LETTER_A = 10


def grid_rows(grid: Any) -> list[list[int]]:
    if isinstance(grid, str):
        rows = _text_rows(grid)
    else:
        listed = items_of("the rows", grid)
        rows = [_row(row, len(listed)) for row in listed]
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(f"row {i} has {len(row)} cells, but there are {len(rows)} rows")
    symbols = _symbols(rows)
    return [
        [
            whole_number(f"cell ({i}, {j})", _number(cell, symbols), 0, len(rows))
            for j, cell in enumerate(row)
        ]
        for i, row in enumerate(rows)
    ]


def _row(row: Any, order: int) -> list[Any]:
    if not isinstance(row, str):
        if hasattr(row, "keys") and not hasattr(row, "iloc"):
            raise InputError(f"give each row as a list, not {row!r}")
        return [cell.strip() if isinstance(cell, str) else cell for cell in items_of("a row", row)]
    words = _SEPARATORS.sub(" ", row).split()
    return words if len(words) == order else list("".join(words))


def _text_rows(text: str) -> list[list[Any]]:
    """Cells are numbers with something between them, or else single characters."""
    words = _SEPARATORS.sub(" ", text).split()
    numbers = all(word in _BLANKS or (word.isdigit() and len(word) <= 2) for word in words)
    for cells in [words] * numbers + [list("".join(words))]:
        order = math.isqrt(len(cells))
        if order > 1 and order**2 == len(cells):
            return [cells[at : at + order] for at in range(0, len(cells), order)]
    raise InputError(
        "a Sudoku as text has 81 or 16 cells, or 256 or 625: each a digit, a letter or a dot, "
        f"or else numbers with spaces between them. This has {len(cells)}"
    )


def _symbols(rows: list[list[Any]]) -> dict[str, int]:
    """What letters mean: A is 10, unless the letters in use show that the alphabet starts at 1."""
    order = len(rows)
    used = {cell.upper() for row in rows for cell in row if isinstance(cell, str)}
    letters = {cell: ord(cell) - ord("A") for cell in used if re.fullmatch("[A-Z]", cell)}
    beyond = any(_LETTER_A + place > order for place in letters.values())
    alphabetic = beyond and not any(cell.isdigit() and cell != "0" for cell in used)
    symbols = {cell: place + (1 if alphabetic else _LETTER_A) for cell, place in letters.items()}
    lines = [*rows, *zip(*rows, strict=True)]
    hexadecimal = order == 16 and letters and not alphabetic and "G" not in used
    if hexadecimal and {"0", "."} <= used and all(line.count("0") <= 1 for line in lines):
        warn("this grid has the digits 0 to F, so its 0 is read as the number 16")
        symbols["0"] = 16
    return symbols


def _number(cell: Any, symbols: dict[str, int]) -> Any:
    if not isinstance(cell, str):
        return 0 if is_missing(cell) else cell
    if cell.upper() in symbols:
        return symbols[cell.upper()]
    return 0 if cell in _BLANKS else int(cell) if re.fullmatch("[0-9]{1,9}", cell) else cell
