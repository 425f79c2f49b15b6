"""A problem's costs as terms. A term may overstate its cost, but never understates it."""

from collections.abc import Iterator, Sequence
from typing import assert_never

import numpy as np

from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.deferred import Deferred
from ctlea.complete.sat.formula import FALSE, TRUE
from ctlea.complete.sat.global_constraints import GlobalEncoder
from ctlea.complete.sat.tables import add_pairs, distance_tables
from ctlea.complete.sat.totals import Term, new_term, term_of
from ctlea.problems.constraints import Assigned
from ctlea.problems.costs import Cost, CostTables, SoftDistances
from ctlea.problems.global_constraints import SoftGlobal
from ctlea.problems.model import Model


def cost_terms(choices: Choices, costs: Sequence[Cost], deferred: list[Deferred]) -> list[Term]:
    """For costs that have been scaled to whole numbers. Those with no clauses join `deferred`."""
    constraints = [cost.constraint for cost in costs if isinstance(cost, SoftGlobal)]
    encoder = GlobalEncoder(choices, constraints, deferred)
    terms: list[Term] = []
    for cost in costs:
        match cost:
            case CostTables():
                terms += _of_tables(choices, cost)
            case SoftDistances():
                terms += _of_distances(choices, cost)
            case SoftGlobal():
                terms += encoder.cost_terms(cost.constraint, int(cost.unit))
            case _:
                assert_never(cost)
    return terms


def total_cost(model: Model, costs: Sequence[Cost], indices: Indices) -> int:
    """What the terms add up to when none overstates."""
    places = indices.tolist()
    values = [domain.values[index] for domain, index in zip(model.domains, places, strict=True)]
    assigned = Assigned(values, places, asks=False)
    return int(sum(charge for cost in costs for _, charge in cost.charges(assigned)))


def _of_tables(choices: Choices, cost: CostTables) -> Iterator[Term]:
    formula = choices.formula
    for scope, weight in zip(cost.scopes.tolist(), cost.weights.tolist(), strict=True):
        entries = cost.entries * weight
        if len(scope) == 1:
            yield term_of(formula, choices[scope[0]], entries)
            continue
        formula.reserve(entries.size * (1 + len(scope)))
        values, levels = np.unique(entries, return_inverse=True)
        term = new_term(formula, values.tolist() or [0])
        reached = np.array(term.reaches)[levels.reshape(entries.shape)]
        formula.add_columns(*(-axis for axis in np.ix_(*(choices[x] for x in scope))), reached)
        yield term


def _of_distances(choices: Choices, cost: SoftDistances) -> Iterator[Term]:
    for group, allowed in distance_tables(choices, cost.pairs, cost.bounds):
        for sign in (1, -1):  # a negative weight is a cost for keeping the distance
            some = group[cost.weights[group] * sign > 0]
            if len(some):
                paid = choices.formula.several(len(some))
                add_pairs(choices, cost.pairs[some], allowed if sign > 0 else ~allowed, -paid)
                for literal, weight in zip(paid.tolist(), cost.weights[some].tolist(), strict=True):
                    yield Term(sorted([0, weight]), [TRUE, literal, FALSE])
