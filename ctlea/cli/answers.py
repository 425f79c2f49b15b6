"""Answers in files: `solve --out` writes them, and `--initial` and `verify` read them."""

import codecs
import csv
import io
import json
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ctlea.cli.terminal import counted, say
from ctlea.problems import ExamTimetable, GraphColoring, Limits, Problem
from ctlea.problems.errors import InputError
from ctlea.problems.formats.decoding import code_page_of
from ctlea.problems.formats.output import check_writable, is_same_file, write_bytes
from ctlea.problems.formats.solutions import read_solution
from ctlea.problems.formats.source import (
    Source,
    as_source,
    excerpt,
    is_workbook,
    name_of,
    read_bytes,
)
from ctlea.problems.problem import model_of
from ctlea.problems.user_functions import described
from ctlea.running.result import Result
from ctlea.text import verbatim_cell

_HEADINGS = {ExamTimetable: ("exam", "slot"), GraphColoring: ("vertex", "colour")}


def check_destination(out: str, file: str) -> None:
    """Called before the file is read, so that a slip in the name does not cost a search."""
    check_writable(out)
    if is_same_file(out, file):
        raise InputError(f"--out would replace the problem's own file, {out}")


def check_format(out: str, problem: Problem, every: bool) -> None:
    suffix = Path(out).suffix.lower()
    suffixes = [".csv"] if every else [".csv", ".json", ".xlsx"]
    own = hasattr(problem, "to_text") and not every and suffix not in (".xls", ".ods")
    if suffix not in suffixes and not own:
        endings = " or ".join(suffixes)
        raise InputError(f"cannot tell the format of {out}: end its name in {endings}")


def encoded(problem: Problem, method: str, assignment: Mapping[Hashable, Any]) -> Any:
    """The result of the encoding's `to_grid` or `to_text`, or None if it has no such method."""
    try:
        return getattr(problem, method)(assignment) if hasattr(problem, method) else None
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{method} raised {described(error)}") from error


def is_listed(problem: Problem) -> bool:
    """Whether text has a line for each variable. Programs already read exam timetables so."""
    return isinstance(problem, ExamTimetable) or not hasattr(problem, "to_grid")


def write_answer(problem: Problem, result: Result, out: str) -> None:
    suffix, assignment = Path(out).suffix.lower(), result.assignment
    headings = _HEADINGS.get(type(problem), ("variable", "value"))
    values = ("None" if value is None else value for value in assignment.values())
    listing = [headings, *zip(assignment, values, strict=True)]
    if suffix == ".json":
        data = json.dumps(result.as_dict()).encode() + b"\n"
    elif suffix == ".csv":
        rows = listing if is_listed(problem) else encoded(problem, "to_grid", assignment)
        data = as_csv(rows, opening=True)
    elif suffix == ".xlsx":
        from ctlea.problems.formats.tables.workbooks import (
            COSTS_SHEET,
            SOLUTION_SHEET,
            workbook_bytes,
        )

        costs = [("name", "cost"), *result.costs.items(), ("total", result.cost or 0)]
        grid = encoded(problem, "to_grid", assignment) or listing
        data = workbook_bytes({SOLUTION_SHEET: grid, COSTS_SHEET: costs})
    else:
        data = encoded(problem, "to_text", assignment).encode()
    write_bytes(out, data)


def as_csv(rows: Iterable[Iterable[object]], opening: bool = False) -> bytes:
    """Excel takes a file for UTF-8 only if it opens with a byte-order mark."""
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoting = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        texts = (c if c is None or isinstance(c, int | float) else str(c) for c in row)
        cells = list(map(verbatim_cell, texts))
        # Where the separator is a semicolon or a tab, what follows one would be a cell of its own.
        splits = any(isinstance(cell, str) and {*cell} & {*";\t|"} for cell in cells)
        (quoting if splits else plain).writerow(cells)
    data = text.getvalue().encode()
    return codecs.BOM_UTF8 + data if opening and not data.isascii() else data


def assignment_in(path: str, problem: Problem, reading: Mapping[str, Any]) -> dict[Hashable, Any]:
    """`reading` has the options with which the problem was read."""
    if path == reading["file"] == "-":
        raise InputError("standard input can give the problem or the solution, but not both")
    model = model_of(problem)
    name, data = name_of(path), read_bytes(path, model.limits)
    if is_workbook(data):
        return read_solution(_solution_sheet(name, data, model.limits), model, problem)
    source = as_source(name, data.copy(), model.limits)
    if source.guessed_encoding:  # it is in some code page, and the problem's own words tell which
        values = (value for domain in set(model.domains) for value in domain.values[:100])
        words = (str(part) for each in (*model.names, *values) for part in _parts(each))
        encoding = reading["encoding"] or code_page_of(data, dict.fromkeys(words))
        source = as_source(name, data, model.limits, encoding)
    return read_solution(source, model, problem)


def _parts(name: object) -> tuple[object, ...]:
    return name if isinstance(name, tuple) else (name,)


def _solution_sheet(name: str, data: bytearray, limits: Limits) -> Source:
    from ctlea.problems.formats.tables.workbooks import COSTS_SHEET, SOLUTION_SHEET, read_sheets

    sheets = read_sheets(name, data, limits, None)
    titles = [SOLUTION_SHEET] if SOLUTION_SHEET in sheets else list(sheets.keys() - {COSTS_SHEET})
    if len(titles) != 1:
        cause = "cannot tell which sheet has the answer"
        raise InputError(f'{name}: {cause}; name that one "{SOLUTION_SHEET}"')
    return sheets[titles[0]]


def initial_in(path: str, problem: Problem, reading: Mapping[str, Any]) -> dict[Hashable, Any]:
    """An answer to an earlier problem, less the variables that have gone since."""
    model, earlier = model_of(problem), assignment_in(path, problem, reading)
    kept = {name: value for name, value in earlier.items() if name in model.positions}
    if gone := [name for name in earlier if name not in kept]:
        some = (
            f"{counted(len(gone), 'name')} that the problem lacks, such as {excerpt(str(gone[0]))}"
        )
        if not kept:
            raise InputError(f"{name_of(path)} is of another problem: it has only {some}")
        say(f"warning: {name_of(path)}: left out {some}")
    return kept
