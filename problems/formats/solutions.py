"""Solutions in files: our CSV, JSON and text, and XCSP3's <instantiation>, with any `v` lines."""

import json
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

from ctlea.problems.errors import InputError
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.xcsp.values import repetitions
from ctlea.problems.formats.xcsp.xcsp3_arrays import expand
from ctlea.problems.formats.xcsp.xcsp3_names import variable_ids
from ctlea.problems.formats.xcsp.xml_tree import parse_xml
from ctlea.problems.model import Model

RESULT_FORMAT = 1
"""The version of a result's JSON."""
_INSTANTIATION = re.compile(r"<instantiation\b.*?</instantiation>", re.DOTALL | re.IGNORECASE)
_REMARKS = ("violated: ", "charged: ", "Wrote ")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


def instantiation(model: Model, assignment: Mapping[Hashable, Any]) -> str:
    """The assignment of a file's problem as XCSP3, with the names that `save` would give."""
    values = " ".join(str(assignment[name]) for name in model.names)
    return (
        f'<instantiation type="solution"> <list> {" ".join(variable_ids(model))} </list> '
        f"<values> {values} </values> </instantiation>"
    )


def read_solution(
    source: Source, model: Model, shown: Callable[[object], str] = str
) -> dict[Hashable, Any]:
    """The assignment in a file, for a model that was itself read from a file.

    `shown` is how a name is spelt in the text that `solve` prints.
    """
    from ctlea.problems.formats.tables.answers import read_answer  # every run imports this module

    pairs: list[tuple[str, Any]] | None
    if re.match(r'\s*\{\s*("|\}?\s*$)', source.text):
        pairs = _from_json(source)
    elif re.search(r"(?im)^[^,;\"'\n]*<instantiation", source.text):
        pairs = _from_xcsp3(source, model)
    elif (pairs := read_answer(source, model)) is None:
        names = {shown(name): str(name) for name in model.names}
        pairs = [(names.get(name, name), value) for name, value in _from_lines(source)]
    if not pairs and model.names:
        forms = "CSV, JSON, XCSP3 or 'name = value'"
        raise InputError(f"{source.name}: found no assignment as {forms}")
    assignment: dict[Hashable, Any] = {}
    for name, given in pairs:
        is_number = isinstance(given, str) and re.fullmatch(r"[+-]?[0-9]{1,18}", given)
        value = int(given) if is_number else given
        if assignment.setdefault(name, value) != value:
            raise InputError(f"{source.name}: {excerpt(name)} is given two values")
    for x in model.uncounted:  # solvers leave out a variable that no constraint uses
        assignment.setdefault(model.names[x], model.domains[x].values[0])
    return assignment


def _from_lines(source: Source) -> list[tuple[str, Any]]:
    pairs = []
    for line, text in enumerate(source.text.split("\n"), 1):
        if "=" in text and not text.startswith(_REMARKS):
            name, _, value = text.rpartition("=")
            if not name.strip() or len(value.split()) != 1:
                raise source.error(line, f"expected 'name = value', not {excerpt(text)}")
            pairs.append((name.strip(), value.strip()))
    return pairs


def _from_json(source: Source) -> list[tuple[str, Any]]:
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


def _from_xcsp3(source: Source, model: Model) -> list[tuple[str, Any]]:
    text = re.sub(r"(?m)^[ \t]*[vV](?=\s)", "", _COLOUR_CODE.sub("", source.text))
    start = list(re.finditer("<instantiation", text, re.IGNORECASE))[-1].start()
    last = _INSTANTIATION.match(text, start)
    if last is None:
        raise source.error(text.count("\n", 0, start) + 1, "this <instantiation> is truncated")
    element = parse_xml(replace(source, text="\n" * text.count("\n", 0, last.start()) + last[0]))
    names = dict(zip(variable_ids(model), map(str, model.names), strict=True))
    with source.at(element.line):
        tokens = element.one("list").text.split()
        ids = [i for t in tokens for i in ([t] if t in names else expand(t, model.arrays))]
        repeated = [repetitions(t, source.limits) for t in element.one("values").text.split()]
        if len(ids) != sum(count for _, count in repeated):
            raise InputError(f"the <values> do not fit the {len(ids)} variables of the <list>")
    values = (value for value, count in repeated for _ in range(count))
    return [(names.get(i, i), value) for i, value in zip(ids, values, strict=True) if value != "*"]
