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
from ctlea.problems.formats.source import (
    PathLike,
    Source,
    as_source,
    is_workbook,
    name_of,
    read_bytes,
)
from ctlea.problems.formats.xcsp.xml_tree import parse_xml
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem, model_of

_TABLES = ("enrolments", "toronto", "edges", "adjacency", "matrix")
"""The formats that a workbook can hold."""


def read_problem(path: PathLike, options: Options, limits: Limits) -> Problem:
    name, told = name_of(path), options.format
    is_celar = not told and path != "-" and (Path(path).is_dir() or is_celar_file(path))
    data = bytearray() if is_celar or told == "celar" else read_bytes(path, limits)
    if is_workbook(data):
        return _read_workbook(name, data, options, limits)
    if options.sheet is not None:
        raise InputError(f"{name}: a sheet applies only to a workbook (.xlsx)")
    if is_celar or told == "celar":
        problem = read_celar(path, limits, options.ignore_objective)
        options.check(name, "celar")
        return _in_format(problem, "celar")
    if told in (None, "dimacs") and is_binary_dimacs(name, data):
        options.check(name, "dimacs")
        graph = read_binary_dimacs(name, data, limits, options.ignore_demands)
        return _in_format(GraphColoring(graph, options.colors, limits=limits), "dimacs")
    source = as_source(name, data, limits, options.encoding)
    failures = []
    for text in filter(None, (source.text, source.rejoined)):
        try:
            return _with_warnings(*_attempt(replace(source, text=text), options))
        except InputError as error:
            failures.append(error)
    raise failures[0]


def _attempt(source: Source, options: Options) -> tuple[Problem, list[str]]:
    """The problem and its warnings, which are held back in case another reading is chosen."""
    held: list[str] = []
    return _read_text(replace(source, held=held), options), held


def _with_warnings(problem: Problem, held: list[str]) -> Problem:
    for message in held:
        warnings.warn(message, InputWarning, stacklevel=4)
    return problem


def _in_format(problem: Problem, kind: str) -> Problem:
    problem.summary += f", in the format {kind}"
    return problem


def _read_workbook(name: str, data: bytearray, options: Options, limits: Limits) -> Problem:
    """Reads the one sheet that fits. Two columns of anything can, so known headings come first."""
    from ctlea.problems.formats.tables.sheets import is_headed
    from ctlea.problems.formats.tables.workbooks import COSTS_SHEET, SOLUTION_SHEET, read_sheets

    if options.format not in (None, *_TABLES):
        raise InputError(f"{name}: this is a workbook, which cannot hold {options.format}")
    sheets = read_sheets(name, data, limits, options.sheet)
    if sheets.keys() == {SOLUTION_SHEET, COSTS_SHEET}:
        raise InputError(f"{name}: this is an answer, as --out writes it, and not a problem")
    headed = [title for title in sheets if is_headed(sheets[title], options.columns)]
    fitting, failures = {}, {}
    by_size = sorted(sheets, key=lambda title: -len(sheets[title].text))
    for title in headed or by_size:
        try:
            fitting[title] = _attempt(sheets[title], options)
        except InputError as error:
            failures[title] = error
    # A list of students with their degrees reads as enrolments too, but has no clashes.
    titles = [title for title in fitting if model_of(fitting[title][0]).constraint_count]
    titles = titles or ([] if failures else list(fitting))
    if not headed and by_size[0] in failures:
        titles = []  # the smaller sheets are more likely notes than the data
    if len(titles) > 1:
        listed = ", ".join(f'"{title}"' for title in titles)
        raise InputError(f"{name}: several sheets fit: {listed}; choose one with --sheet NAME")
    if not titles:
        first = next(iter(failures.values()))
        others = "; --sheet NAME reads another of " + ", ".join(f'"{title}"' for title in sheets)
        raise type(first)(f"{first}{others * (len(sheets) > 1)}")
    problem, held = fitting[titles[0]]
    problem.summary += f', on sheet "{titles[0]}"'
    held += [f"left out {failures[title]}" for title in headed if title in failures]
    return _with_warnings(problem, held)


def _read_text(source: Source, options: Options) -> Problem:
    has_slots = options.slots is not None
    if source.rows is not None:
        kind = options.format or ("enrolments" if has_slots else "edges")
    else:
        kind = options.format or detect(source, has_slots)
    if kind in ("xml", "graphml", "xcsp2", "xcsp3"):
        return _read_xml(source, kind, options)
    options.check(source.name, kind)
    plain = {"nogoods": read_nogoods, "wcsp": read_wcsp, "ctt": read_ctt, "roster": read_roster}
    if kind in plain:
        return _in_format(plain[kind](source), kind)
    if kind in TIMETABLES:
        return _read_timetable(source, kind, options)
    graph = _read_graph(source, kind, options)
    with source.at(1):
        problem = GraphColoring(graph, options.colors, limits=source.limits)
    problem.summary += f", {graph.origin or f'in the format {kind}'}"
    return problem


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
        return _in_format(read_toronto(source, slots, spread, seats), kind)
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
                return _in_format(GraphColoring(graph, options.colors, limits=source.limits), kind)
            if kind == "xcsp2":
                return _in_format(read_xcsp2(source, root), kind)
            return _in_format(read_xcsp3(source, root, options.ignore_objective), kind)
        except RecursionError:
            raise UnsupportedError("the nesting is too deep for Python's recursion limit") from None
