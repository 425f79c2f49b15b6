"""Translates a term into the instructions of an `Expression`, for when a table would be too large.

The range of every result is worked out on the way, so that none can overflow or divide by zero.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

import numpy as np

from ctlea.problems.amounts import overflow
from ctlea.problems.domains import LARGEST_NUMBER
from ctlea.problems.errors import UnsupportedError
from ctlea.problems.formats.xcsp.evaluation import Evaluator, Values
from ctlea.problems.formats.xcsp.expressions import Call, Term, Variable, call, text_of
from ctlea.problems.kinds import expression as ops
from ctlea.problems.kinds.expression import Expression

MAX_EXPONENT = 60
"""A higher power of any number but -1, 0 and 1 would overflow."""
_FOLDED = {
    "add": ops.ADD,
    "sub": ops.SUBTRACT,
    "mul": ops.MULTIPLY,
    "div": ops.DIVIDE,
    "dist": ops.DISTANCE,
    "min": ops.MINIMUM,
    "max": ops.MAXIMUM,
}
_TRUTHS = (
    "not",
    "and",
    "or",
    "xor",
    "iff",
    "imp",
    "in",
    "notin",
    "lt",
    "le",
    "ge",
    "gt",
    "eq",
    "ne",
)


class Register(NamedTuple):
    """Where a result is kept, and two numbers between which it lies."""

    place: int
    low: int
    high: int


def as_constraint(term: Term, axes: Sequence[Values], code: Callable[[str], int]) -> Expression:
    """Its violation says how far the term is from being true. Variable i has the values axes[i]."""
    program = _Program(term, axes, code)
    return program.finished(program.violation(term), text_of(term))


def as_cost(
    term: Term, axes: Sequence[Values], code: Callable[[str], int]
) -> tuple[Expression, int]:
    """The term's value, as a violation and a constant to add to it."""
    program = _Program(term, axes, code)
    value = program.value(term)
    rest = program.apply(ops.SUBTRACT, value, program.value(value.low))
    return program.finished(rest, f"le({text_of(term)},{value.low})"), value.low


class _Program:
    def __init__(self, term: Term, axes: Sequence[Values], code: Callable[[str], int]) -> None:
        samples = [axis._replace(numbers=axis.numbers[:1]) for axis in axes]
        Evaluator(samples, code).holds(term)  # refuses wrong operands, as a table would
        self._code, self._lines = code, list[tuple[int, int, int]]()
        self._first = len(axes)
        self._known: dict[Term, Register] = {}
        for index, axis in enumerate(axes):
            numbers = axis.numbers.tolist() or [0]
            self._known[Variable(index)] = Register(index, min(numbers), max(numbers))

    def finished(self, result: Register, text: str) -> Expression:
        if result.place != self._first + len(self._lines) - 1:
            self.apply(ops.MAXIMUM, result, result)
        return Expression(np.array(self._lines, np.int64), result.high, text)

    def violation(self, term: Term) -> Register:
        """0 if the term is true. Otherwise, where it can, a size that falls as it comes closer."""
        match term:
            case Call("and" | "or" as operator, parts):
                operation = ops.ADD if operator == "and" else ops.MINIMUM
                return self._fold(operation, map(self.violation, parts))
            case Call("imp", (condition, consequence)):
                return self.violation(call("or", call("not", condition), consequence))
            case Call("ge" | "gt" as operator, parts):
                return self.violation(call("l" + operator[1], *reversed(parts)))
            case Call("le" | "lt" as operator, parts):
                gaps = [call("sub", a, b) for a, b in pairwise(parts)]
                gaps = [call("add", gap, 1) for gap in gaps] if operator == "lt" else gaps
                return self.value(call("add", *(call("max", gap, 0) for gap in gaps)))
            case Call("eq", (a, b)) if self.value(a).high <= LARGEST_NUMBER >= self.value(b).high:
                return self.value(
                    call("dist", a, b)
                )  # symbols have higher numbers, and no distance
        return self.value(call("not", term))

    def value(self, term: Term) -> Register:
        if term not in self._known:
            if isinstance(term, Call):
                self._known[term] = self._call(term.operator, term.operands)
            else:
                number: Any = self._code(term) if isinstance(term, str) else term
                self._known[term] = self._emit((ops.CONSTANT, number, 0), number, number)
        return self._known[term]

    def _call(self, operator: str, parts: tuple[Term, ...]) -> Register:
        if operator in _FOLDED:
            return self._fold(_FOLDED[operator], map(self.value, parts))
        if operator in ("le", "eq") and len(parts) == 2:
            return self.apply(
                ops.AT_MOST if operator == "le" else ops.EQUAL, *map(self.value, parts)
            )
        return self.value(_rewritten(operator, parts))

    def _fold(self, operation: int, operands: Iterable[Register]) -> Register:
        return reduce(lambda a, b: self.apply(operation, a, b), operands)

    def apply(self, operation: int, a: Register, b: Register) -> Register:
        ends = _ends(operation, a, b)
        if max(map(abs, ends)) > LARGEST_NUMBER:
            raise overflow("an expression that is too wide for a table")
        return self._emit((operation, a.place, b.place), min(ends), max(ends))

    def _emit(self, line: tuple[int, int, int], low: int, high: int) -> Register:
        self._lines.append(line)
        return Register(self._first + len(self._lines) - 1, low, high)


