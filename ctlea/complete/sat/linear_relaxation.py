"""Proofs by counting: that sums and all-differents together ask for more than there is.

Clause learning takes exponential time to see that 81 guests do not fit ten tables of eight. The
duals of the linear relaxation tell how to add such constraints up (a Farkas certificate), and whole
numbers then check the result. A result names this proof "shortage".
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.formula import FALSE
from ctlea.complete.sat.global_constraints import total_bounds
from ctlea.problems.constraints import UNBOUNDED, AllDifferent, Constraint, Scope
from ctlea.problems.global_constraints import Global

MAX_VALUES = 30_000
"""A larger linear program would take seconds, and cannot be interrupted."""
MAX_ITERATIONS = 5000
"""Of the simplex method. The proofs that this is for take far fewer."""
_PRECISION = 2**30
"""Dual values are rounded to whole numbers of so many parts, so that the check is exact."""


class _Inequality(NamedTuple):
    """The amounts of the values that are taken add up to `most` at most."""

    constraint: int
    """The place of the constraint that it comes from."""
    values: NDArray[np.intp]
    """Places among all values of all variables."""
    amounts: NDArray[np.int64]
    most: int


class Relaxation(NamedTuple):
    infeasible: list[int]
    """The places of some constraints that cannot all hold. Often there are none."""
    guess: Indices | None = None
    """If not, perhaps values that keep them all: the linear program's, rounded."""


def solve_relaxation(
    choices: Choices,
    constraints: Sequence[Constraint],
    seconds: float,
    possible: NDArray[np.bool_] | None = None,
) -> Relaxation:
    """`possible` has an entry for each value. By default it is those that `choices` has left."""
    possible = choices.literals != FALSE if possible is None else possible
    owners = np.repeat(np.arange(len(choices.sizes)), choices.sizes)
    has_empty_domain = len(set(owners[possible])) < len(choices.sizes)
    if not constraints or has_empty_domain or len(possible) > MAX_VALUES:
        return Relaxation([])
    inequalities = list(_inequalities(choices, constraints))
    if not inequalities or seconds <= 0:
        return Relaxation([])
    weights, parts = _relax(inequalities, owners, possible, seconds)
    used = [(weight, row) for weight, row in zip(weights, inequalities, strict=False) if weight]
    demands = np.zeros(len(possible), object)  # Python's integers, which are exact
    for weight, row in used:
        np.add.at(demands, row.values, row.amounts.astype(object) * weight)
    firsts = np.flatnonzero(np.diff(owners[possible], prepend=-1))
    least = sum(np.minimum.reduceat(demands[possible], firsts))
    supply = sum(weight * row.most for weight, row in used)
    if least > supply:
        return Relaxation(sorted({row.constraint for _, row in used}))
    return Relaxation([], np.lexsort((-parts, owners))[choices.first[:-1]] - choices.first[:-1])


def _inequalities(choices: Choices, constraints: Sequence[Constraint]) -> Iterator[_Inequality]:
    """Other constraints are left out. What is impossible without them is so with them too."""

    def values_of(scope: Scope) -> NDArray[np.intp]:
        return np.concatenate([np.arange(*choices.first[x : x + 2]) for x in scope])

    for place, each in enumerate(constraints):
        if isinstance(each, Global) and each.scope and (bounds := total_bounds(each)):
            amounts = np.concatenate(each.tables)
            values, amounts = values_of(each.scope)[amounts != 0], amounts[amounts != 0]
            for sign, most in ((1, bounds[1]), (-1, -bounds[0])):
                if most < UNBOUNDED:
                    yield _Inequality(place, values, sign * amounts, most)
        elif isinstance(each, AllDifferent) and each.scope:
            codes = np.concatenate([choices.codes(choices.domains[x]) for x in each.scope])
            order = np.argsort(codes, kind="stable")
            ends = np.flatnonzero(np.diff(codes[order])) + 1
            for same in np.split(values_of(each.scope)[order], ends):
                yield _Inequality(place, same, np.ones(len(same), np.int64), 1)


def _relax(
    inequalities: list[_Inequality],
    owners: NDArray[Any],
    possible: NDArray[np.bool_],
    seconds: float,
) -> tuple[list[int], NDArray[np.float64]]:
    """Minimise the violation with fractions of values. Returns the duals, and those fractions."""
    from scipy import optimize, sparse  # slow to import, and few runs come here

    sizes = [max(int(np.abs(row.amounts).max(initial=0)), 1) for row in inequalities]
    rows = np.repeat(np.arange(len(inequalities)), [len(row.values) for row in inequalities])
    amounts = np.concatenate([row.amounts for row in inequalities]) / np.array(sizes, float)[rows]
    columns, count = np.concatenate([row.values for row in inequalities]), len(owners)
    uses = sparse.coo_array((amounts, (rows, columns)), (len(inequalities), count))
    shape = (owners[-1] + 1, count + len(inequalities))
    takes = sparse.coo_array((np.ones(count), (owners, np.arange(count))), shape)
    uppers = np.concatenate([np.where(possible, np.inf, 0), np.full(len(inequalities), np.inf)])
    answer = optimize.linprog(
        np.repeat([0.0, 1.0], [count, len(inequalities)]),
        A_ub=sparse.hstack([uses, -sparse.eye_array(len(inequalities))]),
        b_ub=[row.most / size for row, size in zip(inequalities, sizes, strict=True)],
        A_eq=takes,
        b_eq=np.ones(shape[0]),
        bounds=np.column_stack([np.zeros(len(uppers)), uppers]),
        method="highs-ds",
        options={"maxiter": MAX_ITERATIONS, "time_limit": min(seconds, 1e6)},
    )
    if answer.status != 0:
        return [], possible.astype(np.float64)
    duals, scale = np.maximum(-answer.ineqlin.marginals, 0).tolist(), max(sizes)
    pairs = zip(duals, sizes, strict=True)
    return [round(dual * _PRECISION) * scale // size for dual, size in pairs], answer.x[:count]
