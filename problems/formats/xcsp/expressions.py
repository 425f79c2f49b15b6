"""XCSP's functional notation, such as `eq(add(x,1),y)`, parsed to a tree and never executed."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.source import excerpt
from ctlea.problems.limits import Limits


@dataclass(frozen=True, slots=True)
class Variable:
    index: int


@dataclass(frozen=True, slots=True)
class Parameter:
    """%0, %1, ... of a template, or with the index REST, `%...`."""

    index: int


@dataclass(frozen=True, slots=True)
class Call:
    operator: str
    operands: tuple["Term", ...]


Term = int | str | Variable | Parameter | Call
"""A str is a symbolic value."""

REST = -1
_MANY = 2**62
_OPERANDS = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), (1, 1)),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "imp", "in", "notin"), (2, 2)),
    **dict.fromkeys(("lt", "le", "ge", "gt", "eq", "ne", "iff"), (2, _MANY)),
    **dict.fromkeys(("add", "mul", "min", "max", "and", "or", "xor"), (1, _MANY)),
    "if": (3, 3),
    "set": (0, _MANY),
}
_TOKEN = re.compile(r"([^\s(),]++)(\s*+\()?|(\S)")


def call(operator: str, *operands: Term) -> Call:
    return Call(operator, operands)


def parse_terms(text: str, atom: Callable[[str], Sequence[Term]], limits: Limits) -> list[Term]:
    """The terms of a list. `atom` says what a name or a number stands for."""
    unfinished: list[tuple[str, list[Term]]] = []
    terms: list[Term] = []
    after_term = False
    for token in _TOKEN.finditer(text):
        word, opens, mark = token.groups()
        if word and not (after_term and unfinished):
            if not opens:
                terms.extend(atom(word))
                if len(terms) > limits.variables:
                    limits.check("variables", len(terms), "the length of a list")
            elif word.lower() in _OPERANDS:
                unfinished.append((word.lower(), terms))
                limits.check("nesting", len(unfinished), "the depth of an expression")
                terms = []
            else:
                raise UnsupportedError(f"the operator {excerpt(word)} is not supported")
            after_term = not opens
        elif mark == "," and unfinished and after_term:
            after_term = False
        elif mark == ")" and unfinished and (after_term or not terms):
            operator, outer = unfinished.pop()
            outer.append(Call(operator, tuple(terms)))
            terms, after_term = outer, True
        else:
            raise InputError(f"unexpected text in an expression: {excerpt(text[token.start() :])}")
    if unfinished:
        raise InputError(f"the expression {excerpt(text)} lacks a closing bracket")
    return terms


def check_operands(term: Call) -> None:
    least, most = _OPERANDS[term.operator]
    if not least <= len(term.operands) <= most:
        wanted = least if least == most else f"at least {least}"
        raise InputError(f"{term.operator} takes {wanted} operands, not {len(term.operands)}")


def bind(terms: Sequence[Term], arguments: Sequence[Term], rest: int) -> list[Term]:
    """The terms with their parameters replaced. `%...` stands for the arguments from `rest` on."""
    bound: list[Term] = []
    for term in terms:
        if isinstance(term, Call):
            bound.append(Call(term.operator, tuple(bind(term.operands, arguments, rest))))
        elif not isinstance(term, Parameter):
            bound.append(term)
        elif term.index == REST:
            bound.extend(arguments[rest:])
        else:
            bound.append(arguments[term.index])
    return bound


def variables_in(term: Term) -> Iterator[int]:
    """Each variable, as often as it appears."""
    if isinstance(term, Variable):
        yield term.index
    elif isinstance(term, Call):
        for operand in term.operands:
            yield from variables_in(operand)


def renumber(term: Term, places: dict[int, int]) -> Term:
    """The term with its variables numbered in order of appearance, which `places` records."""
    if isinstance(term, Variable):
        return Variable(places.setdefault(term.index, len(places)))
    if isinstance(term, Call):
        return Call(term.operator, tuple([renumber(each, places) for each in term.operands]))
    return term


def text_of(term: Term) -> str:
    """The term in XCSP's notation, with {0}, {1} and so on for `format` to fill with variables."""
    if isinstance(term, Call):
        return f"{term.operator}({','.join(map(text_of, term.operands))})"
    return f"{{{term.index}}}" if isinstance(term, Variable) else str(term)
