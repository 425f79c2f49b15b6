"""Tables that would pass for a list of edges, and give a graph that nobody meant."""

import re

from ctlea.problems.errors import InputError
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.tables.answers import refuse_answer
from ctlea.problems.formats.tables.headings import edge_columns, enrolment_columns
from ctlea.problems.formats.tables.rows import BLANKS, Row, is_number
from ctlea.problems.formats.tables.table import Table, known_header, words_of

_OTHER_READINGS = "give --columns 1,2 for one edge to a row, or --format adjacency for neighbours"
_SYNTAX = {
    r"[\[({<][^\])}>]*\n": "has a bracket that belongs to no name; remove the brackets",
    r"\S+:\s": "lists a vertex's neighbours; give --format adjacency",
    r".*\n[^\w\s]+$": "is no edge; if it is, choose its ends with --columns",
}


def refuse_punctuation(table: Table, ends: list[int]) -> None:
    """Punctuation on every row is the syntax of some other format, and not part of the names."""
    for pattern, cause in _SYNTAX.items():
        if all(re.match(pattern, "\n".join(map(row.cell, ends))) for row in table.body):
            raise table.source.error(table.body[0].line, f"{excerpt(str(table.body[0]))} {cause}")


def refuse_other_tables(source: Source, rows: list[Row]) -> None:
    if known_header(rows, edge_columns):
        return
    if found := known_header(rows, enrolment_columns):
        cause = "these are enrolments: give --slots K, or --format edges to read them as a graph"
        raise source.error(rows[found[0]].line, cause)
    refuse_answer(source, rows)
    if [words_of(cell) for cell in rows[0].cells[:2]] == [["id"], ["label"]]:
        cause = "this is a table of nodes; export the table of edges, with Source and Target"
        raise source.error(rows[0].line, cause)


def unknown_format(source: Source, row: Row) -> InputError:
    cause = f"{excerpt(str(row))} starts none of the formats that are known by their content"
    return source.error(row.line, f"{cause}; --format names one, such as edges")


def refuse_neighbours(table: Table, used: list[int], separator: str) -> None:
    """Refuses extra columns that could hold vertices. Others are taken for weights or labels."""
    longer = [row for row in table.body if any(row.cells[used[2] :])]
    extras = {cell for row in longer for cell in row.cells[used[2] :] if cell}
    vertices = {row.cell(column) for row in table.body for column in used[:2]}
    even = len({len(row.filled) for row in table.body}) == 1
    if all(map(is_number, extras)):
        could_be_vertices = all(map(str.isdecimal, extras)) and any(map(str.isdecimal, vertices))
        plain = len(used) <= 4 and (even or not could_be_vertices)
    else:
        plain = separator != BLANKS and even and not extras & vertices
    if not plain:
        cause = f"{excerpt(str(longer[0]))} has more than two vertices, or a name that needs quotes"
        raise table.source.error(longer[0].line, f"{cause}; {_OTHER_READINGS}")
