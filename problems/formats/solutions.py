"""Reads answers: tables, grids, JSON, what `solve` prints, and XCSP3's <instantiation>."""

import json
import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from itertools import dropwhile, takewhile
from typing import Any

from ctlea.problems.domains import Domain
from ctlea.problems.encodings.exams import ExamTimetable
from ctlea.problems.errors import InputError
from ctlea.problems.formats.source import Source, excerpt, suffix_of
from ctlea.problems.formats.xcsp.values import repetitions
from ctlea.problems.formats.xcsp.xcsp3_arrays import expand
from ctlea.problems.formats.xcsp.xcsp3_names import variable_ids, written_values
from ctlea.problems.formats.xcsp.xml_tree import parse_xml
from ctlea.problems.model import Model
from ctlea.problems.user_functions import described

Pairs = list[tuple[Any, Any]]
RESULT_FORMAT = 1
"""The version of a result's JSON."""
_INSTANTIATION = re.compile(r"<instantiation\b.*?</instantiation>", re.DOTALL | re.IGNORECASE)
_REMARK = re.compile(r"(violated|charged|warning): |(Wrote|Read|cost) (?!.*= \S+$)")
_VERDICT = re.compile(r"^(solved|unknown|unsatisfiable): (checked|no solution|proved)", re.M)
_EQUATION = re.compile(r" = [^\s,;|]+( [^\s,;|]+)*[ \t]*$", re.MULTILINE)
"""The end of a line 'name = value', and of no row that has a name and then a value."""
_ESCAPE = re.compile(r"\\(?:[\\nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4})")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


def instantiation(model: Model, assignment: Mapping[Hashable, Any]) -> str:
    """The assignment of a file's problem as XCSP3, with the names that `save` would give."""
    values = [assignment[name] for name in model.names]
    if numbers := _numbered_values(model):
        values = [numbers[d][d.find(v)] for d, v in zip(model.domains, values, strict=True)]
    return (
        f'<instantiation type="solution"> <list> {" ".join(variable_ids(model))} </list> '
        f"<values> {' '.join(map(str, values))} </values> </instantiation>"
    )


def _numbered_values(model: Model) -> dict[Domain, list[Any]] | None:
    """The numbers that stand for values, if some are neither integers nor words, as "Mon am"."""
    values = (v for domain in set(model.domains) if domain.integers is None for v in domain.values)
    plain = all(isinstance(v, int | str) and re.fullmatch(r"-?\w+", str(v)) for v in values)
    return None if plain else written_values(model)


def read_solution(source: Source, model: Model, encoding: Any = None) -> dict[Hashable, Any]:
    """The assignment in a file. `encoding` is the problem, if it may have formats of its own."""
    pairs = _pairs(source, model, encoding)
    if not pairs and model.names:
        forms = "a table, JSON, XCSP3 or 'name = value'"
        raise InputError(f"{source.name}: found no assignment as {forms}")
    names = {_spelling(name): name for name in model.names}
    spelt = cache(lambda domain: {_spelling(value): value for value in domain.values})
    assignment: dict[Hashable, Any] = {}
    for name, value in pairs:
        name = name if name in model.positions else names.get(_spelling(name), name)
        value = _as_tuples(value)
        domain = model.domains[model.positions[name]] if name in model.positions else None
        if domain and domain.integers is None and domain.find(value) < 0:
            value = spelt(domain).get(_spelling(value), value)
        is_number = isinstance(value, str) and re.fullmatch(r"[+-]?[0-9]{1,18}", value)
        if is_number and not (domain and domain.find(value) >= 0):
            value = int(value)
        if assignment.setdefault(name, value) != value:
            raise InputError(f"{source.name}: {excerpt(str(name))} is given two values")
    for x in model.uncounted:  # solvers leave out a variable that no constraint uses
        assignment.setdefault(model.names[x], model.domains[x].values[0])
    return assignment


def _spelling(name: object) -> bytes:
    """The same whether or not `solve` printed a letter as an escape, for want of an encoding."""
    return str(name).encode("unicode_escape").replace(b"\\\\", b"\\")


