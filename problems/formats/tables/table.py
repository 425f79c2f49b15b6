"""Finds a table among rows: below any title, and with or without a header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress, count

from ctlea.problems.formats.options import Columns
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.tables.rows import BLANKS, Row, is_number

Recogniser = Callable[[Sequence[str]], list[int] | None]
"""Gives the columns to read, if these cells are headings that it knows."""
MOST_TITLES = 30
"""How many rows may lie above a header."""
_SLIPS_SHARE = 0.02
"""A real register spells a few students' names in two ways."""


@dataclass(frozen=True)
class Table:
    source: Source
    header: Row | None
    body: list[Row]
    known: list[int] | None
    """The columns to read, if the user or the headings name them."""

    @property
    def line(self) -> int:
        return (self.header or self.body[0]).line

    @cached_property
    def _columns(self) -> dict[int, Sequence[str]]:
        """The columns that have been asked for so far."""
        return {}

    @cached_property
    def used_columns(self) -> list[int]:
        """Those with a value in some row."""
        return sorted(set().union(*(compress(count(), row.cells) for row in self.body)))

    def heading(self, column: int) -> str:
        return self.header.cell(column) if self.header else ""

    def column(self, column: int) -> Sequence[str]:
        if column not in self._columns:
            cells = [row[column] if column < len(row) else "" for _, row in self.body]
            self._columns[column] = cells
        return self._columns[column]

    def distinct(self, column: int) -> int:
        return len({*self.column(column)} - {""})

    def divided(self, column: int, by: int) -> dict[str, int]:
        """The values of `column` that have two values of `by` beside them, and where."""
        beside: dict[str, str] = {}
        found: dict[str, int] = {}
        for row, value, other in zip(self.body, self.column(column), self.column(by), strict=True):
            if value and other and beside.setdefault(value, other) != other:
                found.setdefault(value, row.line)
        return found

    def fixes(self, column: int, other: int) -> bool:
        """Whether each value of `column` goes with one value of `other`, but for a few slips."""
        return len(self.divided(column, other)) <= _SLIPS_SHARE * self.distinct(column)

    def label(self, column: int) -> str:
        return excerpt(self.heading(column)) if self.heading(column) else str(column + 1)

    def origin(self, *groups: Sequence[int]) -> str:
        """Such as: from the columns "Student" and "Exam 1" to "Exam 5"."""
        parts = [
            " to ".join(f'"{self.heading(c)}"' if self.heading(c) else str(c + 1) for c in ends)
            for ends in ([*group[:1], *group[1:][-1:]] for group in groups if group)
        ]
        return f"from the columns {' and '.join(parts)}"

    def check_widths(self, separator: str, read: Sequence[int] = ()) -> None:
        """Cells past the header's end, which are not `read`, show a name that lacks its quotes."""
        if not self.header:
            return
        width = max([len(self.header.cells), *(column + 1 for column in read)])
        longer = [row for row in self.body if any(row.cells[width:])]
        weighted = len(longer) == len(self.body) and all(is_number(r.filled[-1]) for r in longer)
        if longer and not weighted:
            cause = f"{len(longer[0].filled)} cells, but the header has {len(self.header.filled)}"
            advice = f"put a name with {separator!r} in quotes"
            raise self.source.error(longer[0].line, f"{cause}; {advice}")

    def warn_of_unused(self, read: Sequence[int], advice: str = "") -> None:
        if unused := [self.label(c) for c in self.used_columns if c not in read]:
            listed = ", ".join(unused[:8]) + ", ..." * (len(unused) > 8)
            some = f"columns {listed} are" if len(unused) > 1 else f"column {listed} is"
            used = " and ".join(map(self.label, read)) if len(read) < 9 else f"({len(read)} in all)"
            self.source.warn(self.line, f"read columns {used}; {some} left unused{advice}")


