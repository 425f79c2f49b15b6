"""Answers in files: `solve --out` writes them, and `--initial` and `verify` read them."""

import codecs
import csv
import io
import json
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ctlea.cli.terminal import counted, say
from ctlea.problems import ExamTimetable, GraphColoring, Problem
from ctlea.problems.errors import InputError
from ctlea.problems.formats.decoding import code_page_of
from ctlea.problems.formats.output import check_writable, is_same_file, write_bytes
from ctlea.problems.formats.solutions import read_solution
from ctlea.problems.formats.source import as_source, excerpt, name_of, read_bytes
from ctlea.problems.problem import model_of
from ctlea.running.result import Result
from ctlea.text import printable, verbatim_cell

_HEADINGS = {ExamTimetable: ("exam", "slot"), GraphColoring: ("vertex", "colour")}


def check_destination(out: str, file: str, suffixes: tuple[str, ...]) -> None:
    """Before the search, so that a slip does not cost its result."""
    if Path(out).suffix.lower() not in suffixes:
        raise InputError(
            f"cannot tell the format of {out}: end its name in {' or '.join(suffixes)}"
        )
    check_writable(out)
    if is_same_file(out, file):
        raise InputError(f"--out would replace the problem's own file, {out}")


def write_answer(problem: Problem, result: Result, out: str) -> None:
    if Path(out).suffix.lower() == ".json":
        write_bytes(out, json.dumps(result.as_dict()).encode() + b"\n")
        return
    rows: list[Iterable[object]] = [_HEADINGS.get(type(problem), ("variable", "value"))]
    write_bytes(out, as_csv([*rows, *result.assignment.items()], opening=True))


def as_csv(rows: Iterable[Iterable[object]], opening: bool = False) -> bytes:
    """Excel takes a file for UTF-8 only if it opens with a byte-order mark."""
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoting = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = list(map(verbatim_cell, row))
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
    source = as_source(name, data.copy(), model.limits)
    if source.guessed_encoding:  # a spreadsheet has saved it, and the problem's names tell how
        encoding = reading["encoding"] or code_page_of(data, map(str, model.names))
        source = as_source(name, data, model.limits, encoding)
    return read_solution(source, model, printable)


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
