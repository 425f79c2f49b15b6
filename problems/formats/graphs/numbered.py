"""Edges between numbered vertices, perhaps after their counts. Plain pairs are read in bulk."""

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.formats.graphs.edges import (
    EdgeLines,
    check_edge_count,
    check_vertices,
    distinct_edges,
    edge_keys,
)
from ctlea.problems.formats.source import Source, excerpt

LineOf = Callable[[int], int]


def read_plain_pairs(source: Source, may_have_counts: bool) -> EdgeList | None:
    """The graph, if the file has nothing but pairs of numbers and comments."""
    if source.rows is not None:
        return None
    lines, doubtful = EdgeLines(source), {}
    lines.expect("", 2, separator=r"[ \t,]")
    for line, text in lines.other_lines():
        if text[0] not in "cC#%":
            return None
        if text[0] in "cC" and len(words := text.replace(",", " ").split()) == 2:
            doubtful[line] = (words[0], words[1])
    rows = lines.rows()
    # A line that starts with c is a comment, as in DIMACS, unless its first word comes again.
    names = Counter(word for words in set(doubtful.values()) for word in words)
    if not len(rows) or any(len(first) > 1 and names[first] > 1 for first, _ in doubtful.values()):
        return None
    for line, (first, second) in doubtful.items():
        if second.isdecimal() or (len(first) > 1 and line > lines.line_of(0)):
            cause = f"took {excerpt(f'{first} {second}')} for a comment"
            source.warn(line, f"{cause}; --columns 1,2 reads it as an edge")
            break
    return numbered_graph(source, rows, lines.line_of, may_have_counts)


def numbered_graph(
    source: Source, rows: NDArray[np.int64], line_of: LineOf, may_have_counts: bool
) -> EdgeList:
    if may_have_counts and _starts_with_counts(rows):
        (count, claimed), header = rows[0].tolist(), line_of(0)
        graph = counted(source, header, count, claimed, rows[1:], lambda row: line_of(row + 1))
        if count != claimed:  # two equal numbers would be a self loop, so cannot be an edge
            cause = "read as counts of vertices and edges; --format edges reads an edge"
            source.warn(header, cause)
        return graph
    if may_have_counts and len(rows) > 2 and rows[0, 0] > rows[1:].max():
        source.warn(line_of(0), "read as an edge, since it does not count the edges below")
    numbers, ends = np.unique(rows, return_inverse=True)
    edges = distinct_edges(source, ends.reshape(-1, 2), line_of)
    return EdgeList(list(map(str, numbers.tolist())), edges)


def counted(
    source: Source,
    header: int,
    count: int,
    claimed: int | None,
    ends: NDArray[np.int64],
    line_of: LineOf,
) -> EdgeList:
    """A graph of `count` vertices, numbered from 0 if an edge has that, and else from 1."""
    with source.at(header):
        source.limits.check("variables", count, "the number of vertices")
    first = min(int(ends.min()), 1)
    vertices = range(first, first + count)
    check_vertices(source, ends, vertices, line_of)
    edges = distinct_edges(source, ends - first, line_of)
    if claimed is not None:
        check_edge_count(source, header, claimed, len(ends), len(edges))
    return EdgeList(list(map(str, vertices)), edges)


def _starts_with_counts(rows: NDArray[np.int64]) -> bool:
    (count, claimed), ends = rows[0], rows[1:]
    if not len(ends) or ends.max() > count:
        return False
    distinct = len(np.unique(edge_keys(ends)))
    # Read as an edge, a second number far above the first would be a vertex beyond all the others.
    return bool(claimed in (len(ends), distinct) or claimed > count + 1)
