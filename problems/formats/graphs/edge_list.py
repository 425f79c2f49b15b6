"""Lists of edges as people keep them: named or numbered, with a header, counts or more columns."""

import re
from dataclasses import replace

import numpy as np

from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.errors import InputError
from ctlea.problems.formats.graphs.edges import named_graph
from ctlea.problems.formats.graphs.lookalikes import (
    refuse_neighbours,
    refuse_other_tables,
    refuse_punctuation,
    unknown_format,
)
from ctlea.problems.formats.graphs.matrices import as_matrix
from ctlea.problems.formats.graphs.numbered import counted, numbered_graph, read_plain_pairs
from ctlea.problems.formats.options import Columns
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.tables.headings import (
    edge_columns,
    is_detail,
    is_half_of_a_pair,
    paired_columns,
)
from ctlea.problems.formats.tables.rows import BLANKS, Row, is_number, read_rows
from ctlea.problems.formats.tables.table import (
    Table,
    find_table,
    known_header,
    warn_of_default_header,
    without_titles,
)

_ATTRIBUTES = re.compile(r"[ \t,;|]\{('[^\n]*)?\}[ \t]*$", re.MULTILINE)
_POINT_ZERO = re.compile(r"^(\d+)\.0$")
_DEFAULT_HEADER = re.compile(r"0([,\t])1\n(?!0\1(?:1)\n)")
_ARROWS = ("-", "--", "->", "<->", "→")


def read_edge_list(
    source: Source, told: bool, columns: Columns | None = None, header: bool | None = None
) -> EdgeList:
    """Unless we are `told` that these are edges, anything that looks otherwise is refused."""
    if columns and len(columns) > 2:
        raise InputError(f"{source.name}: an edge has two ends, so columns must be two")
    told = told or bool(columns)
    may_have_counts = not told and header is None
    if not columns and not header and (graph := read_plain_pairs(source, may_have_counts)):
        if header is None and _DEFAULT_HEADER.match(source.text):
            warn_of_default_header(source, 1)
        return graph
    if _has_attributes(source.text):
        source, told, may_have_counts = _without_attributes(source), True, False
        header = bool(header)
        if not columns and not header and (graph := read_plain_pairs(source, False)):
            return graph
    rows, separator = read_rows(source)
    if separator == BLANKS and not columns:
        rows = [
            Row(row.line, row.cells[:1] + row.cells[2:]) if row.cell(1) in _ARROWS else row
            for row in rows
        ]
    if not told and rows:
        untitled = without_titles(rows, separator)
        if graph := as_matrix(source, untitled):
            return replace(graph, origin="in the format matrix")
        refuse_other_tables(source, rows)
        if separator == BLANKS and len(untitled) == 1 and not is_number(untitled[0].cells[0]):
            raise unknown_format(source, rows[0])
    counts = [] if header or not rows else _counts(rows, separator, may_have_counts)
    if counts:
        rows = [row for row in rows if row.line > counts[-1].line]
    table = find_table(source, rows, separator, edge_columns, columns, header)
    table.check_widths(separator)
    ends = table.known or _guessed_columns(table, separator, told)
    if not told:
        refuse_punctuation(table, ends)
    # Where blanks separate the cells, two words above the numbers may well be a title.
    titled = not table.header or (separator == BLANKS and not table.known)
    bare = titled and len(table.used_columns) == 2
    graph = _graph(table, ends, separator, counts, may_have_counts and bare)
    if table.header or columns:
        table.warn_of_unused(ends, "" if table.known else " (--columns chooses others)")
    else:
        table.warn_of_unused(ends, " (as weights; --format adjacency reads neighbours)")
    return replace(graph, origin=table.origin(ends[:1], ends[1:]))


def _has_attributes(text: str) -> bool:
    """networkx ends each line with the edge's attributes, as a dict."""
    first = re.search(r"(?m)^[^#%\s].*", text)
    return bool(first and _ATTRIBUTES.search(first[0]))


def _without_attributes(source: Source) -> Source:
    if first := next((each for each in _ATTRIBUTES.finditer(source.text) if each[1]), None):
        keys = ", ".join(map(excerpt, re.findall(r"'([^']*)':", first[1])[:8]))
        source.warn(source.line_of(first.start()), f"the edges' attributes are left unused: {keys}")
    return replace(source, text=_ATTRIBUTES.sub("", source.text))


