"""Hands a file to the reader of its format, which is imported only then, for a quick start."""

import warnings
from dataclasses import replace
from pathlib import Path

from ctlea.problems.encodings.coloring import EdgeList, GraphColoring
from ctlea.problems.encodings.exams import ExamTimetable
from ctlea.problems.errors import InputError, InputWarning, UnsupportedError
from ctlea.problems.formats.costs.celar import is_celar_file, read_celar
from ctlea.problems.formats.costs.toronto import read_toronto
from ctlea.problems.formats.costs.wcsp import read_wcsp
from ctlea.problems.formats.courses import read_ctt
from ctlea.problems.formats.detection import detect
from ctlea.problems.formats.graphs.binary_dimacs import is_binary_dimacs, read_binary_dimacs
from ctlea.problems.formats.graphs.dimacs import read_dimacs
from ctlea.problems.formats.graphs.neighbours import read_adjacency_lists, read_metis
from ctlea.problems.formats.nogoods import read_nogoods
from ctlea.problems.formats.options import TIMETABLES, Options
from ctlea.problems.formats.rosters import read_roster
from ctlea.problems.formats.source import PathLike, Source, as_source, name_of, read_bytes
from ctlea.problems.formats.xcsp.xml_tree import parse_xml
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem


def read_problem(path: PathLike, options: Options, limits: Limits) -> Problem:
    name, told = name_of(path), options.format
    if told == "celar" or (
        not told and path != "-" and (Path(path).is_dir() or is_celar_file(path))
    ):
        problem: Problem = read_celar(path, limits)
        options.check(name, "celar")
        return problem
    data = read_bytes(path, limits)
    if told in (None, "dimacs") and is_binary_dimacs(name, data):
        options.check(name, "dimacs")
        graph = read_binary_dimacs(name, data, limits, options.ignore_demands)
        return GraphColoring(graph, options.colors, limits=limits)
    source = as_source(name, data, limits, options.encoding)
    failures = []
    for text in filter(None, (source.text, source.rejoined)):
        doubts: list[str] = []
        try:
            problem = _read_text(replace(source, text=text, held=doubts), options)
        except InputError as error:
            failures.append(error)
            continue
        for doubt in doubts:
            warnings.warn(doubt, InputWarning, stacklevel=3)
        return problem
    raise failures[0]


def _read_text(source: Source, options: Options) -> Problem:
    kind = options.format or detect(source, has_slots=options.slots is not None)
    if kind in ("xml", "graphml", "xcsp2", "xcsp3"):
        return _read_xml(source, kind, options)
    options.check(source.name, kind)
    if kind == "nogoods":
        return read_nogoods(source)
    if kind == "ctt":
        return read_ctt(source)
    if kind == "roster":
        return read_roster(source)
    if kind == "wcsp":
        return read_wcsp(source)
    if kind in TIMETABLES:
        return _read_timetable(source, kind, options)
    graph = _read_graph(source, kind, options)
    with source.at(1):
        return GraphColoring(graph, options.colors, limits=source.limits)


def _read_graph(source: Source, kind: str, options: Options) -> EdgeList:
    if kind == "dimacs":
        return read_dimacs(source, options.ignore_demands)
    if kind in ("metis", "adjacency"):
        return read_metis(source) if kind == "metis" else read_adjacency_lists(source)
    from ctlea.problems.formats.graphs.edge_list import read_edge_list
    from ctlea.problems.formats.graphs.matrices import read_matrix, read_matrix_market

    if kind == "edges":
        return read_edge_list(source, options.format == "edges", options.columns, options.header)
    return read_matrix(source) if kind == "matrix" else read_matrix_market(source)


def _read_timetable(source: Source, kind: str, options: Options) -> Problem:
    from ctlea.problems.formats.tables.enrolments import read_enrolments

    slots, spread, seats = options.slots, options.spread, options.seats
    if kind == "toronto":
        return read_toronto(source, slots, spread, seats)
    pairs, origin = read_enrolments(source, options)
    problem = ExamTimetable(pairs, slots, spread=spread, seats=seats, limits=source.limits)
    problem.summary += f", {origin}"
    return problem


def _read_xml(source: Source, kind: str, options: Options) -> Problem:
    from ctlea.problems.formats.graphs.graphml import read_graphml
    from ctlea.problems.formats.xcsp.xcsp2 import read_xcsp2
    from ctlea.problems.formats.xcsp.xcsp3 import read_xcsp3

    root = parse_xml(source)
    if kind == "xml" and root.tag.rpartition(":")[2] == "graphml":
        kind = "graphml"
    elif kind == "xml":
        kind = "xcsp2" if root.all("presentation") or root.all("domains") else "xcsp3"
    if kind != "graphml" and root.tag != "instance":
        raise source.error(root.line, f"expected an XCSP <instance> or <graphml>, not {root}")
    options.check(source.name, kind)
    with source.at(root.line):
        try:
            if kind == "graphml":
                graph = read_graphml(source, root)
                return GraphColoring(graph, options.colors, limits=source.limits)
            if kind == "xcsp2":
                return read_xcsp2(source, root)
            return read_xcsp3(source, root, options.ignore_objective)
        except RecursionError:
            raise UnsupportedError("the nesting is too deep for Python's recursion limit") from None
