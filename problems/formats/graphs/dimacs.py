"""DIMACS graphs, with the colouring extensions: `f` lists of colours and `p band` distances."""

from collections.abc import Hashable, Sequence

import numpy as np

from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.graphs.edges import (
    EdgeLines,
    check_edge_count,
    check_vertices,
    distinct_edges,
    edge_keys,
)
from ctlea.problems.formats.numbers import integer
from ctlea.problems.formats.source import Source, excerpt

_KINDS = ("edge", "edges", "col", "band")
_FORMULA = "it is a CNF formula: use a SAT solver, or state it with ctlea.Problem"
_GEOMETRY = ("d", "v", "x")
"""Lines that say how the graph was generated."""


class _Reader:
    def __init__(self, source: Source, ignore_demands: bool) -> None:
        self.source, self.ignore_demands = source, ignore_demands
        self.lines = EdgeLines(source)
        self.header_line = self.vertices = self.claimed = 0
        self.band = False
        self.allowed: dict[int, Sequence[Hashable]] = {}

    def read_lines(self) -> None:
        source = self.source
        for line, text in self.lines.other_lines():
            if text[0] not in "cC#%":
                with source.at(line):
                    self._read_line(line, text)
        if not self.header_line:
            raise source.error(source.line_of(len(source.text) - 1), "the 'p edge' line is missing")

    def graph(self) -> EdgeList:
        source = self.source
        rows = self.lines.rows()
        check_vertices(source, rows[:, :2], range(1, self.vertices + 1), self.lines.line_of)
        edges = distinct_edges(source, rows[:, :2] - 1, self.lines.line_of)
        check_edge_count(source, self.header_line, self.claimed, len(rows), len(edges))
        names = [str(vertex + 1) for vertex in range(self.vertices)]
        if not self.band:
            return EdgeList(names, edges, allowed=self.allowed)
        distances = np.zeros(len(edges), np.int64)
        rows = rows[rows[:, 0] != rows[:, 1]]
        places = np.searchsorted(edge_keys(edges), edge_keys(rows[:, :2] - 1))
        np.maximum.at(distances, places, rows[:, 2])
        return EdgeList(names, edges, distances, self.allowed)

    def _read_line(self, line: int, text: str) -> None:
        kind, *fields = text.lower().split(maxsplit=self.source.limits.domain_size + 2)
        if kind == "p":
            self._read_header(line, fields)
        elif kind in ("e", "f", "n") and not self.header_line:
            raise InputError(f"{excerpt(text)} comes before the 'p edge' line")
        elif kind == "e":
            form = "e VERTEX VERTEX DISTANCE" if self.band else "e VERTEX VERTEX"
            hint = "; distances need 'p band'" if len(fields) == 3 and not self.band else ""
            raise InputError(f"expected '{form}', not {excerpt(text)}{hint}")
        elif kind == "f" and fields:
            self._read_colors(integer(fields[0], "a vertex"), fields[1:])
        elif kind == "n" and not self.ignore_demands:
            raise UnsupportedError(
                "multicolouring demands ('n' lines) are not supported; "
                "--ignore-demands gives each vertex one colour"
            )
        elif not self.header_line and len(kind) > 1 and not kind[0].isdecimal():
            return  # a title
        elif kind != "n" and kind not in _GEOMETRY:
            raise InputError(f"not a line of a DIMACS graph: {excerpt(text)}")

    def _read_header(self, line: int, fields: list[str]) -> None:
        if self.header_line:
            raise InputError(f"a second 'p' line; the first is line {self.header_line}")
        if len(fields) >= 3 and fields[0] not in _KINDS:
            advice = _FORMULA if "cnf" in fields[0] else "write 'p edge', and 'e U V' for each edge"
            raise UnsupportedError(
                f"{excerpt('p ' + fields[0])} is not a graph to colour; {advice}"
            )
        if len(fields) != 3:
            raise InputError("expected 'p edge VERTICES EDGES'")
        self.vertices, self.claimed = (integer(field, "a count") for field in fields[1:])
        if min(self.vertices, self.claimed) < 0:
            raise InputError("a count cannot be negative")
        self.source.limits.check("variables", self.vertices, "the number of vertices")
        self.header_line, self.band = line, fields[0] == "band"
        self.lines.expect(r"[eE][ \t]++", 3 if self.band else 2)

    def _read_colors(self, vertex: int, fields: list[str]) -> None:
        if not 1 <= vertex <= self.vertices:
            raise InputError(f"vertex {vertex} is out of the range 1..{self.vertices}")
        if vertex - 1 in self.allowed:
            raise InputError(f"a second 'f' line for vertex {vertex}")
        colors = [integer(field, "a colour") for field in fields]
        if not colors or min(colors) < 1:
            raise InputError("an 'f' line lists one or more colours, which count from 1")
        self.source.limits.check("domain_size", max(colors), "a colour")
        self.allowed[vertex - 1] = colors


def read_dimacs(source: Source, ignore_demands: bool) -> EdgeList:
    reader = _Reader(source, ignore_demands)
    reader.read_lines()
    return reader.graph()


def read_preamble(source: Source, ignore_demands: bool) -> tuple[EdgeList, int, int]:
    """The text of a binary file: the graph without edges, the 'p' line, and its count of edges."""
    reader = _Reader(source, ignore_demands)
    reader.read_lines()
    if reader.band or len(reader.lines.rows()):
        raise source.error(reader.header_line, "a binary file has no 'e' lines or distances")
    claimed, reader.claimed = reader.claimed, 0
    return reader.graph(), reader.header_line, claimed
