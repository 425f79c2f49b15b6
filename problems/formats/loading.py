"""`load`: tells a file's format from its content, and reads it."""

import os
import re
from pathlib import Path

from ctlea.problems.encodings.coloring import GraphColoring
from ctlea.problems.errors import InputError, UnsupportedError, unknown, whole_number
from ctlea.problems.formats.costs.celar import read_celar
from ctlea.problems.formats.costs.toronto import read_toronto
from ctlea.problems.formats.costs.wcsp import looks_like_wcsp, read_wcsp
from ctlea.problems.formats.graphs.dimacs import read_dimacs
from ctlea.problems.formats.graphs.edge_list import read_edge_list
from ctlea.problems.formats.nogoods import read_nogoods
from ctlea.problems.formats.source import PathLike, Source, excerpt, read_source
from ctlea.problems.formats.xcsp.xcsp2 import read_xcsp2
from ctlea.problems.formats.xcsp.xcsp3 import read_xcsp3
from ctlea.problems.formats.xcsp.xml_tree import parse_xml
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem

FORMATS = ("nogoods", "dimacs", "edges", "xcsp2", "xcsp3")
_FIRST_LINE = re.compile(r"^[ \t]*+[^\s#%cC].*", re.MULTILINE)
_OPENINGS = {
    "xml": "<",
    "dimacs": r"[pe]\s",
    "nogoods": r"[0-9]+\s+[0-9]+\s*:",
    "edges": r"[0-9]+[\s,]+[0-9]+\s*$",
}


def load(
    path: PathLike,
    colors: int | None = None,
    *,
    format: str | None = None,
    slots: int | None = None,
    ignore_objective: bool = False,
    ignore_demands: bool = False,
    limits: Limits | None = None,
) -> Problem:
    """Read a problem from a file, plain or compressed, or from standard input if `path` is "-".

    A graph gets the colours 1 to `colors`. Without that, `solve` looks for the fewest.
    """
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if colors is not None:
        whole_number("colors", colors, 1)
    if isinstance(path, str | os.PathLike) and Path(path).is_dir():
        return read_celar(path, limits or Limits())
    source = read_source(path, limits or Limits())
    if format is None and ".stu" in Path(source.name.lower()).suffixes:
        return read_toronto(source, slots)
    if format is None and looks_like_wcsp(source.text):
        return read_wcsp(source)
    kind = format or _detect(source)
    if kind in ("dimacs", "edges"):
        if kind == "dimacs":
            graph = read_dimacs(source, ignore_demands)
        else:
            graph = read_edge_list(source, may_have_counts=format is None)
        with source.at(1):
            return GraphColoring(graph, colors, limits=limits)
    if colors is not None:
        raise InputError(f"{source.name}: a number of colours applies only to a graph")
    return read_nogoods(source) if kind == "nogoods" else _read_xml(source, kind, ignore_objective)


def _detect(source: Source) -> str:
    first = _FIRST_LINE.search(source.text)
    if first is None:
        raise source.error(source.line_of(len(source.text) - 1), "the file ends after its comments")
    for kind, opening in _OPENINGS.items():
        if re.match(opening, first[0].lstrip(), re.IGNORECASE):
            return kind
    cause = f"{excerpt(first[0])} starts none of the formats {', '.join(FORMATS)}"
    raise source.error(source.line_of(first.start()), cause)


def _read_xml(source: Source, kind: str, ignore_objective: bool) -> Problem:
    root = parse_xml(source)
    with source.at(root.line):
        if root.tag != "instance":
            raise InputError(f"expected an XCSP <instance>, not {root}")
        try:
            if kind == "xcsp2" or (
                kind == "xml" and (root.all("presentation") or root.all("domains"))
            ):
                return read_xcsp2(source, root)
            return read_xcsp3(source, root, ignore_objective)
        except RecursionError:
            raise UnsupportedError("the nesting is too deep for Python's recursion limit") from None
