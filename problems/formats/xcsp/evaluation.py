"""Evaluates an expression on whole arrays of values at once, with XCSP's meaning.

Division truncates toward zero. Dividing by zero is undefined, and makes the nearest comparison
false. Numbers that could overflow become Python's own integers.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.xcsp.expressions import Call, Term, Variable, check_operands

FIRST_SYMBOL = 2**61
"""Symbolic values are numbered from here, beyond any integer of a file."""
MAX_BITS_IN_INT64 = 60
"""A result that may need more is worked out in Python's own integers."""
MAX_BITS = 4096
"""Larger numbers are refused, since a tower of powers could fill the memory."""
CELLS_AT_ONCE = 2**20
"""Cells evaluated at once, which bounds the memory for intermediate results."""


class Values(NamedTuple):
    numbers: Any
    defined: Any = np.True_
    symbolic: bool = False


def _bits(numbers: Any) -> int:
    return int(np.abs(numbers).max(initial=0)).bit_length()


def _widened(numbers: Any, bits: int) -> Any:
    """The numbers in a type that holds a result of this many bits."""
    if bits > MAX_BITS:
        raise UnsupportedError(f"an expression reaches numbers of more than {MAX_BITS} bits")
    return numbers.astype(object) if bits > MAX_BITS_IN_INT64 else numbers


def _add(a: Any, b: Any) -> Any:
    return _widened(a, max(_bits(a), _bits(b)) + 1) + b


def _multiply(a: Any, b: Any) -> Any:
    return _widened(a, _bits(a) + _bits(b)) * b


def _divide(a: Any, b: Any) -> Any:
    quotient = abs(a) // np.where(b == 0, 1, abs(b))
    return np.where((a < 0) == (b < 0), quotient, -quotient)


def _power(a: Any, b: Any) -> Any:
    exponent = np.where(abs(a) <= 1, np.where(b == 0, 0, 2 - b % 2), np.maximum(b, 0))
    powers = _widened(a, _bits(a) * int(exponent.max(initial=0))) ** exponent
    return np.where((b < 0) & (abs(a) > 1), 0, powers)


_UNARY: dict[str, Callable[[Any], Any]] = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda a: _multiply(a, a),
}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "add": _add,
    "sub": lambda a, b: _add(a, -b),
    "dist": lambda a, b: abs(_add(a, -b)),
    "mul": _multiply,
    "div": _divide,
    "mod": lambda a, b: a - b * _divide(a, b),
    "pow": _power,
    "min": np.minimum,
    "max": np.maximum,
}
_COMPARISONS = ("lt", "le", "ge", "gt", "eq", "ne")
_LOGIC: dict[str, Callable[[list[Any]], Any]] = {
    "not": lambda truths: ~truths[0],
    "and": lambda truths: reduce(operator.and_, truths),
    "or": lambda truths: reduce(operator.or_, truths),
    "xor": lambda truths: reduce(operator.xor, truths),
    "iff": lambda truths: reduce(operator.and_, (a == b for a, b in pairwise(truths))),
    "imp": lambda truths: ~truths[0] | truths[1],
}


class Evaluator:
    """Variable i takes the values `axes[i]`, which broadcast against each other."""

    def __init__(self, axes: Sequence[Values], code: Callable[[str], int]) -> None:
        self._axes, self._code = axes, code

    def holds(self, term: Term) -> Any:
        values = self.values(term)
        if values.symbolic:
            raise InputError("a symbolic value is not a truth value")
        return (values.numbers != 0) & values.defined

    def values(self, term: Term) -> Values:
        if isinstance(term, Variable):
            return self._axes[term.index]
        if isinstance(term, int):
            return Values(np.array([term]))
        if isinstance(term, str):
            return Values(np.array([self._code(term)]), symbolic=True)
        if not isinstance(term, Call) or term.operator == "set":
            raise InputError("a set belongs only as the second operand of in or notin")
        check_operands(term)
        name = term.operator
        if name in _LOGIC:
            return _truth(_LOGIC[name]([self.holds(operand) for operand in term.operands]))
        if name in ("in", "notin"):
            return self._membership(term)
        if name == "if":
            test, one, other = self.holds(term.operands[0]), *map(self.values, term.operands[1:])
            defined = np.where(test, one.defined, other.defined)
            return Values(np.where(test, one.numbers, other.numbers), defined, one.symbolic)
        return _compute(name, [self.values(operand) for operand in term.operands])

    def _membership(self, term: Call) -> Values:
        left, members = self.values(term.operands[0]), term.operands[1]
        if not isinstance(members, Call) or members.operator != "set":
            raise InputError(f"the second operand of {term.operator} must be a set")
        found = np.isin(left.numbers, [each for each in members.operands if isinstance(each, int)])
        for member in members.operands:
            if not isinstance(member, int):
                other = self.values(member)
                found = found | ((left.numbers == other.numbers) & other.defined)
        return _truth((found if term.operator == "in" else ~found) & left.defined)


def tabulate(term: Term, axes: Sequence[Values], code: Callable[[str], int]) -> Any:
    """Whether the term holds, for each combination of the values of its variables."""
    shape = tuple(len(axis.numbers) for axis in axes)
    table = np.zeros(shape or (1,), np.bool_)
    # Leading axes go one value at a time until the rest is small enough to take in slices.
    split = next(i for i in range(table.ndim) if math.prod(table.shape[i + 1 :]) <= CELLS_AT_ONCE)
    step = CELLS_AT_ONCE // max(math.prod(table.shape[split + 1 :]), 1)
    for leading in np.ndindex(table.shape[:split]):
        for start in range(0, table.shape[split], step):
            part = [*(slice(i, i + 1) for i in leading), slice(start, start + step)]
            part += [slice(None)] * (table.ndim - len(part))
            grids = np.ix_(*(axis.numbers[cut] for axis, cut in zip(axes, part, strict=False)))
            values = [axis._replace(numbers=grid) for axis, grid in zip(axes, grids, strict=True)]
            table[tuple(part)] = Evaluator(values, code).holds(term)
    return table.reshape(shape)


def _truth(holds: Any) -> Values:
    return Values(holds.astype(np.int64))


def _compute(name: str, operands: list[Values]) -> Values:
    if name not in ("eq", "ne") and any(operand.symbolic for operand in operands):
        raise InputError(f"{name} does not apply to symbolic values")
    numbers = [operand.numbers for operand in operands]
    defined = reduce(operator.and_, (operand.defined for operand in operands))
    if name in _COMPARISONS:
        pairs = combinations(numbers, 2) if name == "ne" else pairwise(numbers)
        compare = getattr(operator, name)
        return _truth(reduce(operator.and_, (compare(a, b) for a, b in pairs), defined))
    if name in _UNARY:
        return Values(_UNARY[name](numbers[0]), defined)
    if name in ("div", "mod"):
        defined = defined & (numbers[1] != 0)
    elif name == "pow":
        defined = defined & ((numbers[0] != 0) | (numbers[1] >= 0))
    return Values(reduce(_ARITHMETIC[name], numbers), defined)
