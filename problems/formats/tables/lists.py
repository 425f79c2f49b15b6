"""Whether the cells that name a table's students, or its exams, hold one name to a row or lists."""

import re
from collections import Counter
from typing import NamedTuple

from ctlea.problems.formats.source import excerpt
from ctlea.problems.formats.tables.headings import NOUNS, STUDENT, is_plural
from ctlea.problems.formats.tables.names import is_placeholder, is_ticked
from ctlea.problems.formats.tables.roles import Roles
from ctlea.problems.formats.tables.table import Table

ITEM_BREAK = "\x1f"
"""Joins the items of a Python list into one cell. No name has it, so it always separates."""
_RARE_IN_NAMES = ";|\n"
_COMMON_IN_NAMES = "/+ "
"""These separate only codes, such as MA101."""
_CODE = re.compile(r"[A-Z][A-Z0-9_.-]+")
_PERSON = re.compile(r"[^\d,@]+,[^\d,@]+")


class Names(NamedTuple):
    rows: list[list[str]]
    notes: list[tuple[int, str]]


def names_in(
    table: Table, roles: Roles, side: int, layout: str | None, owned: bool = True
) -> tuple[Names | None, Names | None]:
    """The names of `side` as one to a row, and as lists. A reading that does not fit is None.

    `owned` is whether the other side has one name to a row, to whom a list could belong.
    """
    columns, told = roles[side], layout == ("by-exam", "by-student")[side]
    cells = [[cell for c in columns if (cell := row.cell(c))] for row in table.body]
    if layout == "pairs":
        return Names(cells, []), None
    whole = _without_placeholders(table, Names(cells, []), side)
    if layout and not told:
        return whole, None
    wide = len(columns) > 1
    plural = not wide and is_plural(table.heading(columns[0]))
    one_row_each = owned and not wide and table.distinct(roles[1 - side][0]) == len(cells)
    listed, sure = _split(table, whole, side, plural, one_row_each, told and not wide)
    if told or wide:
        listed = listed if sure else whole
        # A spreadsheet's formula gives 0 for an empty cell.
        if not any(name.isdecimal() and name != "0" for row in listed.rows for name in row):
            listed = listed._replace(rows=[[n for n in row if n != "0"] for row in listed.rows])
        return None, listed if told or not _has_repeats(listed.rows) else None
    return (whole, None) if listed is whole else (None if sure else whole, listed)


def _without_placeholders(table: Table, names: Names, side: int) -> Names:
    blanks = {
        n for n in {n for row in names.rows for n in row} if is_placeholder(n, side == STUDENT)
    }
    notes = [
        (row.line, f"took {excerpt(word)} for an empty cell; --layout pairs reads it as a name")
        for word in sorted(filter(str.isalpha, blanks))
        for row in [next(r for r, own in zip(table.body, names.rows, strict=True) if word in own)]
    ]
    return Names([[n for n in row if n not in blanks] for row in names.rows], names.notes + notes)


def _split(
    table: Table, names: Names, side: int, plural: bool, one_row_each: bool, told: bool
) -> tuple[Names, bool]:
    """The names if cells such as 'Art; Law' may be lists, and whether they surely are.

    Two signs of a list make it sure: a plural heading, one row for each owner, a separator that
    is rare in names, and items that come in different places, as a title's "Part 1" does not.
    """
    sure = False
    for mark in ITEM_BREAK + _RARE_IN_NAMES + "," + _COMMON_IN_NAMES:
        cells = {cell for row in names.rows for cell in row}
        if not any(mark in cell for cell in cells):
            continue
        items = {cell: [s for part in cell.split(mark) if (s := part.strip())] for cell in cells}
        listed = {item for cell in cells if mark in cell for item in items[cell]}
        uses = Counter(item for each in items.values() for item in set(each))
        places = Counter(
            item for _, item in {p for each in items.values() for p in enumerate(each)}
        )
        recurring = sum(uses[item] > 1 for item in listed)
        moving = 3 * recurring >= len(listed) and any(places[item] > 1 for item in listed)
        signs = plural + one_row_each + (mark in _RARE_IN_NAMES) + moving
        if mark in _COMMON_IN_NAMES:
            splits = moving and (told or signs > 1) and all(map(_CODE.fullmatch, listed))
        elif mark == ITEM_BREAK or told:
            splits, signs = True, 2
        elif mark == "," and side == STUDENT and not moving and _are_surnames_first(cells):
            splits = False
        else:
            splits = signs > 1 or (signs == 1 and not plural and recurring > 0)
        if not splits:
            continue
        sure = sure or signs > 1 or one_row_each or told
        place, cell = next((p, c) for p, row in enumerate(names.rows) for c in row if mark in c)
        note = (table.body[place].line, f"read {excerpt(cell)} as a list of {NOUNS[side]}s")
        rows = [[item for cell in row for item in items[cell]] for row in names.rows]
        notes = names.notes + [note] * (not told and mark != ITEM_BREAK)
        names = _without_placeholders(table, Names(rows, notes), side)
        if mark == ITEM_BREAK:
            break
        plural = one_row_each = told = False  # a second separator needs signs of its own
    return names, sure


def _are_surnames_first(cells: set[str]) -> bool:
    """Whether most commas are like the one in "Lee, Ann"."""
    with_commas = [cell for cell in cells if "," in cell]
    return 2 * sum(bool(_PERSON.fullmatch(cell)) for cell in with_commas) > len(with_commas)


def _has_repeats(rows: list[list[str]]) -> bool:
    """A list seldom names anything twice, as a row of marks or grades does."""
    rows = [row for row in rows if len(row) > 1]
    twice = [Counter(row).most_common(1)[0][0] for row in rows if len(set(row)) < len(row)]
    return 2 * len(twice) > len(rows) or any(is_ticked(name) is not None for name in twice)
