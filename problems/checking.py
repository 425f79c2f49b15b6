"""Judges an assignment in plain Python, against the problem as it was stated."""

from collections.abc import Sequence
from typing import Any

from ctlea.problems.amounts import Amount, plain
from ctlea.problems.arguments import mapping_of
from ctlea.problems.constraints import Assigned, Violation
from ctlea.problems.costs import Charge, Cost
from ctlea.problems.errors import InputError
from ctlea.problems.model import Model


def assigned_of(model: Model, given: Any, asks: bool = False) -> Assigned:
    """A full assignment, checked against the variables and their domains."""
    assignment = mapping_of("the assignment", given)
    for name in assignment:
        model.position(name)
    values, indices = [], []
    for name, domain in zip(model.names, model.domains, strict=True):
        if name not in assignment:
            raise InputError(f"the assignment has no value for {name!r}")
        index = domain.find(assignment[name])
        if index < 0:
            raise InputError(f"{assignment[name]!r} is not in the domain of {name!r}")
        values.append(domain.values[index])
        indices.append(index)
    return Assigned(values, indices, asks)


def violations(model: Model, assigned: Assigned) -> list[Violation]:
    broken = [
        Violation(constraint.name, tuple(model.names[x] for x in scope))
        for constraint in model.constraints
        for scope in constraint.broken(assigned)
    ]
    ceiling = model.ceiling
    if ceiling and total(model.costs[: ceiling.covers], assigned) >= ceiling.bound:
        broken.append(Violation("upper_bound", ()))
    return broken


def charges(model: Model, assigned: Assigned) -> list[Charge]:
    return [
        Charge(cost.name, tuple(model.names[x] for x in scope), plain(charged))
        for cost in model.costs
        for scope, charged in cost.charges(assigned)
        if charged
    ]


def total(costs: Sequence[Cost], assigned: Assigned) -> Amount:
    return sum(charged for cost in costs for _, charged in cost.charges(assigned))
