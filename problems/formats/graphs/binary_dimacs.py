"""Binary DIMACS: a preamble's length, that preamble, and the matrix's lower triangle as bits."""

import re
from dataclasses import replace

import numpy as np

from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.errors import InputError
from ctlea.problems.formats.graphs.dimacs import read_preamble
from ctlea.problems.formats.graphs.edges import distinct_edges
from ctlea.problems.formats.source import as_source, suffix_of
from ctlea.problems.limits import Limits

_LENGTH = re.compile(rb" *([0-9]{1,9}) *\r?\n")
_HEADER = re.compile(rb"^p\s+(edges?|col)\s", re.MULTILINE)


def is_binary_dimacs(name: str, data: bytearray) -> bool:
    """A file that is cut short above its 'p' line looks like edges, so its name counts too."""
    if not (length := _LENGTH.match(data)):
        return False
    end = length.end() + int(length[1])
    cut_short = end > len(data) and suffix_of(name) == ".b"
    return cut_short or bool(_HEADER.search(data, length.end(), end))


def read_binary_dimacs(
    name: str, data: bytearray, limits: Limits, ignore_demands: bool
) -> EdgeList:
    length = _LENGTH.match(data)
    assert length, "is_binary_dimacs comes first"
    start = length.end() + int(length[1])
    if start > len(data):
        raise InputError(f"{name}: this binary DIMACS file is truncated within its preamble")
    source = as_source(name, bytearray(b"\n") + data[length.end() : start], limits)
    graph, line, claimed = read_preamble(source, ignore_demands)
    widths = np.arange(len(graph.vertices)) // 8 + 1
    bits = np.frombuffer(data, np.uint8)[start:]
    if len(bits) != widths.sum():
        cause = f"{len(graph.vertices):,} vertices take {widths.sum():,} bytes, not {len(bits):,}"
        raise InputError(f"{name}: this binary DIMACS file is truncated or damaged: {cause}")
    with source.at(line):
        limits.check("constraints", int(np.bitwise_count(bits).sum()), "the number of edges")
    filled, starts = np.flatnonzero(bits), np.cumsum(widths) - widths
    which, bit = np.nonzero(np.unpackbits(bits[filled, None], axis=1))
    rows = np.searchsorted(starts, filled[which], "right") - 1
    columns = 8 * (filled[which] - starts[rows]) + bit
    if (columns > rows).any():
        raise InputError(f"{name}: this binary DIMACS file has a bit above the diagonal")
    edges = distinct_edges(source, np.stack([rows, columns], axis=1), lambda _: line)
    if claimed not in (len(rows), len(edges), 2 * len(edges)):
        source.warn(line, f"the header says {claimed:,} edges, but the file has {len(edges):,}")
    return replace(graph, edges=edges)