def words_of(heading: str) -> list[str]:
    """'StudentID', 'student_id' and 'Student Id.' have the same words."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def known_header(rows: list[Row], recognise: Recogniser) -> tuple[int, list[int]] | None:
    """The index of a row of known headings, and their columns. A heading is not also a value."""
    for place, row in enumerate(rows[:MOST_TITLES]):
        if columns := recognise(row.cells):
            headings = {row.cells[c] for c in columns}
            above = {each.cell(c) for each in rows[:place] if each.filled[1:] for c in columns}
            below = (each for each in rows[place + 1 :] if each.cells != row.cells)
            again = any(each.cell(c) in headings for each in below for c in columns)
            if not again and not headings <= above:
                return place, columns
    return None


def find_table(
    source: Source,
    rows: list[Row],
    separator: str,
    recognise: Recogniser,
    columns: Columns | None,
    header: bool | None,
) -> Table:
    if not rows:
        raise source.error(1, "the file has no rows")
    by_name = any(isinstance(column, str) for column in columns or ())
    if columns and by_name:
        found = known_header(rows, lambda cells: named_columns(cells, columns))
        if not found:
            wanted, first = " and ".join(map(repr, columns)), without_titles(rows, separator)[0]
            raise source.error(first.line, f"no header has {wanted}: {excerpt(str(first))}")
    else:
        found = None if header is False else known_header(rows, recognise)
    known, top = None, None
    if found:
        place, known = found
        top, body = rows[place], _sorted_above(rows, place, known) + rows[place + 1 :]
    else:
        body = without_titles(rows, separator)
        if header or (header is None and _is_header(source, body, separator)):
            top, body = body[0], body[1:]
    if columns and not by_name:
        known = [int(column) - 1 for column in columns]
    if top:
        body = [row for row in body if row.cells != top.cells]  # files joined end to end
    if not body:
        raise source.error(rows[-1].line, "the file has no rows below its header")
    return Table(source, top, body, known)


def without_titles(rows: list[Row], separator: str) -> list[Row]:
    """The rows below any title, which has words of its own and another shape or a gap below."""
    counts = Counter(chain.from_iterable(row.cells for row in rows))
    width = Counter(len(row.filled) for row in reversed(rows[-200:])).most_common(1)[0][0]
    start = 0
    for place, row in enumerate(rows[: min(MOST_TITLES, len(rows) - 1)]):
        words = [cell for cell in row.filled if not is_number(cell)]
        if not words or any(counts[word] > words.count(word) for word in words):
            break
        odd = len(row.filled) != width if separator == BLANKS else len(row.filled) < min(width, 2)
        after = rows[place + 1]
        # An empty row also follows many a header, so it ends a title only above another header.
        apart = after.line > row.line + 1 and all(
            counts[cell] == 1 and not is_number(cell) for cell in after.filled
        )
        double_spaced = place + 2 < len(rows) and rows[place + 2].line > after.line + 1
        if (
            (odd and start == place)
            or (apart and not double_spaced)
            or (row.filled[0][-1] == ":" and rows[-1].filled[0][-1] != ":")
        ):
            start = place + 1
    return rows[start:]


def named_columns(cells: Sequence[str], columns: Columns) -> list[int] | None:
    headings = [cell.casefold() for cell in cells]
    try:
        found = [c - 1 if isinstance(c, int) else headings.index(c.casefold()) for c in columns]
    except ValueError:
        return None
    return found if max(found) < len(cells) else None


def _sorted_above(rows: list[Row], place: int, columns: list[int]) -> list[Row]:
    """The rows of data above the header. Sorting a sheet can move its header down among them."""
    full = [row for row in rows[:place] if all(row.cell(c) for c in columns)]
    values = {row.cell(c) for row in rows[place + 1 :] for c in columns} if full else set()
    for row in full:
        shared = [row.cell(c) for c in columns if row.cell(c) in values]
        # 'Rows,5' is a detail of an export, even if there is a vertex 5.
        if not all(map(is_number, shared)) or (shared and is_number(row.cell(columns[0]))):
            return full
    return []


def _is_header(source: Source, rows: list[Row], separator: str) -> bool:
    """Whether a first row of unknown words is a header. It warns where that is a guess."""
    first, below = rows[0], rows[1:]
    ends = first.filled[:2]
    if below and separator in ",;\t" and first.cells == tuple(map(str, range(len(first.cells)))):
        if any(is_number(row.cell(0)) and is_number(row.cell(1)) for row in below):
            warn_of_default_header(source, first.line)
            return False
        if len(first.cells) > 1:
            source.warn(first.line, "took '0 1' for pandas' header; --no-header reads it as data")
            return True
    if not below or (all(map(is_number, ends)) and first.cells[0]):
        return False
    if not first.cells[0] and all(row.cells[0] for row in below):
        return True  # pandas leaves its index without a heading
    values = set(chain.from_iterable(row.cells for row in below if row.cells != first.cells))
    words = [cell for cell in ends if not is_number(cell)]
    if any(word in values for word in words):
        return False
    numeric = [
        cell
        for column, cell in enumerate(first.cells)
        if cell and all(is_number(row.cell(column)) for row in below if row.cells != first.cells)
    ]
    if len(words) == 2 and numeric:
        return not any(map(is_number, numeric))
    if len(words) < 2 and len(numeric) < 2:
        return False
    shown = excerpt(str(first))
    set_apart = below[0].line > first.line + 1
    rest = set(chain.from_iterable(row.cells for row in below[1:]))
    next_is_alike = _shaped_like(first, below[0]) or (rest and rest.isdisjoint(below[0].cells))
    likely = set_apart or (separator != BLANKS and not next_is_alike)
    if len(words) == 2 and likely:
        source.warn(first.line, f"took {shown} for a header; --no-header reads it as data")
        return True
    source.warn(first.line, f"took {shown} for data; --header reads it as a header")
    return False


def warn_of_default_header(source: Source, line: int) -> None:
    cause = "took '0 1' for data, though pandas heads nameless columns so"
    source.warn(line, f"{cause}; --header or --no-header settles it")


def _shaped_like(first: Row, second: Row) -> bool:
    """Whether both are codes of one pattern, such as S17,MA101 and S4,PH200, or single letters."""
    shapes = [
        [re.sub(r"\d+", "0", re.sub(r"[^\W\d]", "a", cell)) for cell in row.filled[:2]]
        for row in (first, second)
    ]
    return shapes[0] == shapes[1]
