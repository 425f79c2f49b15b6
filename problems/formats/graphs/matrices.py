"""Adjacency matrices, as Matrix Market files or as tables. An entry other than zero is an edge."""

import io
import re

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.formats.graphs.edges import distinct_edges, numbered_from_one
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.tables.rows import Row, is_number, read_rows
from ctlea.problems.formats.tables.table import without_titles

_BANNER = re.compile(r"^[ \t]*%+[ \t]*MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_CONTENT = re.compile(r"^[ \t]*+[^\s%].*", re.MULTILINE)
_REAL = r"(?i:[-+]?(?:[.0-9]++(?:e[-+]?[0-9]++)?|inf(?:inity)?|nan))"
_VALUES = {"pattern": 0, "complex": 2}
_UNUSED = "the matrix's values are left unused: any but zero is an edge"


def read_matrix_market(source: Source) -> EdgeList:
    from scipy.io import mmread  # slow to import
    from scipy.sparse import coo_array

    banner = _BANNER.search(source.text)
    kind = banner[1].lower().split() if banner else []
    if not banner or len(kind) != 4 or kind[0] != "matrix":
        line = source.line_of(banner.start()) if banner else 1
        raise source.error(line, "expected '%%MatrixMarket matrix FORMAT FIELD SYMMETRY'")
    sizes = _CONTENT.search(source.text, banner.end())
    if not sizes:
        raise source.error(source.line_of(banner.start()), "the file ends after its comments")
    line, entries = source.line_of(sizes.start()), source.text[sizes.end() :]
    count = _checked_size(source, line, sizes[0], kind, entries)
    # SciPy takes comments only above the sizes, and the banner only as the standard spells it.
    top = f"%%MatrixMarket {' '.join(kind)}\n" + "%\n" * (line - 2) + " ".join(sizes[0].split())
    entries = re.sub(r"(?m)^[ \t]*%.*|[ \t]+$|\+", "", entries)
    try:
        matrix = coo_array(mmread(io.BytesIO(f"{top}{entries}\n".encode()), spmatrix=False))
    except (ValueError, OverflowError) as error:
        place = re.match(r"Line (\d+): (.*)", str(error))
        cause = f"not valid Matrix Market: {place[2] if place else error}"
        raise source.error(int(place[1]) if place else line, cause) from None
    if (matrix.data != 1).any():
        source.warn(line, _UNUSED)
    ends = np.stack([matrix.row, matrix.col], axis=1)[matrix.data != 0].astype(np.int64)
    return numbered_from_one(count, distinct_edges(source, ends, lambda _: line))


def _checked_size(source: Source, line: int, sizes: str, kind: list[str], entries: str) -> int:
    """SciPy allocates what the sizes say, and skips what it does not expect on a line."""
    sparse = kind[1] == "coordinate"
    if not re.fullmatch(r"(\s*[0-9]{1,18}\b)" + ("{3}" if sparse else "{2}") + r"\s*", sizes):
        form = "ROWS COLUMNS ENTRIES" if sparse else "ROWS COLUMNS"
        raise source.error(line, f"expected '{form}', not {excerpt(sizes)}")
    rows, columns, *claimed = map(int, sizes.split())
    if rows != columns or not rows:
        raise source.error(line, f"a graph's matrix is square, and this is {rows} by {columns}")
    with source.at(line):
        source.limits.check("variables", rows, "the number of vertices")
        if not sparse:
            source.limits.check("table_size", rows * rows, "the size of the matrix")
    value = r"[-+]?[0-9]++" if "integer" in kind[2] else _REAL
    fields = ["[0-9]{1,18}+"] * (2 * sparse) + [value] * _VALUES.get(kind[2], 1)
    entry = r"[ \t]++".join(fields)
    if bad := re.search(rf"(?ma)^(?![ \t]*+(?:%|{entry}[ \t]*+$|$)).*", entries):
        cause = f"expected {len(fields)} numbers of the kind {kind[2]}, not {excerpt(bad[0])}"
        raise source.error(line + entries.count("\n", 0, bad.start()), cause)
    listed = sum(1 for _ in _CONTENT.finditer(entries))
    triangle = rows * (rows + (-1 if kind[3] == "skew-symmetric" else 1)) // 2
    due = claimed[0] if sparse else rows * rows if kind[3] == "general" else triangle
    if listed != due:
        cause = f"the sizes say {due:,} entries, but the file lists {listed:,}"
        raise source.error(line, cause + "; is it truncated?" * (listed < due))
    return rows


def read_matrix(source: Source) -> EdgeList:
    rows, separator = read_rows(source)
    if graph := rows and as_matrix(source, without_titles(rows, separator), told=True):
        return graph
    raise source.error(
        1, "expected a square of numbers, with the same labels on both sides or none"
    )


def as_matrix(source: Source, rows: list[Row], told: bool = False) -> EdgeList | None:
    """The graph, if the rows are a square of numbers that could hardly be edges with weights."""
    size = str(len(rows) - 1)
    if has_size := rows[0].filled == [size] or (rows[0].filled == [size] * 2 and len(rows) > 4):
        rows = rows[1:]
    if len(rows) < (1 if told else 3) or len(rows[-1].cells) < len(rows) - 1:
        return None
    labels, top = [row.cells[0] for row in rows[1:]], rows[0].filled
    by_pandas = [str(column) for column in range(len(top))]
    has_corner = len(top) == len(rows) and not is_number(top[0])
    labelled = bool(labels) and sorted(top[has_corner:]) == sorted(labels)
    if labelled:
        with source.at(rows[0].line):  # its rows may be short, so the file's size is no bound
            source.limits.check("table_size", len(labels) ** 2, "the size of the matrix")
        names, order = top[has_corner:], {label: x for x, label in enumerate(top[has_corner:])}
        rows = [rows[0], *sorted(rows[1:], key=lambda row: order[row.cells[0]])]
        body = [row.cells[1:] + ("",) * len(labels) for row in rows[1:]]
    elif len(top) == len(labels) and (top == by_pandas or not all(map(is_number, top))):
        names, body = top, [row.cells for row in rows[1:]]
    else:
        names, body = [], [row.cells for row in rows]
    count = len(body)
    if any(len(cells) < count or any(cells[count:]) for cells in body):
        return None
    marks = {"": 0.0, "x": 1.0, "X": 1.0, "-": 0.0} if names else {}
    for cell in {cell for cells in body for cell in cells[:count]} - marks.keys():
        if not is_number(cell):
            return None
        marks[cell] = float(cell.replace(",", "."))
    matrix = np.array([[marks[cell] for cell in cells[:count]] for cells in body])
    binary = np.isin(matrix, (0, 1)).all()
    if not (told or labelled or (binary and count > 2) or _is_adjacency(matrix, has_size)):
        if (matrix == matrix.T).all() or (has_size and count > 3):
            cause = "this may be a matrix, or edges with weights"
            raise source.error(rows[0].line, f"{cause}; give --format matrix or --format edges")
        return None
    if len(set(names) - {""}) < len(names):
        raise source.error(rows[0].line, "the matrix's labels must all differ")
    if not binary:
        source.warn(rows[0].line, _UNUSED)
    ends = np.argwhere(matrix)
    edges = distinct_edges(source, ends, lambda i: rows[int(ends[i, 0]) - count].line)
    return EdgeList(names, edges) if names else numbered_from_one(count, edges)


def _is_adjacency(matrix: NDArray[np.float64], has_size: bool) -> bool:
    """Whether it is symmetric, or half empty. Three edges with weights can be so by chance."""
    if not np.tril(matrix, -1).any() or not np.triu(matrix, 1).any():
        return True
    diagonal = matrix.diagonal()
    # A table of clashes has each exam's own size on its diagonal, which no clash exceeds.
    usual = not diagonal.any() or (diagonal >= matrix.max(axis=1)).all()
    return bool((matrix == matrix.T).all() and (usual or has_size or len(matrix) > 3))