def _as_tuples(value: Any) -> Any:
    """JSON writes a tuple as a list."""
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _pairs(source: Source, model: Model, encoding: Any) -> Pairs:
    from ctlea.problems.formats.tables.answers import read_grid, read_listing  # seldom needed

    text, is_sheet = source.text.strip(), source.rows is not None
    from_grid, from_text = (getattr(encoding, name, None) for name in ("from_grid", "from_text"))
    is_exams = isinstance(encoding, ExamTimetable)
    if not is_sheet:
        if re.match(r'\{\s*("|\}?\s*$)', text) and (not from_text or '"assignment"' in text):
            return _from_json(source)
        if re.search(r"(?im)^[^,;\"'\n]*<instantiation", text):
            return _from_xcsp3(source, model)
        if _VERDICT.search(text):
            if from_grid and not is_exams:
                return _decoded(source, from_grid, _printed_grid(source))
            return _from_lines(source, model)
        is_table = suffix_of(source.name) in (".csv", ".tsv")
        if from_text and not (is_table and (from_grid or text.startswith("variable"))):
            return _decoded(source, from_text, source.text)
        opens_so = _EQUATION.search(text.partition("\n")[0])
        if opens_so or 2 * len(_EQUATION.findall(text)) > text.count("\n"):
            return _from_lines(source, model)
    # Two columns without a header list exams and their slots, unless they are a grid of one slot.
    grid = read_grid(source) if from_grid else []
    is_grid = bool(grid) and (not is_exams or grid[0][0].casefold() == "slot")
    if (pairs := read_listing(source, model, needs_header=is_grid)) is not None:
        return pairs
    return (
        _decoded(source, from_grid, grid) if from_grid and is_grid else _from_lines(source, model)
    )


def _decoded(source: Source, decode: Callable[[Any], Any], content: Any) -> Pairs:
    try:
        return list(decode(content).items()) if content else []
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise type(error)(f"{source.name}{joint}{error}") from None
    except Exception as error:
        raise InputError(f"{source.name}: {decode.__name__} raised {described(error)}") from error


def _printed_grid(source: Source) -> list[list[str]]:
    """The lines with bars between their cells, which `solve` prints to a file or a pipe."""
    from ctlea.problems.formats.tables.rows import read_rows

    def unescaped(found: re.Match[str]) -> str:
        return found[0].encode().decode("unicode_escape")

    lines: Iterable[str] = filter(str.strip, source.text.split("\n"))
    lines = takewhile(lambda line: " |" in line, dropwhile(lambda line: " |" not in line, lines))
    rows, _ = read_rows(replace(source, text="\n".join(["sep=|", *lines])), comments=False)
    columns = range(max((len(row.cells) for row in rows), default=0))
    return [[_ESCAPE.sub(unescaped, row.cell(c)) for c in columns] for row in rows]


def _from_lines(source: Source, model: Model) -> Pairs:
    pairs, only_numbers = [], all(domain.integers is not None for domain in set(model.domains))
    for line, text in enumerate(source.text.split("\n"), 1):
        if "=" in text and not _REMARK.match(text):
            name, _, value = text.rpartition(" = " if " = " in text else "=")
            if not name.strip() or not value.strip() or (value.split()[1:] and only_numbers):
                raise source.error(line, f"expected 'name = value', not {excerpt(text)}")
            pairs.append((name.strip(), value.strip()))
    return pairs


def _from_json(source: Source) -> Pairs:
    try:
        content = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        cause = f"not valid JSON: {getattr(error, 'msg', error)}"
        raise source.error(getattr(error, "lineno", 1), cause) from None
    if not isinstance(content.get("assignment"), dict):
        return list(content.items())
    if content.get("format_version", RESULT_FORMAT) != RESULT_FORMAT:
        raise source.error(1, "this result is in a newer format; upgrade ctlea to read it")
    return list(content["assignment"].items())


def _from_xcsp3(source: Source, model: Model) -> Pairs:
    text = re.sub(r"(?m)^[ \t]*[vV](?=\s)", "", _COLOUR_CODE.sub("", source.text))
    start = list(re.finditer("<instantiation", text, re.IGNORECASE))[-1].start()
    last = _INSTANTIATION.match(text, start)
    if last is None:
        raise source.error(text.count("\n", 0, start) + 1, "this <instantiation> is truncated")
    element = parse_xml(replace(source, text="\n" * text.count("\n", 0, last.start()) + last[0]))
    names = dict(zip(variable_ids(model), model.names, strict=True))
    with source.at(element.line):
        tokens = element.one("list").text.split()
        ids = [i for t in tokens for i in ([t] if t in names else expand(t, model.arrays))]
        repeated = [repetitions(t, source.limits) for t in element.one("values").text.split()]
        if len(ids) != sum(count for _, count in repeated):
            raise InputError(f"the <values> do not fit the {len(ids)} variables of the <list>")
    values = (value for value, count in repeated for _ in range(count))
    pairs: Pairs = [(names.get(i, i), v) for i, v in zip(ids, values, strict=True) if v != "*"]
    if numbers := _numbered_values(model):
        meant = {d: dict(zip(map(str, own), d.values, strict=True)) for d, own in numbers.items()}
        domains = dict(zip(model.names, model.domains, strict=True))
        return [(x, meant[domains[x]].get(v, v) if x in domains else v) for x, v in pairs]
    return pairs
