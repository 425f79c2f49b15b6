"""Restates global constraints in the variables and value indices of a network."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.narrowing import Numbering, View
from ctlea.problems.constraints import AllDifferent
from ctlea.problems.global_constraints import Global, SoftGlobal
from ctlea.problems.kinds.unique_keys import UniqueKeys
from ctlea.problems.model import Model

MAX_VALUES_IN_PAIRS = 200_000
"""In a problem with rules, a larger all-different becomes a `UniqueKeys` instead of pairs.

Its size is the number of its pairs times the size of its widest domain.
"""


class CompiledGlobal(NamedTuple):
    """A global constraint as searches get it."""

    constraint: Global
    """Its scope is in the network's variables, and its tables go by their value indices."""
    weight: int | None
    """The cost of each unit of violation, or None if it is hard."""
    least: int
    most: int
    """Every violation lies between these two."""
    hidden: int = -1
    """The hidden variable that stands for it in the network, if there is one."""
    declared: tuple[NDArray[Any], ...] | None = None
    """The tables of keys before any domain was narrowed, or None if ties have changed the scope.

    Narrowing makes equal tables differ, so using these lets more variables share one.
    """


class GlobalCompiler:
    """Restates one constraint at a time. Those that share a table of keys go on sharing it."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._leaders, self._kinds = view.leaders.tolist(), view.kinds.tolist()
        self._known: dict[Hashable, tuple[NDArray[Any], NDArray[Any]]] = {}

    def compile(self, stated: Global, weight: int | None, hidden: int = -1) -> CompiledGlobal:
        scope = [self._leaders[x] for x in stated.scope]
        tables = list(map(self._narrowed, stated.scope, stated.tables))
        if stated.kind.total_bounds() and len(set(scope)) < len(scope):
            scope, tables = _one_term_each(scope, tables)
        constraint = Global(stated.name, tuple(scope), tuple(tables), stated.kind)
        declared = stated.tables if constraint.scope == stated.scope else None
        least, most = stated.kind.violation_range(tables)
        return CompiledGlobal(constraint, weight, least, most, hidden, declared)

    def _narrowed(self, x: int, table: NDArray[Any]) -> NDArray[Any]:
        key = (self._kinds[x], id(table))
        if key not in self._known:  # the stated table is kept, so that no other can take its id
            self._known[key] = table, table[self._view.indices[key[0]]]
        return self._known[key][1]


def _one_term_each(scope: list[int], tables: list[Any]) -> tuple[list[int], list[Any]]:
    """Tied variables have one leader, and what they add to a total becomes one term."""
    terms = defaultdict(list)
    for x, table in zip(scope, tables, strict=True):
        terms[x].append(table)
    return list(terms), [each[0] if len(each) == 1 else sum(each) for each in terms.values()]


def stated_globals(model: Model) -> Iterator[Global]:
    """The model's global constraints, hard and soft."""
    for stated in (*model.constraints, *model.costs):
        if isinstance(stated, Global | SoftGlobal):
            yield stated if isinstance(stated, Global) else stated.constraint


def hard_constraints(model: Model) -> list[Any]:
    """The model's constraints in the form that searches take them.

    An all-different normally becomes a constraint on each pair, which every search can take. A
    problem with rules already needs a search that handles kinds. There a large all-different
    becomes a `UniqueKeys`, because a move updates its counts much faster than all its pairs.
    """
    constraints: list[Any] = list(model.constraints)
    large = [
        place
        for place, each in enumerate(constraints)
        if isinstance(each, AllDifferent) and _values_in_pairs(model, each) > MAX_VALUES_IN_PAIRS
    ]
    if large and any(each.kind.is_followed_by_move for each in stated_globals(model)):
        for place in large:
            constraints[place] = _counted(model, constraints[place])
    return constraints


def _values_in_pairs(model: Model, constraint: AllDifferent) -> int:
    widest = max((len(model.domains[x]) for x in constraint.scope), default=0)
    return math.comb(len(constraint.scope), 2) * widest


def _counted(model: Model, constraint: AllDifferent) -> Global:
    numbering, domains = Numbering(), [model.domains[x] for x in constraint.scope]
    numbers = {domain: numbering.of(domain) for domain in dict.fromkeys(domains)}
    values = np.unique(np.concatenate(list(numbers.values())))
    tables = {domain: np.searchsorted(values, own) for domain, own in numbers.items()}
    keys = tuple(tables[domain] for domain in domains)
    return Global(constraint.name, constraint.scope, keys, UniqueKeys(len(values)))
