"""Bare edge lists: two vertex numbers to a line, perhaps after a line of counts."""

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


def read_edge_list(source: Source, may_have_counts: bool) -> EdgeList:
    lines = EdgeLines(source)
    lines.expect("", 2, separator=r"[ \t,]")
    for line, text in lines.other_lines():
        if text[0] not in "cC#%":
            raise source.error(line, f"expected two vertex numbers, not {excerpt(text)}")
    rows = lines.rows()
    if not len(rows):
        raise source.error(1, "the file has no edges")
    if not (may_have_counts and _starts_with_counts(rows)):
        if may_have_counts and len(rows) > 2 and rows[0, 0] > rows[1:].max():
            source.warn(
                lines.line_of(0), "read as an edge, since it does not count the edges below"
            )
        numbers, ends = np.unique(rows, return_inverse=True)
        edges = distinct_edges(source, ends.reshape(-1, 2), lines.line_of)
        return EdgeList(list(map(str, numbers.tolist())), edges)
    (count, claimed), ends, header = rows[0].tolist(), rows[1:], lines.line_of(0)
    with source.at(header):
        source.limits.check("variables", count, "the number of vertices")
    first = min(int(ends.min()), 1)
    vertices = range(first, first + count)
    check_vertices(source, ends, vertices, lambda row: lines.line_of(row + 1))
    edges = distinct_edges(source, ends - first, lambda row: lines.line_of(row + 1))
    check_edge_count(source, header, claimed, len(ends), len(edges))
    if count != claimed:  # else it would be a loop, which is no edge anyway
        source.warn(header, "read as counts of vertices and edges; --format edges reads an edge")
    return EdgeList(list(map(str, vertices)), edges)


def _starts_with_counts(rows: NDArray[np.int64]) -> bool:
    (count, claimed), ends = rows[0], rows[1:]
    if not len(ends) or ends.max() > count:
        return False
    distinct = len(np.unique(edge_keys(ends)))
    # More edges than vertices would, as an edge, name a vertex that nothing else comes near.
    return bool(claimed in (len(ends), distinct) or claimed > count + 1)
