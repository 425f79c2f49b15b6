"""A problem's hard constraints as clauses, from the model as the user stated it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.formula import TRUE, Literals, TooLargeError
from ctlea.complete.sat.objective import add_unequal, cost_terms, sum_terms
from ctlea.complete.sat.tables import add_all_different, add_pairs, add_tuples, distance_tables
from ctlea.complete.sat.totals import Term, bound_total
from ctlea.problems.compilation.network import starts
from ctlea.problems.constraints import (
    UNBOUNDED,
    AllDifferent,
    Constraint,
    Distances,
    Lazy,
    Sum,
    Table,
    Tuples,
)
from ctlea.problems.costs import CostTables, SoftDistances
from ctlea.problems.model import Model
from ctlea.problems.problem import Problem, model_of
from ctlea.problems.scaling import scaled_costs

_PER_TABLE = 100
"""Clauses that could be loaded in the time that NumPy takes to set out on one more table."""


def clause_estimate(problem: Problem, costs: bool = False) -> int:
    """About how many clauses the encoding has, found in a small part of the time to make them."""
    model = model_of(problem)
    sizes = np.array([len(domain) for domain in model.domains], np.int64)
    count, tables = 3 * int(sizes.sum()), {}
    for constraint in model.constraints:
        match constraint:
            case Table(scope=(_, _), allowed=allowed):
                if id(allowed) not in tables:
                    conflicts = allowed.size - int(np.count_nonzero(allowed))
                    tables[id(allowed)] = min(conflicts, sum(allowed.shape) + allowed.size // 4)
                count += tables[id(allowed)]
            case Distances():
                count += _of_distances(sizes, constraint.pairs, constraint.bounds)
            case AllDifferent(scope=scope):
                count += _PER_TABLE + 3 * int(sizes[list(scope)].sum())
            case Tuples(rows=rows):
                count += _PER_TABLE + 2 * rows.size
            case Sum():
                count += _of_sum(constraint)
    for cost in model.costs if costs or model.ceiling else ():
        if isinstance(cost, CostTables):
            count += len(cost.scopes) * (_PER_TABLE + 3 * cost.entries.size)
        elif isinstance(cost, SoftDistances):
            count += _of_distances(sizes, cost.pairs, cost.bounds) + 50 * len(cost.pairs)
        else:
            count += 2 * _of_sum(cost.sum)
    return count + _PER_TABLE * len(tables)


def _of_distances(
    sizes: NDArray[np.int64], pairs: NDArray[np.int32], bounds: NDArray[np.int64]
) -> int:
    least, most, skip = bounds.T
    width = np.where(most < UNBOUNDED, 6, np.clip(2 * least - 1, 0, 6) + 2 * (skip >= 0))
    return int((sizes[pairs].max(axis=1, initial=0) * width).sum())


def _of_sum(rule: Sum) -> int:
    return sum(8 + 2 * min(len(terms), 2 * int(np.count_nonzero(terms))) for terms in rule.terms)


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
) -> None:
    """Lazy ones are left out. Each of `whens` has a literal for its constraint or each pair."""
    formula, by_table = choices.formula, defaultdict(list)
    distances: list[tuple[NDArray[np.int32], NDArray[np.int64], Literals]] = []
    known: dict[tuple[int, int], Term] = {}
    for place, constraint in enumerate(constraints):
        when = TRUE if whens is None or isinstance(constraint, Distances) else int(whens[place][0])
        match constraint:
            case Table(scope=(x, y)):
                by_table[id(constraint.allowed)].append((constraint.allowed, (x, y), when))
            case Table(scope=(x,)):
                formula.add_columns(-choices[x][~constraint.allowed], -when)
            case Table() if not constraint.allowed:
                formula.add(-when)
            case Distances(pairs=pairs):
                each = np.full(len(pairs), TRUE, np.int32) if whens is None else whens[place]
                distances.append((pairs, constraint.bounds, each))
            case AllDifferent():
                add_all_different(choices, constraint.scope, when)
            case Tuples():
                add_tuples(choices, constraint.scope, constraint.rows, when)
            case Sum(skip=int(skip)):
                add_unequal(formula, sum_terms(choices, constraint, known), skip, when)
            case Sum(least=least, most=most):
                bound_total(formula, sum_terms(choices, constraint, known), least, most, when)
    for uses in by_table.values():
        tables, scopes, literals = zip(*uses, strict=True)
        add_pairs(choices, np.array(scopes), tables[0], np.array(literals, np.int32))
    if distances:
        pairs, bounds, each = map(np.concatenate, zip(*distances, strict=True))
        for group, allowed in distance_tables(choices, pairs, bounds):
            add_pairs(choices, pairs[group], allowed, each[group])


def add_lazy_conflicts(choices: Choices, lazy: Lazy, indices: Indices, when: int = TRUE) -> bool:
    """Ask a costly predicate about its two values. If they conflict, say so and return True."""
    if lazy.allows(tuple(choices.domains[x].values[indices[x]] for x in lazy.scope)):
        return False
    choices.formula.add(-when, *(-int(choices[x][indices[x]]) for x in lazy.scope))
    return True


def add_ceiling(choices: Choices, model: Model, when: int = TRUE) -> None:
    """The upper bound of a .wcsp file, which is a hard constraint on the costs."""
    if model.ceiling and (scaled := scaled_costs(model)).ceiling:
        terms = cost_terms(choices, scaled.costs[: scaled.ceiling.covers])
        bound_total(choices.formula, terms, -UNBOUNDED, scaled.ceiling.bound - 1, when)
