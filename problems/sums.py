"""Builds counts and sums: one whole term for each value of each variable, against bounds."""

import math
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import (
    MOST_TOTAL,
    NOISE,
    Amount,
    amount,
    as_array,
    in_one_unit,
    magnitude,
    overflow,
    simplest,
    uses_all_digits,
)
from ctlea.problems.arguments import comparison, one_for_each, one_or_many, warn
from ctlea.problems.constraints import UNBOUNDED, Scope
from ctlea.problems.domains import Domain
from ctlea.problems.errors import InputError
from ctlea.problems.global_constraints import sum_of
from ctlea.problems.keys import Key, Keyed, keyed
from ctlea.problems.model import Model
from ctlea.problems.rules import add_global

STEPS_IN_ROUNDED_TOTAL = 10**13
"""Numbers without a common unit, such as square roots, are rounded to this part of the total."""

Column = tuple[NDArray[Any], Amount]
"""A number for each value of a domain, as multiples of a unit."""


def numbers_of(domain: Domain, what: str = "each value of a variable in a sum") -> Column:
    """The values themselves, for a sum."""
    if domain.integers is not None:
        return domain.integers, 1
    return in_one_unit(what, as_array(list(domain.values)))


def keyed_numbers(found: Keyed) -> Callable[[Domain], Column]:
    """The keys of the values, for a sum."""
    multiples, unit = numbers_of(found.keys, "each key in a sum")
    return lambda domain: (multiples[found.codes[domain]], unit)


def marks_for(
    model: Model, name: str, scope: Scope, given: Any, key: Key | None = None
) -> dict[Domain, NDArray[np.int64]]:
    """For each domain: 1 for the given value or values, and 0 for the others."""
    if key is None:
        domains = dict.fromkeys([model.domains[x] for x in scope])
        places = _places(name, domains, given, "in the domain of none of its variables")
        return {domain: model.marks(len(domain.values), places[domain]) for domain in domains}
    keys, codes = keyed(model, scope, key)
    marks = np.zeros(len(keys), np.int64)
    marks[list(_places(name, [keys] if scope else [], given, "no value's key").get(keys, ()))] = 1
    return {domain: model.shared(marks[own]) for domain, own in codes.items()}


def _places(
    name: str, domains: Collection[Domain], given: Any, nowhere: str
) -> dict[Domain, tuple[int, ...]]:
    """Where each domain has the given value or values. Warns of one that none of them has."""
    indices = [domain.find(given) for domain in domains]
    if max(indices, default=-1) >= 0:
        return {each: (i,) if i >= 0 else () for each, i in zip(domains, indices, strict=True)}
    counted = one_or_many("the values", given)
    try:
        wanted = set(counted)
    except TypeError as error:
        raise InputError(f"the values to count must be hashable: {error}") from None
    found: set[Any] = set()
    places = {}
    for domain in domains:  # from the shorter side, since both may grow with the problem
        if len(domain) < len(counted):
            places[domain] = tuple([i for i, value in enumerate(domain.values) if value in wanted])
        else:
            places[domain] = tuple([i for value in counted if (i := domain.find(value)) >= 0])
        found.update(domain.values[i] for i in places[domain])
    if domains and (absent := [value for value in counted if value not in found]):
        warn(f"{name}: it counts {absent[0]!r}, which is {nowhere}")
    return places


def add_count(
    model: Model,
    name: str,
    scope: Scope,
    marks: dict[Domain, NDArray[np.int64]],
    weights: Any,
    condition: tuple[str, Any],
    cost: Amount | None,
) -> None:
    """Compare with a bound the number of marked values, or the total of their weights."""
    operator, bound = comparison(condition[0]), amount("the bound", condition[1])
    if weights is None and type(bound) is int and len(set(scope)) == len(scope):
        # Nothing needs scaling, and a large roster has millions of such terms.
        domains = [model.domains[x] for x in scope]
        if cost is None:
            is_marked = {domain: bool(np.count_nonzero(own)) for domain, own in marks.items()}
            bound = _clipped(bound, sum(map(is_marked.__getitem__, domains)))
        elif abs(bound) + len(scope) >= MOST_TOTAL // 2:
            raise overflow("the total of this sum")
        terms = tuple(map(marks.__getitem__, domains))
        add_global(model, sum_of(name, scope, terms, *total_bounds(operator, bound)), cost)
    else:
        factors = weighted(model, scope, "weights", weights)
        add_sum(model, name, factors, lambda domain: (marks[domain], 1), condition, cost)


def weighted(model: Model, scope: Scope, what: str, given: Any) -> list[tuple[int, Amount]]:
    """Each variable with its factor. These are given in order or by name, or else are 1."""
    if given is None:
        return [(x, 1) for x in scope]
    factors = one_for_each(what, given, [model.names[x] for x in scope])
    return [
        (x, amount(f"each of {what}", factor)) for x, factor in zip(scope, factors, strict=True)
    ]