def _rewritten(operator: str, parts: tuple[Term, ...]) -> Term:
    """The same term, in operators that are nearer to the instructions."""
    first, last = parts[0], parts[-1]
    truths = [each if _is_truth(each) else call("ne", each, 0) for each in parts]
    match operator:
        case "neg":
            return call("sub", 0, first)
        case "abs":
            return call("dist", first, 0)
        case "sqr":
            return call("mul", first, first)
        case "mod":
            return call("sub", first, call("mul", last, call("div", first, last)))
        case "pow" if isinstance(last, int) and 0 <= last <= MAX_EXPONENT:
            return call("mul", 1, *[first] * last)
        case "if":
            otherwise = call("mul", call("not", first), last)
            return call("add", call("mul", truths[0], parts[1]), otherwise)
        case "not":
            return call("eq", first, 0)
        case "and" | "or":
            return call("min" if operator == "and" else "max", *truths)
        case "xor":
            return call("mod", call("add", *truths), 2)
        case "iff":
            return call("eq", *truths)
        case "imp":
            return call("le", *truths)
        case "in" if isinstance(last, Call):
            return call("max", 0, *(call("eq", first, member) for member in last.operands))
        case "notin":
            return call("not", call("in", *parts))
        case "le" | "eq":
            return call("min", *(call(operator, *pair) for pair in pairwise(parts)))
        case "lt":
            return call("min", *(call("not", call("le", b, a)) for a, b in pairwise(parts)))
        case "ge" | "gt":
            return call("l" + operator[1], *reversed(parts))
        case "ne":
            return call("min", *(call("not", call("eq", *pair)) for pair in combinations(parts, 2)))
    raise UnsupportedError(f"this use of {operator} is not supported in so wide an expression")


def _is_truth(term: Term) -> bool:
    return isinstance(term, Call) and term.operator in _TRUTHS


def _ends(operation: int, a: Register, b: Register) -> list[int]:
    """Some numbers, between the least and the greatest of which the result lies."""
    corners = list(product((a.low, a.high), (b.low, b.high)))
    match operation:
        case ops.ADD:
            return [x + y for x, y in corners]
        case ops.SUBTRACT:
            return [x - y for x, y in corners]
        case ops.MULTIPLY:
            return [x * y for x, y in corners]
        case ops.DIVIDE:
            if b.low <= 0 <= b.high:
                raise UnsupportedError("a divisor that may be 0 is not supported in so wide a term")
            return [abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1) for x, y in corners]
        case ops.DISTANCE:
            return [0, *(abs(x - y) for x, y in corners)]
        case ops.MINIMUM:
            return [min(corner) for corner in corners]
        case ops.MAXIMUM:
            return [max(corner) for corner in corners]
    return [0, 1]
