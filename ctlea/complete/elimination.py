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
MAX_FACTORS = 3000
"""Constraints, costs and variables. Each takes some calls of NumPy, even if nothing comes of it."""
MAX_CELLS = 4_000_000
"""In one table, which then takes 32 MB."""
MAX_ADDITIONS = 60_000_000
"""In all, which takes about as long as importing Numba."""
_FORBIDDEN = np.uint64(2**63 - 1)
"""Above every total, and two of it still fit in a word."""

Factor = tuple[Scope, Callable[[], NDArray[Any]] | None]
"""Variables, and how to make their table, if it can be made: what is allowed, or else costs."""


class _StoppedError(Exception):
    """The run has ended while a slow rule was being tabulated."""


def eliminate(incumbent: Incumbent, seed: int, watch: Watch) -> bool:
    """Settle the problem, if all the tables that this takes are small. Returns whether they are."""
    model = model_of(incumbent.problem)
    if model.constraint_count + model.cost_count + len(model.names) > MAX_FACTORS:
        return False
    # Rounded to whole numbers, small costs would vanish beside a huge penalty that is never paid.
    floats = needs_rounding(model)
    forbidden: Any = np.longdouble(np.inf) if floats else _FORBIDDEN
    stated = list(_factors(model, floats, watch))
    factors = [(scope, make) for scope, make in stated if make]
    if len(factors) < len(stated):
        return False
    sizes = [len(domain) for domain in model.domains]
    order = _order(sizes, [scope for scope, _ in factors])
    if order is None or (model.ceiling and model.ceiling.covers < len(model.costs)):
        return False
    place = {x: at for at, x in enumerate(order)}
    buckets: list[list[tuple[Scope, NDArray[Any]]]] = [[] for _ in range(len(order) + 1)]

    def put_in_bucket(scope: Scope, table: NDArray[Any]) -> None:
        axes = sorted(range(len(scope)), key=lambda axis: place[scope[axis]])
        scope = tuple(scope[axis] for axis in axes)
        buckets[place[scope[0]] if scope else -1].append((scope, table.transpose(axes)))

    try:
        for scope, make in factors:
            put_in_bucket(scope, _from_zero(make(), forbidden))
    except _StoppedError:
        return False
    for x, bucket in zip(order, buckets, strict=False):
        scope = tuple(sorted({x, *(y for own, _ in bucket for y in own)}, key=place.__getitem__))
        total = np.zeros([1] * len(scope), forbidden.dtype)
        for own, table in sorted(bucket, key=lambda each: each[1].size):
            total = total + table.reshape([sizes[y] if y in own else 1 for y in scope])
            np.minimum(total, forbidden, out=total)
        put_in_bucket(scope[1:], np.asarray(total.min(axis=0)))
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
        if cells.pop(x) > MAX_CELLS or additions > MAX_ADDITIONS or len(around[x]) > MOST_AXES:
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


def _factors(model: Model, floats: bool, watch: Watch) -> Iterator[Factor]:
    numbering = Numbering()

    def keeps(pair: Scope, bounds: Any) -> NDArray[np.bool_]:
        first, second = (numbering.of(model.domains[x]) for x in pair)
        return distance_table(first, second, tuple(bounds))

    def breaks(pair: Scope, bounds: Any, weight: Any) -> NDArray[Any]:
        return np.asarray(~keeps(pair, bounds) * weight)

    def poll() -> None:
        if not watch.poll():
            raise _StoppedError

    def violations(constraint: Global, unit: Any) -> NDArray[Any]:
        table = tabulator.violations(constraint, unit is not None, poll)
        for axis, indices in enumerate(
            axes.indices if (axes := tabulator.axes(constraint)) else ()
        ):
            table = table.take(indices, axis)
        return np.asarray(table == 0 if unit is None else table * unit)

    def tabulated(constraint: Global, unit: Any) -> Factor:
        axes = tabulator.axes(constraint)
        return (
            (axes.variables, partial(violations, constraint, unit))
            if axes
            else (constraint.scope, None)
        )

    costs = model.costs if floats else scaled_costs(model).costs
    tabulator = Tabulator(
        [constraint for constraint in model.constraints if isinstance(constraint, Global)]
        + [cost.constraint for cost in costs if isinstance(cost, SoftGlobal)]
    )
    for constraint in model.constraints:
        match constraint:
            case Table():
                yield constraint.scope, partial(np.asarray, constraint.allowed)
            case Distances():
                for pair, bounds in zip(
                    map(_scope, constraint.pairs), constraint.bounds, strict=True
                ):
                    yield pair, partial(keeps, pair, bounds)
            case AllDifferent():
                for pair in combinations(constraint.scope, 2):
                    yield pair, partial(keeps, pair, DIFFERENT)
            case Lazy():  # Its table would call a costly predicate on every pair.
                yield constraint.scope, None
            case Global():
                yield tabulated(constraint, None)
            case _:
                assert_never(constraint)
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