def _counts(rows: list[Row], separator: str, in_pairs: bool) -> list[Row]:
    """The rows above the edges that count the vertices n and edges m, as "n", "n m" or "n n m"."""
    if known_header(rows, edge_columns):
        return []  # a number above it, such as a year, is a title
    rows = without_titles(rows, separator)
    for size in (2, 1):
        top, below = rows[:size], rows[size:]
        numbers = [cell for row in top for cell in row.filled]
        if not below or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in numbers):
            continue
        if len(numbers) == size and len(below[0].filled) > 1:
            return top
        if in_pairs and size == 1 and _are_sizes(numbers, below):
            return top
    return []


def _are_sizes(numbers: list[str], edges: list[Row]) -> bool:
    widths = {len(row.filled) for row in edges}
    if len(numbers) == 3:
        return widths == {2} and numbers[0] == numbers[1]
    if len(numbers) != 2 or not int(numbers[0]):  # pandas heads two nameless columns 0 and 1
        return False
    weighted = min(widths) > 2 and (numbers[1] == str(len(edges)) or len(edges) > 3)
    return weighted or not any(is_number(cell) for row in edges for cell in row.cells)


def _guessed_columns(table: Table, separator: str, told: bool) -> list[int]:
    source, header, used = table.source, table.header, table.used_columns
    if header and len(used) > 2:
        used = paired_columns(header.cells) or [c for c in used if not is_detail(header.cell(c))]
        if len(used) != 2 and not _only_the_first_two_share(table, used):
            cause = f"cannot tell an edge's ends among {excerpt(str(header))}"
            raise source.error(header.line, f"{cause}; give --columns A,B, or --format matrix")
    if len(used) < 2:
        raise unknown_format(source, table.body[0])
    if header and is_half_of_a_pair(*map(header.cell, used[:2])):
        ends = " and ".join(map(table.label, used[:2]))
        source.warn(header.line, f"took {ends} for an edge's ends; --columns confirms that")
    if len(used) > 2 and not told and not header:
        refuse_neighbours(table, used, separator)
    return used[:2]


def _only_the_first_two_share(table: Table, columns: list[int]) -> bool:
    """Whether the first two columns, and no others, share names, as the ends of edges do."""
    values = [{row.cell(column) for row in table.body} - {""} for column in columns]
    if len(values) < 2 or not values[0] & values[1]:
        return False
    return not any(other & (values[0] | values[1]) for other in values[2:])


def _graph(
    table: Table, ends: list[int], separator: str, counts: list[Row], may_have_counts: bool
) -> EdgeList:
    source, (x, y) = table.source, ends
    pairs = [(row.cell(x), row.cell(y)) for row in table.body]
    lines = [row.line for row in table.body]
    lone = [row for row, pair in zip(table.body, pairs, strict=True) if not all(pair)]
    for row in lone:
        if not row.cell(x) or y >= len(row.cells) or len(lone) == len(pairs):
            cause = f"expected two vertex numbers or names, not {excerpt(str(row))}"
            hint = "; --format adjacency reads lists of neighbours" * (separator == BLANKS)
            raise source.error(row.line, cause + hint)
    if lone:
        cause = f"{excerpt(lone[0].cell(x))} has no other end, and is kept as a vertex"
        source.warn(lone[0].line, f"{cause} ({len(lone):,} such in the file)")
    names = {name for pair in pairs for name in pair}
    if any(name.endswith(".0") and name[:-2].isdecimal() and name[:-2] in names for name in names):
        # pandas writes 7 as 7.0 in a column that has ever had an empty cell.
        pairs = [(_POINT_ZERO.sub(r"\1", u), _POINT_ZERO.sub(r"\1", v)) for u, v in pairs]
        names = {name for pair in pairs for name in pair}
    spelling = "[0-9]{1,18}" if counts else "0|[1-9][0-9]{0,17}"
    if not all(map(re.compile(spelling).fullmatch, names)):
        if weight := next((y for _, y in pairs if re.fullmatch(r"-?0[.,]\d*[1-9]\d*", y)), None):
            line = lines[[y for _, y in pairs].index(weight)]
            source.warn(line, f"took {excerpt(weight)} for a vertex; --columns chooses others")
        return named_graph(source, pairs, lines)
    numbers = np.array([(int(u), int(v)) for u, v in pairs], np.int64)
    if not counts:
        return numbered_graph(source, numbers, lines.__getitem__, may_have_counts)
    count, *rest = (int(cell) for row in counts for cell in row.filled)
    if not rest and count == len(pairs) and (count != len(names) or numbers.max() > count):
        source.warn(counts[0].line, "read as the count of edges; write 'VERTICES EDGES' for both")
        return numbered_graph(source, numbers, lines.__getitem__, False)
    claimed = rest[-1] if rest else None
    return counted(source, counts[0].line, count, claimed, numbers, lines.__getitem__)
