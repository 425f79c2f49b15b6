"""A problem's costs as terms. A term may overstate its cost, but never understates it."""

from collections.abc import Iterator, Sequence

import numpy as np

from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.formula import FALSE, TRUE, Formula
from ctlea.complete.sat.tables import add_pairs, distance_tables
from ctlea.complete.sat.totals import Term, bound_total, new_term, term_of, total_of
from ctlea.problems.constraints import UNBOUNDED, Assigned, Sum
from ctlea.problems.costs import Cost, CostTables, SoftDistances, SoftSum
from ctlea.problems.model import Model

_LONGEST_UNARY = 40


def cost_terms(choices: Choices, costs: Sequence[Cost]) -> list[Term]:
    """For costs that have been scaled to whole numbers."""
    terms: list[Term] = []
    for cost in costs:
        match cost:
            case CostTables():
                terms += _of_tables(choices, cost)
            case SoftDistances():
                terms += _of_distances(choices, cost)
            case SoftSum():
                terms += _of_sum(choices, cost.sum, int(cost.unit))
    return terms


def total_cost(model: Model, costs: Sequence[Cost], indices: Indices) -> int:
    """What the terms add up to when none overstates."""
    places = indices.tolist()
    values = [domain.values[index] for domain, index in zip(model.domains, places, strict=True)]
    assigned = Assigned(values, places, asks=False)
    return int(sum(charge for cost in costs for _, charge in cost.charges(assigned)))


def sum_terms(choices: Choices, rule: Sum, known: dict[tuple[int, int], Term]) -> list[Term]:
    """`known` lets sums share their terms, as the overlapping counts of a roster do."""
    keys = [(x, id(numbers)) for x, numbers in zip(rule.scope, rule.terms, strict=True)]
    for key, numbers in zip(keys, rule.terms, strict=True):
        if key not in known:
            known[key] = term_of(choices.formula, choices[key[0]], numbers)
    return [known[key] for key in keys]


def add_unequal(formula: Formula, terms: Sequence[Term], skip: int, when: int) -> None:
    at_most = total_of(formula, terms, skip, if_true=True, if_false=True)
    formula.add(-when, at_most(skip - 1), -at_most(skip))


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


def _of_sum(choices: Choices, rule: Sum, unit: int) -> list[Term]:
    """A slack stands for the excess: at least that if it is a cost, and at most if a reward."""
    formula, terms = choices.formula, sum_terms(choices, rule, {})
    largest = 1 if rule.skip is not None else max(map(rule.excess, rule.extremes()))
    if largest <= _LONGEST_UNARY:
        slack = [new_term(formula, list(range(largest + 1)))]
    else:
        slack = [new_term(formula, [0, 1 << place]) for place in range(largest.bit_length())]
    more, less = [*terms, *slack], [*terms, *(part.times(-1) for part in slack)]
    if rule.skip is not None and unit > 0:
        add_unequal(formula, terms, rule.skip, -slack[0].reaches[1])
    elif rule.skip is not None:
        bound_total(formula, terms, rule.skip, rule.skip, slack[0].reaches[1])
    elif unit > 0:
        bound_total(formula, more, rule.least, UNBOUNDED)
        bound_total(formula, less, -UNBOUNDED, rule.most)
    else:
        under = formula.new() if rule.least > -UNBOUNDED else FALSE
        over = formula.new() if rule.most < UNBOUNDED else FALSE
        if under != FALSE:
            bound_total(formula, more, -UNBOUNDED, rule.least, under)
        if over != FALSE:
            bound_total(formula, less, rule.most, UNBOUNDED, over)
        for part in slack:
            formula.add(-part.reaches[1], under, over)
    return [part.times(unit) for part in slack]