def add_sum(
    model: Model,
    name: str,
    factors: Iterable[tuple[int, Amount]],
    column_of: Callable[[Domain], Column],
    condition: tuple[str, Any],
    cost: Amount | None = None,
) -> None:
    """Compare the sum of (variable, coefficient) pairs with a bound. `cost` makes that soft."""
    operator, bound = comparison(condition[0]), amount("the bound", condition[1])
    coefficients: dict[int, Amount] = {}
    for x, coefficient in factors:
        coefficients[x] = coefficients.get(x, 0) + coefficient
    # Variables with the same domain and coefficient share one table of terms.
    keys = [(model.domains[x], coefficient) for x, coefficient in coefficients.items()]
    columns = {}
    for domain in dict.fromkeys(domain for domain, _ in keys):
        try:
            columns[domain] = column_of(domain)
        except InputError as error:
            x = next(x for x in coefficients if model.domains[x] is domain)
            raise type(error)(f"variable {model.names[x]!r}: {error}") from None
    parts = {key: (columns[key[0]][0], columns[key[0]][1] * key[1]) for key in dict.fromkeys(keys)}
    sizes = {key: _largest(column) * magnitude(unit) for key, (column, unit) in parts.items()}
    reach = sum(sizes[key] for key in keys)  # no total is larger in size
    if cost is None:
        bound = _clipped(bound, reach)
    # Only a cost that grows from the bound itself needs the bound's fraction. Any other bound is
    # rounded to a total that can occur, which keeps the terms of a count at 0 and 1.
    is_strict = operator in ("<", ">")
    fraction = 1 if cost is None or is_strict else bound.denominator
    scale = _scale(parts.values(), reach + magnitude(bound), fraction)
    terms = {key: model.shared(_whole(c, unit * scale)) for key, (c, unit) in parts.items()}
    rounded = {
        key
        for key, (column, unit) in parts.items()
        if column.dtype.kind == "f" or (unit * scale).denominator > 1
    }
    # Each rounded term, and the bound, may be off by half a step.
    tolerance = Fraction(sum(key in rounded for key in keys) + bool(rounded), 2)
    if cost is None and any(uses_all_digits(unit) for _, unit in parts.values()):
        tolerance += Fraction(NOISE) * reach * scale  # the bound may be their sum in floats
    bounds = _lenient_bounds(operator, bound * scale, tolerance)
    if cost is not None and is_strict and scale > 1 and not rounded:
        # With terms of 0.4, the nearest total below 1.1 is 0.8, though they are scaled by fifths.
        step = math.gcd(*(int(np.gcd.reduce(own, initial=0)) for own in terms.values())) or 1
        least, most, _ = bounds
        below = most // step * step if operator == "<" else most
        bounds = -(-least // step) * step if operator == ">" else least, below, None
    rule = sum_of(name, tuple(coefficients), tuple(terms[key] for key in keys), *bounds)
    if cost is not None and operator != "!=":
        cost = simplest(Fraction(cost, scale))
    add_global(model, rule, cost)


def _clipped(bound: Amount, reach: Amount) -> Amount:
    """Beyond what the terms can add up to, all hard bounds say the same, so take the nearest."""
    return max(-reach - 1, min(bound, reach + 1))


def _largest(column: NDArray[Any]) -> Amount:
    return simplest(Fraction(np.abs(column).max(initial=0).item()))


def _scale(parts: Iterable[Column], reach: Amount, scale: int) -> int:
    """What to multiply the terms by: enough to make them whole, or else to round them finely."""
    exact = True
    for column, unit in parts:
        scale = math.lcm(scale, unit.denominator)
        exact = exact and column.dtype.kind == "i"
    if not reach or (exact and 2 * reach * scale < MOST_TOTAL):
        return scale
    if reach * 10**4 > STEPS_IN_ROUNDED_TOTAL or (exact and scale <= 10**9):
        raise overflow("the total of this sum")
    return int(10 ** (len(str(int(STEPS_IN_ROUNDED_TOTAL / reach))) - 1))


def _whole(column: NDArray[Any], factor: Amount) -> NDArray[np.int64]:
    """The column times the factor, rounded if that is not whole."""
    if not column.any():
        return np.zeros(len(column), np.int64)
    if column.dtype.kind == "i" and factor.denominator == 1:
        return np.asarray(column * int(factor))
    return np.asarray(np.rint(column * float(factor)), np.int64)


def _lenient_bounds(operator: str, bound: Amount, tolerance: Amount) -> tuple[int, int, int | None]:
    """A total that lies within `tolerance` of the bound counts as equal to it."""
    if not tolerance:
        return total_bounds(operator, bound)
    if operator == "!=":
        return total_bounds(operator, round(bound))
    tolerance = tolerance if "=" in operator else -tolerance
    least, most = (total_bounds(operator, bound + side) for side in (-tolerance, tolerance))
    return least[0], most[1], None


def total_bounds(operator: str, bound: Amount) -> tuple[int, int, int | None]:
    """The (least, most, skip) of a whole total."""
    below, above = math.floor(bound), math.ceil(bound)
    return {
        "<": (-UNBOUNDED, above - 1, None),
        "<=": (-UNBOUNDED, below, None),
        "==": (above, below, None),
        "!=": (-UNBOUNDED, UNBOUNDED, below if below == above else None),
        ">=": (above, UNBOUNDED, None),
        ">": (below + 1, UNBOUNDED, None),
    }[operator]
