"""The contents of an XCSP3 constraint's elements: lists, matrices and conditions."""

import re
from collections.abc import Callable, Sequence, Set
from functools import partial
from typing import Any

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.numbers import INTEGER, integer, looks_like_integer
from ctlea.problems.formats.source import excerpt
from ctlea.problems.formats.xcsp.expressions import (
    REST,
    Call,
    Parameter,
    Term,
    Variable,
    bind,
    call,
    parse_terms,
)
from ctlea.problems.formats.xcsp.values import parse_domain, parse_ranges, repetitions
from ctlea.problems.formats.xcsp.xcsp3_arrays import expand, parse_reference
from ctlea.problems.formats.xcsp.xml_tree import Element
from ctlea.problems.model import Model

COMPARISONS = ("lt", "le", "ge", "gt", "eq", "ne")
_CONDITION = re.compile(r"\(\s*(\w+)\s*,(.*)\)", re.DOTALL)
_ROW = re.compile(r"\(([^()]*)\)\s*")

Condition = tuple[Callable[[Term, Term], Term], Term]
"""A test of a term against an operand, and the operand. A test for a set does not use it."""


class Terms:
    """Reads terms, with the parameters of the current template replaced by its arguments."""

    def __init__(self, model: Model, symbols: Set[str]) -> None:
        self._model, self._symbols = model, symbols
        self._parsed: dict[str, list[Term]] = {}
        self.arguments: Sequence[Term] | None = None
        self.rest = 0
        """The first argument that `%...` stands for."""

    def parse(self, text: str) -> list[Term]:
        text = text.replace("{", "set(").replace("}", ")")
        if "%" not in text:
            return parse_terms(text, self._atom, self._model.limits)
        if self.arguments is None:
            raise InputError("a parameter such as %0 belongs in a <group> or a <slide>")
        if text not in self._parsed:
            self._parsed[text] = parse_terms(text, self._atom, self._model.limits)
        length = text.count("%...") * len(self.arguments)
        self._model.limits.check("variables", length, "the length of a list")
        return bind(self._parsed[text], self.arguments, self.rest)

    def one(self, text: str) -> Term:
        terms = self.parse(text)
        if len(terms) != 1:
            raise InputError(f"expected one term, not {excerpt(text)}")
        return terms[0]

    def variables(self, text: str) -> list[int]:
        terms = self.parse(text)
        scope = [term.index for term in terms if isinstance(term, Variable)]
        if not scope or len(scope) < len(terms):
            raise InputError(f"expected a list of variables, not {excerpt(text)}")
        return scope

    def weighted(self, element: Element) -> list[Term]:
        """The terms of an element's list, each times its entry in <coeffs>, if there is one."""
        terms = self.parse((element.one("list") if element.children else element).text)
        if not (coefficients := element.optional("coeffs")):
            return terms
        factors = self.parse(coefficients.text)
        return [call("mul", *pair) for pair in paired(terms, factors, "<coeffs>")]

    def matrix(self, element: Element) -> list[list[Term]]:
        text = element.text
        if text.startswith("("):
            if _ROW.sub("", text):
                raise InputError(f"expected rows such as (a,b)(c,d), not {excerpt(text)}")
            rows = [self.parse(row.replace(",", " ")) for row in _ROW.findall(text)]
        else:
            cells, (_, _, lengths) = self.parse(text), parse_reference(text, self._model.arrays)
            if len(lengths) != 2 or len(cells) != lengths[0] * lengths[1]:
                raise InputError(f"{excerpt(text)} is not a full two-dimensional array")
            rows = [cells[at : at + lengths[1]] for at in range(0, len(cells), lengths[1])]
        if len({len(row) for row in rows}) != 1:
            raise InputError("the rows of a matrix differ in length")
        return rows

    def conditions(self, text: str) -> list[Condition]:
        """For a list of counts, each of which is a number, a variable or a range."""
        conditions: list[Condition] = []
        for term in self.parse(text):
            match term:
                case Call("set", (int(low), *rest)) if rest == [
                    *range(low + 1, low + 1 + len(rest))
                ]:
                    conditions.append(self.condition(f"(in,{low}..{low + len(rest)})"))
                case _:
                    conditions.append((partial(call, "eq"), term))
        return conditions

    def condition(self, text: str) -> Condition:
        found = _CONDITION.fullmatch(text)
        if not found:
            raise InputError(f"expected a condition such as (le,10), not {excerpt(text)}")
        operator, operand = found[1].lower(), found[2].strip()
        if operator in COMPARISONS:
            return lambda term, other: call(operator, term, other), self.one(operand)
        if operator not in ("in", "notin"):
            raise UnsupportedError(f"the operator {excerpt(operator)} is not supported")
        if "%" in operand:
            members = self.one(operand)
            return lambda term, _: call(operator, term, members), 0
        listed = re.fullmatch(r"\{(.*)\}|set\((.*)\)", operand, re.DOTALL | re.IGNORECASE)
        ranges = parse_ranges(
            (listed[1] or listed[2] or "").replace(",", " ") if listed else operand
        )

        def test(term: Term, _: Term) -> Term:
            inside = call("or", 0, *(call("le", each[0], term, each[-1]) for each in ranges))
            return (
                inside
                if operator == "in"
                else call("and", call("not", inside), call("eq", term, term))
            )

        return test, 0

    def _atom(self, token: str) -> Sequence[Term]:
        positions = self._model.positions
        if token in positions:
            return [Variable(positions[token])]
        if token[0] == "%":
            return [Parameter(REST if token == "%..." else _parameter_index(token))]
        value, count = repetitions(token, self._model.limits)
        if looks_like_integer(value):
            return [integer(value)] * count
        if re.fullmatch(rf"{INTEGER}\.\.{INTEGER}", token):
            return [call("set", *parse_domain(token, self._model.limits))]
        if token in self._symbols:
            return [token]
        cells = expand(token, self._model.arrays)
        if not parse_reference(token, self._model.arrays)[2] and cells[0] not in positions:
            raise InputError(f"{excerpt(token)} has no domain")
        return [Variable(positions[cell]) for cell in cells if cell in positions]


def paired(first: Sequence[Any], second: Sequence[Any], what: str) -> list[tuple[Any, Any]]:
    """Two lists side by side. `what` is the element to blame if they differ in length."""
    if len(first) != len(second):
        raise InputError(f"{what} does not fit: {len(first)} entries against {len(second)}")
    return list(zip(first, second, strict=True))


def _parameter_index(token: str) -> int:
    if not re.fullmatch("%[0-9]{1,18}", token):
        raise InputError(f"{excerpt(token)} is not a parameter")
    return int(token[1:])


def parameters_of(template: Element) -> tuple[int, bool]:
    """How many numbered parameters a template takes, and whether it has `%...` for more."""
    text = " ".join([template.text, *(child.text for child in template.children)])
    numbers = [integer(number) for number in re.findall("%([0-9]+)", text)]
    return max(numbers, default=-1) + 1, "%..." in text
