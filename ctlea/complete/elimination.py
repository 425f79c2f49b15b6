"""The least cost of a small or thin problem, by eliminating its variables one at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import assignment_of
from ctlea.problems.compilation.narrowing import Numbering
from ctlea.problems.compilation.relations import DIFFERENT, distance_table
from ctlea.problems.constraints import AllDifferent, Distances, Lazy, Scope, Table
from ctlea.problems.costs import CostTables, SoftDistances
from ctlea.problems.global_constraints import Global, SoftGlobal
from ctlea.problems.model import MOST_AXES, Model
from ctlea.problems.problem import model_of
from ctlea.problems.scaling import needs_rounding, scaled_costs
from ctlea.problems.tabulation import Tabulator
from ctlea.running.incumbent import Incumbent
from ctlea.running.watch import Watch

_NAME = "elimination"
_MOST_FACTORS, _MOST_CELLS, _MOST_ADDITIONS = 3000, 4_000_000, 60_000_000
_FORBIDDEN = np.uint64(2**63 - 1)
"""Above every total, and two of it still fit in a word."""

Factor = tuple[Scope, Callable[[], NDArray[Any]] | None]
"""Variables, and how to make their table, if it can be made: what is allowed, or else costs."""


def eliminate(incumbent: Incumbent, seed: int, watch: Watch) -> bool:
    """Settle the problem, if all the tables that this takes are small. Returns whether they are."""
    model = model_of(incumbent.problem)
    if model.constraint_count + model.cost_count + len(model.names) > _MOST_FACTORS:
        return False
    # Rounded to whole numbers, small costs would vanish beside a huge penalty that is never paid.
    floats = needs_rounding(model)
    forbidden: Any = np.longdouble(np.inf) if floats else _FORBIDDEN
    stated = list(_factors(model, floats))
    factors = [(scope, make) for scope, make in stated if make]
    if len(factors) < len(stated):
        return False
    sizes = [len(domain) for domain in model.domains]
    order = _order(sizes, [scope for scope, _ in factors])
    if order is None or (model.ceiling and model.ceiling.covers < len(model.costs)):
        return False
    place = {x: at for at, x in enumerate(order)}
    buckets: list[list[tuple[Scope, NDArray[Any]]]] = [[] for _ in range(len(order) + 1)]

    def file(scope: Scope, table: NDArray[Any]) -> None:
        axes = sorted(range(len(scope)), key=lambda axis: place[scope[axis]])
        scope = tuple(scope[axis] for axis in axes)
        buckets[place[scope[0]] if scope else -1].append((scope, table.transpose(axes)))

    for scope, make in factors:
        file(scope, _from_zero(make(), forbidden))
    for x, bucket in zip(order, buckets, strict=False):
        scope = tuple(sorted({x, *(y for own, _ in bucket for y in own)}, key=place.__getitem__))
        total = np.zeros([1] * len(scope), forbidden.dtype)
        for own, table in sorted(bucket, key=lambda each: each[1].size):
            total = total + table.reshape([sizes[y] if y in own else 1 for y in scope])
            np.minimum(total, forbidden, out=total)
        file(scope[1:], np.asarray(total.min(axis=0)))
    if any(table == forbidden for _, table in buckets[-1]):
        incumbent.proof = _NAME
        return True
    indices, random = np.zeros(len(order), np.intp), np.random.default_rng(seed)
    for x in reversed(order):
        total = np.zeros(sizes[x], forbidden.dtype)
        for own, table in buckets[place[x]]:
            total = np.minimum(total + table[:, *indices[list(own[1:])]], forbidden)
        indices[x] = random.choice(np.flatnonzero(total == total.min()))
    incumbent.offer(_NAME, assignment_of(model, indices))
    incumbent.optimal_by = _NAME
    return True


def _order(sizes: Sequence[int], scopes: Sequence[Scope]) -> list[int] | None:
    """Always the variable with the smallest table next. None if the tables grow too large."""
    around = [{x} for x in range(len(sizes))]
    tables = [1] * len(sizes)
    for scope in scopes:
        if len(scope) > MOST_AXES:
            return None
        for x in scope:
            around[x].update(scope)
            tables[x] += 1
    cells = {x: math.prod(sizes[y] for y in around[x]) for x in range(len(sizes))}
    order, additions = [], 0
    while cells:
        x = min(cells, key=cells.__getitem__)
        additions += cells[x] * tables[x]
        if cells.pop(x) > _MOST_CELLS or additions > _MOST_ADDITIONS or len(around[x]) > MOST_AXES:
            return None
        order.append(x)
        for y in around[x] - {x}:
            around[y] = (around[y] | around[x]) - {x}
            cells[y] = math.prod(sizes[z] for z in around[y])
    return order


def _from_zero(table: NDArray[Any], forbidden: Any) -> NDArray[Any]:
    if table.dtype == np.bool_:
        return np.asarray(np.where(table, forbidden.dtype.type(0), forbidden))
    return np.asarray(table - table.min()).astype(forbidden.dtype)


def _factors(model: Model, floats: bool) -> Iterator[Factor]:
    numbering = Numbering()

    def keeps(pair: Scope, bounds: Any) -> NDArray[np.bool_]:
        first, second = (numbering.of(model.domains[x]) for x in pair)
        return distance_table(first, second, tuple(bounds))

    def breaks(pair: Scope, bounds: Any, weight: Any) -> NDArray[Any]:
        return np.asarray(~keeps(pair, bounds) * weight)

    def violations(rule: Global, unit: Any) -> NDArray[Any]:
        table = tabulator.violations(rule, soft=unit is not None)
        for axis, indices in enumerate(axes.indices if (axes := tabulator.axes(rule)) else ()):
            table = table.take(indices, axis)
        return np.asarray(table == 0 if unit is None else table * unit)

    def tabulated(rule: Global, unit: Any) -> Factor:
        axes = tabulator.axes(rule)
        return (axes.variables, partial(violations, rule, unit)) if axes else (rule.scope, None)

    rules = model.constraints
    costs = model.costs if floats else scaled_costs(model).costs
    tabulator = Tabulator(
        [rule for rule in rules if isinstance(rule, Global)]
        + [cost.constraint for cost in costs if isinstance(cost, SoftGlobal)]
    )
    for rule in rules:
        match rule:
            case Table():
                yield rule.scope, partial(np.asarray, rule.allowed)
            case Distances():
                for pair, bounds in zip(map(_scope, rule.pairs), rule.bounds, strict=True):
                    yield pair, partial(keeps, pair, bounds)
            case AllDifferent():
                for pair in combinations(rule.scope, 2):
                    yield pair, partial(keeps, pair, DIFFERENT)
            case Lazy():  # Its table would call a costly predicate on every pair.
                yield rule.scope, None
            case Global():
                yield tabulated(rule, None)
            case _:
                assert_never(rule)
    for cost in costs:
        unit: Any = np.longdouble(float(cost.unit)) if floats else int(cost.unit)
        match cost:
            case CostTables():
                for scope, weight in zip(map(_scope, cost.scopes), cost.weights, strict=True):
                    yield scope, partial(np.multiply, cost.entries, weight * unit)
            case SoftDistances():
                for pair, bounds, weight in zip(cost.pairs, cost.bounds, cost.weights, strict=True):
                    yield _scope(pair), partial(breaks, _scope(pair), bounds, weight * unit)
            case SoftGlobal():
                yield tabulated(cost.constraint, unit)
            case _:
                assert_never(cost)


def _scope(row: NDArray[Any]) -> Scope:
    return tuple(row.tolist())
