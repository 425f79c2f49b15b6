"""Proofs by counting: that sums and all-differents together ask for more than there is.

Clause learning takes exponential time to see that 81 guests do not fit ten tables of eight. A
linear program finds how to add such constraints up, and whole numbers then check the result.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.formula import FALSE
from ctlea.complete.sat.global_constraints import total_bounds
from ctlea.problems.constraints import UNBOUNDED, AllDifferent, Constraint
from ctlea.problems.global_constraints import Global

_MOST_VALUES, _MOST_ITERATIONS = 30_000, 5000
_PRECISION = 2**30


class _Limit(NamedTuple):
    """The amounts of the values that are taken add up to `most` at most."""

    rule: int
    values: NDArray[np.intp]
    """Places among all values of all variables."""
    amounts: NDArray[np.int64]
    most: int


class Shortage(NamedTuple):
    rules: list[int]
    """The places of some rules that cannot all hold. Often there are none."""
    guess: Indices | None = None
    """If not, perhaps values that keep them all: the linear program's, rounded."""


def find_shortage(
    choices: Choices,
    rules: Sequence[Constraint],
    seconds: float,
    possible: NDArray[np.bool_] | None = None,
) -> Shortage:
    """`possible` has an entry for each value. By default it is those that `choices` has left."""
    possible = choices.literals != FALSE if possible is None else possible
    owners = np.repeat(np.arange(len(choices.sizes)), choices.sizes)
    if not rules or len(possible) > _MOST_VALUES or len(set(owners[possible])) < len(choices.sizes):
        return Shortage([])
    limits = list(_limits(choices, rules))
    if not limits or seconds <= 0:
        return Shortage([])
    weights, parts = _relax(limits, owners, possible, seconds)
    used = [(weight, limit) for weight, limit in zip(weights, limits, strict=False) if weight]
    demands = np.zeros(len(possible), object)  # Python's integers, which are exact
    for weight, limit in used:
        np.add.at(demands, limit.values, limit.amounts.astype(object) * weight)
    firsts = np.flatnonzero(np.diff(owners[possible], prepend=-1))
    least = sum(np.minimum.reduceat(demands[possible], firsts))
    supply = sum(weight * limit.most for weight, limit in used)
    if least > supply:
        return Shortage(sorted({limit.rule for _, limit in used}))
    return Shortage([], np.lexsort((-parts, owners))[choices.first[:-1]] - choices.first[:-1])


def _limits(choices: Choices, rules: Sequence[Constraint]) -> Iterator[_Limit]:
    """Other constraints are left out. What is impossible without them is so with them too."""
    for place, rule in enumerate(rules):
        bounds = total_bounds(rule) if isinstance(rule, Global) else None
        if not (bounds or isinstance(rule, AllDifferent)) or not rule.scope:
            continue
        values = np.concatenate([np.arange(*choices.first[x : x + 2]) for x in rule.scope])
        if bounds:
            amounts = np.concatenate(rule.tables)
            for sign, most in ((1, bounds[1]), (-1, -bounds[0])):
                if most < UNBOUNDED:
                    yield _Limit(place, values[amounts != 0], sign * amounts[amounts != 0], most)
        else:
            codes = np.concatenate([choices.codes(choices.domains[x]) for x in rule.scope])
            order = np.argsort(codes, kind="stable")
            for same in np.split(values[order], np.flatnonzero(np.diff(codes[order])) + 1):
                yield _Limit(place, same, np.ones(len(same), np.int64), 1)


def _relax(
    limits: list[_Limit], owners: NDArray[Any], possible: NDArray[np.bool_], seconds: float
) -> tuple[list[int], NDArray[np.float64]]:
    """Overstep least, with variables taking parts of values. Returns the duals, and those parts."""
    from scipy import optimize, sparse  # slow to import, and few runs come here

    sizes = [max(int(np.abs(limit.amounts).max(initial=0)), 1) for limit in limits]
    rows = np.repeat(np.arange(len(limits)), [len(limit.values) for limit in limits])
    amounts = np.concatenate([limit.amounts for limit in limits]) / np.array(sizes, float)[rows]
    columns, count = np.concatenate([limit.values for limit in limits]), len(owners)
    uses = sparse.coo_array((amounts, (rows, columns)), (len(limits), count))
    shape = (owners[-1] + 1, count + len(limits))
    takes = sparse.coo_array((np.ones(count), (owners, np.arange(count))), shape)
    uppers = np.concatenate([np.where(possible, np.inf, 0), np.full(len(limits), np.inf)])
    answer = optimize.linprog(
        np.repeat([0.0, 1.0], [count, len(limits)]),
        A_ub=sparse.hstack([uses, -sparse.eye_array(len(limits))]),
        b_ub=[limit.most / size for limit, size in zip(limits, sizes, strict=True)],
        A_eq=takes,
        b_eq=np.ones(shape[0]),
        bounds=np.column_stack([np.zeros(len(uppers)), uppers]),
        method="highs-ds",
        options={"maxiter": _MOST_ITERATIONS, "time_limit": min(seconds, 1e6)},
    )
    if answer.status != 0:
        return [], possible.astype(np.float64)
    duals, scale = np.maximum(-answer.ineqlin.marginals, 0).tolist(), max(sizes)
    pairs = zip(duals, sizes, strict=True)
    return [round(dual * _PRECISION) * scale // size for dual, size in pairs], answer.x[:count]
