"""A problem's hard constraints as clauses, from the model as the user stated it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import Choices
from ctlea.complete.sat.deferred import Deferred, DeferredLazy
from ctlea.complete.sat.formula import FALSE, TRUE, Literals, TooLargeError
from ctlea.complete.sat.global_constraints import (
    CLAUSES_PER_SET_UP,
    GlobalEncoder,
    estimate_globals,
)
from ctlea.complete.sat.objective import cost_terms
from ctlea.complete.sat.tables import add_all_different, add_pairs, distance_tables
from ctlea.complete.sat.totals import bound_total
from ctlea.problems.compilation.network import starts
from ctlea.problems.constraints import UNBOUNDED, AllDifferent, Constraint, Distances, Lazy, Table
from ctlea.problems.costs import CostTables, SoftDistances
from ctlea.problems.global_constraints import Global, SoftGlobal
from ctlea.problems.model import Model
from ctlea.problems.problem import Problem, model_of
from ctlea.problems.scaling import scaled_costs


def clause_estimate(problem: Problem, costs: bool = False) -> int:
    """About how many clauses the encoding has, found in a small part of the time to make them."""
    model = model_of(problem)
    sizes = np.array([len(domain) for domain in model.domains], np.int64)
    count, tables, hard, soft = 3 * int(sizes.sum()), {}, [], []
    for constraint in model.constraints:
        match constraint:
            case Table(scope=(_, _), allowed=allowed):
                if id(allowed) not in tables:
                    conflicts = allowed.size - int(np.count_nonzero(allowed))
                    tables[id(allowed)] = min(conflicts, sum(allowed.shape) + allowed.size // 4)
                count += tables[id(allowed)]
            case Table() | Lazy():
                pass
            case Distances():
                count += _of_distances(sizes, constraint.pairs, constraint.bounds)
            case AllDifferent(scope=scope):
                count += CLAUSES_PER_SET_UP + 3 * int(sizes[list(scope)].sum())
            case Global():
                hard.append(constraint)
            case _:
                assert_never(constraint)
    for cost in model.costs if costs or model.ceiling else ():
        match cost:
            case CostTables():
                count += len(cost.scopes) * (CLAUSES_PER_SET_UP + 3 * cost.entries.size)
            case SoftDistances():
                count += _of_distances(sizes, cost.pairs, cost.bounds) + 50 * len(cost.pairs)
            case SoftGlobal():
                soft.append(cost.constraint)
            case _:
                assert_never(cost)
    count += estimate_globals(hard) + estimate_globals(soft, soft=True)
    return count + CLAUSES_PER_SET_UP * len(tables)


def _of_distances(
    sizes: NDArray[np.int64], pairs: NDArray[np.int32], bounds: NDArray[np.int64]
) -> int:
    least, most, skip = bounds.T
    width = np.where(most < UNBOUNDED, 6, np.clip(2 * least - 1, 0, 6) + 2 * (skip >= 0))
    return int((sizes[pairs].max(axis=1, initial=0) * width).sum())


def possible_values(model: Model, most: int) -> NDArray[np.bool_]:
    """For each value of each variable, whether unary constraints and fixed variables leave it."""
    first = starts(np.array([len(domain) for domain in model.domains], np.int64))
    if first[-1] > most:
        raise TooLargeError
    possible = np.ones(first[-1], np.bool_)
    own = np.split(possible, first[1:-1])
    for constraint in model.constraints:
        if isinstance(constraint, Table) and len(constraint.scope) == 1:
            own[constraint.scope[0]] &= constraint.allowed
    fixed = {
        x: model.domains[x].values[int(own[x].argmax())]
        for x in range(len(model.domains))
        if np.count_nonzero(own[x]) == 1
    }
    for constraint in model.constraints:  # in a puzzle, this removes most of the values
        if isinstance(constraint, AllDifferent):
            taken = [fixed[x] for x in constraint.scope if x in fixed]
            for x in constraint.scope if taken else ():
                if x not in fixed:
                    indices = map(model.domains[x].find, taken)
                    own[x][[index for index in indices if index >= 0]] = False
    return possible


def add_constraints(
    choices: Choices, constraints: Sequence[Constraint], whens: Sequence[Literals] | None = None
) -> list[Deferred]:
    """Returns those that have no clauses, which every candidate solution must be tested against.

    Each of `whens` has the literal under which its constraint holds, or one for each of its pairs.
    """
    deferred: list[Deferred] = []
    encoder = GlobalEncoder(choices, [c for c in constraints if isinstance(c, Global)], deferred)
    formula, by_table = choices.formula, defaultdict(list)
    distances: list[tuple[NDArray[np.int32], NDArray[np.int64], Literals]] = []
    for place, constraint in enumerate(constraints):
        when = TRUE if whens is None or isinstance(constraint, Distances) else int(whens[place][0])
        match constraint:
            case Table(scope=(x, y)):
                by_table[id(constraint.allowed)].append((constraint.allowed, (x, y), when))
            case Table(scope=(x,)):
                formula.add_columns(-choices[x][~constraint.allowed], -when)
            case Table():
                formula.add(-when, TRUE if constraint.allowed else FALSE)
            case Distances(pairs=pairs):
                each = np.full(len(pairs), TRUE, np.int32) if whens is None else whens[place]
                distances.append((pairs, constraint.bounds, each))
            case AllDifferent():
                add_all_different(choices, constraint.scope, when)
            case Lazy():
                deferred.append(DeferredLazy(choices, constraint, when))
            case Global():
                encoder.require(constraint, when)
            case _:
                assert_never(constraint)
    for uses in by_table.values():
        tables, scopes, literals = zip(*uses, strict=True)
        add_pairs(choices, np.array(scopes), tables[0], np.array(literals, np.int32))
    if distances:
        pairs, bounds, each = map(np.concatenate, zip(*distances, strict=True))
        for group, allowed in distance_tables(choices, pairs, bounds):
            add_pairs(choices, pairs[group], allowed, each[group])
    return deferred


def add_ceiling(choices: Choices, model: Model, when: int = TRUE) -> list[Deferred]:
    """The upper bound of a .wcsp file, which is a hard constraint on the costs."""
    deferred: list[Deferred] = []
    if model.ceiling and (scaled := scaled_costs(model)).ceiling:
        terms = cost_terms(choices, scaled.costs[: scaled.ceiling.covers], deferred)
        bound_total(choices.formula, terms, -UNBOUNDED, scaled.ceiling.bound - 1, when)
    return deferred
