"""Lays out an encoding's grid as lines of text. Its first row and column are its headings."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len, set_cell_size

from ctlea.text import printable

_GAP = "  "
_MOST_LINES = 600
"""More would push the top of the grid out of what a terminal remembers."""

Rows = Sequence[Sequence[object]]


def whole_lines(grid: Rows) -> Iterator[str]:
    """For a file or a pipe: each row on one line, with bars between cells, as `verify` reads it."""
    rows = [
        [_quoted(printable(cell.replace("\\", "\\\\"))) for cell in row] for row in _texts(grid)
    ]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield " | ".join(map(set_cell_size, row, widths)).rstrip()


def folded_lines(grid: Rows, width: int) -> Iterator[str]:
    """For a terminal: blocks of columns that fit its width, each with the labels of the rows."""
    rows = [list(map(printable, row)) for row in _texts(grid)]
    labels, *columns = zip(*rows, strict=True)
    left = _Column(labels, width // 3)
    room = width - left.width
    blocks = _blocks([_Column(column, room - len(_GAP)) for column in columns], room)
    printed = 0
    for number, block in enumerate(blocks):
        lines = _block_lines([left, *block])
        if printed + len(lines) > _MOST_LINES:
            yield from lines[: 0 if number else _MOST_LINES]
            yield "... and more. For the whole grid, give --out FILE.xlsx, or pipe it to less -S."
            return
        yield from lines + [""] * (number + 1 < len(blocks))
        printed += len(lines) + 1


class _Column:
    def __init__(self, cells: Sequence[str], widest: int) -> None:
        heading, *self.cells = cells
        needed = max(map(cell_len, [" ", *self.cells]))
        # A heading such as "Mon 14" takes two lines if that makes its column narrower.
        self.heading = heading.rsplit(" ", 1) if cell_len(heading) > needed else [heading]
        self.width = max(min(max(needed, *map(cell_len, self.heading)), widest), 3)

    def fitted(self, text: str) -> str:
        if cell_len(text) > self.width:
            text = set_cell_size(text, self.width - 3) + "..."
        return set_cell_size(text, self.width)


def _blocks(columns: list[_Column], room: int) -> list[list[_Column]]:
    """As few blocks as fit, of about equal length, so that four weeks fold into two and two."""

    def packed(most: int) -> list[list[_Column]]:
        blocks: list[list[_Column]] = [[]]
        for column in columns:
            needed = sum(len(_GAP) + each.width for each in [*blocks[-1], column])
            if blocks[-1] and (needed > room or len(blocks[-1]) == most):
                blocks.append([])
            blocks[-1].append(column)
        return blocks

    fewest = packed(len(columns))
    return min(packed(math.ceil(len(columns) / len(fewest))), fewest, key=len)


def _block_lines(columns: list[_Column]) -> list[str]:
    headings = zip_longest(*(column.heading for column in columns), fillvalue="")
    rule = ["-" * column.width for column in columns]
    body = [
        # A dot leads the eye along a labelled row.
        [label, *(cell or "." * bool(label) for cell in cells)]
        for label, *cells in zip(*(column.cells for column in columns), strict=True)
        if label or any(cells)
    ]
    rows = [*headings, rule, *body]
    return [_GAP.join(map(_Column.fitted, columns, row)).rstrip() for row in rows]


def _texts(grid: Rows) -> list[list[str]]:
    width = max(map(len, grid))
    padded = ([*row, *[None] * (width - len(row))] for row in grid)
    return [["" if cell is None else str(cell) for cell in row] for row in padded]


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if "|" in cell or '"' in cell else cell
