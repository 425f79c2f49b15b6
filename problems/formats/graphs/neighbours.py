"""Graphs as lists of neighbours: METIS files, and adjacency lists that name each row's vertex."""

import re
from dataclasses import replace

import numpy as np

from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.errors import InputError
from ctlea.problems.formats.graphs.edges import (
    check_vertices,
    distinct_edges,
    named_graph,
    numbered_from_one,
)
from ctlea.problems.formats.numbers import integers
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.tables.rows import read_rows

_HEADER = re.compile(
    r"(?:\s*+%.*+)*+\s*+([0-9]{1,18})[ \t]+([0-9]{1,18})"
    r"(?:[ \t]+([01]{1,3})(?:[ \t]+([0-9]{1,6}))?)?[ \t]*(?:\n|\Z)"
)
_NUMBERS = re.compile(r"(?:[ \t]*+[0-9]{1,18}+(?![0-9]))*+[ \t]*+")


def read_adjacency_lists(source: Source) -> EdgeList:
    if not re.search(r"(?m)^(?![ \t]*(#|%|[^\s,]+ ?:(?!\S)|$))", source.text):  # as in 'a: b, c'
        source = replace(source, text=re.sub(r":(?!\S)|,", " ", source.text))
    rows, _ = read_rows(source)
    pairs, lines = [], []
    for row in rows:
        vertex, *others = row.filled
        neighbours = [other for other in others if other != "->"] or [""]
        pairs += [(vertex, other) for other in neighbours]
        lines += [row.line] * len(neighbours)
    if not pairs:
        raise source.error(1, "the file has no vertices")
    return named_graph(source, pairs, lines)


def fits_metis(source: Source) -> bool:
    """Whether the counts are right and both ends list each edge, which is seldom so by chance."""
    header = _HEADER.match(source.text)
    if not header or not int(header[2]):
        return False
    breaks = source.text.count("\n", header.end(), len(source.text.rstrip()))
    if breaks - source.text.count("%") >= int(header[1]) or int(header[1]) > 2 * breaks + 9:
        return False
    try:
        read_metis(source, quiet=True)
    except InputError:
        return False
    return True


def read_metis(source: Source, quiet: bool = False) -> EdgeList:
    """Line i lists the neighbours of vertex i, so an empty line is a vertex with none."""
    header = _HEADER.match(source.text)
    if not header:
        raise source.error(1, "a METIS file starts with 'VERTICES EDGES [FORMAT [WEIGHTS]]'")
    count, claimed, top = int(header[1]), int(header[2]), source.line_of(header.start(1))
    with source.at(top):
        source.limits.check("variables", count, "the number of vertices")
    sized, weighted, step = (int(digit) for digit in (header[3] or "").zfill(3))
    skipped = sized + weighted * int(header[4] or 1)
    below = enumerate(source.text[header.end() :].rstrip().split("\n"), top + 1)
    rows = [(line, text) for line, text in below if not text.lstrip().startswith("%")]
    if len(rows) > count and count:
        raise source.error(rows[count][0], f"more lines than the {count:,} vertices of METIS")
    lists = [np.zeros(0, np.int64)]
    for line, text in rows:
        if not _NUMBERS.fullmatch(text) or (len(text.split()) - skipped) % (1 + step):
            raise source.error(line, f"expected a METIS vertex's neighbours, not {excerpt(text)}")
        lists.append(integers(text)[skipped :: 1 + step])
    owners = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    ends = np.stack([owners, np.concatenate(lists)], axis=1)

    def line_of(entry: int) -> int:
        return rows[int(owners[entry]) - 1][0]

    check_vertices(source, ends, range(1, count + 1), line_of)
    u, v = ends.T
    if (one_way := ~np.isin(v << 32 | u, u << 32 | v) | (u == v)).any():
        entry = int(one_way.argmax())
        fault = "itself" if u[entry] == v[entry] else f"{v[entry]}, which does not list it"
        raise source.error(line_of(entry), f"as METIS, vertex {u[entry]} lists {fault}")
    edges = distinct_edges(source, ends - 1, line_of)
    if len(edges) != claimed:
        cause = f"the header says {claimed:,} edges, but the file lists {len(edges):,}"
        raise source.error(top, cause)
    if (skipped or step) and not quiet:
        source.warn(top, "the weights are left unused")
    return numbered_from_one(count, edges)
