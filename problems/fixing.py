"""A model restated on some of its variables, with all the others held at given values."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import Amount, simplest
from ctlea.problems.arguments import mapping_of
from ctlea.problems.checking import assigned_of
from ctlea.problems.constraints import (
    AllDifferent,
    Constraint,
    Distances,
    Lazy,
    Scope,
    Table,
    keeps_distance,
)
from ctlea.problems.costs import Cost, CostTables, SoftDistances
from ctlea.problems.errors import InputError
from ctlea.problems.global_constraints import Global, SoftGlobal
from ctlea.problems.model import Model
from ctlea.problems.rules import add_global
from ctlea.problems.scopes import scope_of

_FIXED = -1


def fixed_model(whole: Model, assignment: Mapping[Any, Any], free: Iterable[Hashable]) -> Model:
    """Each assignment of it violates and costs what the whole does with the fixed values added."""
    part = _Part(whole, assignment, sorted(set(scope_of(whole, free))))
    for constraint in whole.constraints:
        part.add_constraint(constraint)
    for count, cost in enumerate(whole.costs, start=1):
        part.add_cost(cost)
        if whole.ceiling and count == whole.ceiling.covers:
            part.model.ceiling = whole.ceiling._replace(covers=len(part.model.costs))
    if whole.ceiling and not whole.ceiling.covers:
        part.model.ceiling = whole.ceiling
    return part.model


class _Part:
    def __init__(self, whole: Model, assignment: Mapping[Any, Any], free: list[int]) -> None:
        self.model, self._whole = Model(whole.limits), whole
        self._places = np.full(len(whole.names), _FIXED, np.int32)
        """For each variable of the whole, its place in the part."""
        self._places[free] = np.arange(len(free))
        given = dict(mapping_of("the assignment", assignment))
        for x in free:
            if not len(whole.domains[x]):
                raise InputError(f"the variable {whole.names[x]!r} has no values")
            self.model.add_variables([whole.names[x]], whole.domains[x])
            given[whole.names[x]] = whole.domains[x].values[0]  # It is never looked at.
        self._assigned = assigned_of(whole, given, asks=True)
        for domain, codes in whole.partitions:
            self.model.add_partition(domain, codes)

    def add_constraint(self, constraint: Constraint) -> None:
        model, name, values = self.model, constraint.name, self._assigned.values
        match constraint:
            case Table():
                self._add_table(name, *self._sliced(constraint.scope, constraint.allowed))
            case Distances(pairs=pairs, bounds=bounds):
                inside, partly, outside = self._split(pairs)
                if inside.any():
                    model.add(Distances(name, self._places[pairs[inside]], bounds[inside]))
                for pair, own in zip(pairs[partly], bounds[partly], strict=True):
                    self._add_table(name, *self._keeps(pair, own))
                for _ in Distances(name, pairs[outside], bounds[outside]).broken(self._assigned):
                    self._add_table(name, (), False)
            case AllDifferent(scope=scope):
                taken = [values[x] for x in scope if self._places[x] == _FIXED]
                free, distinct = self._free(scope), set(taken)
                self._add_table(name, (), len(distinct) == len(taken))
                for x in free:
                    self._add_table(
                        name, (x,), [a not in distinct for a in model.domains[x].values]
                    )
                if len(free) > 1:
                    model.add(AllDifferent(name, free))
            case Lazy(scope=scope) if len(self._free(scope)) == 2:
                model.add(replace(constraint, scope=self._free(scope)))
            case Lazy(scope=scope):
                first, second = map(self._values, scope)
                allowed = [constraint.allows((a, b)) for a in first for b in second]
                self._add_table(
                    name, self._free(scope), allowed if self._free(scope) else allowed[0]
                )
            case Global() if self._free(constraint.scope):
                add_global(model, self._restated(constraint))
            case Global():
                self._add_table(name, (), not any(True for _ in constraint.broken(self._assigned)))
            case _:
                assert_never(constraint)

    def add_cost(self, cost: Cost) -> None:
        model, name = self.model, cost.name
        match cost:
            case CostTables(scopes=scopes, weights=weights):
                inside, partly, outside = self._split(scopes)
                if inside.any():
                    places = self._places[scopes[inside]]
                    model.add_cost(replace(cost, scopes=places, weights=weights[inside]))
                for scope, weight in zip(scopes[partly].tolist(), weights[partly], strict=True):
                    self._add_costs(name, *self._sliced(scope, cost.entries), weight, cost.unit)
                self._add_constant(replace(cost, scopes=scopes[outside], weights=weights[outside]))
            case SoftDistances():
                inside, partly, outside = self._split(cost.pairs)
                columns = (cost.pairs, cost.bounds, cost.weights)
                if inside.any():
                    pairs, bounds, weights = (column[inside] for column in columns)
                    model.add_cost(
                        SoftDistances(name, self._places[pairs], bounds, weights, cost.unit)
                    )
                for pair, own, weight in zip(*(column[partly] for column in columns), strict=True):
                    scope, keeps = self._keeps(pair, own)
                    self._add_costs(name, scope, 1 - keeps.astype(np.int64), weight, cost.unit)
                pairs, bounds, weights = (column[outside] for column in columns)
                self._add_constant(SoftDistances(name, pairs, bounds, weights, cost.unit))
            case SoftGlobal() if self._free(cost.constraint.scope):
                add_global(model, self._restated(cost.constraint), cost.unit)
            case SoftGlobal():
                self._add_constant(cost)
            case _:
                assert_never(cost)

    def _free(self, scope: Iterable[int]) -> Scope:
        return tuple(int(self._places[x]) for x in scope if self._places[x] != _FIXED)

    def _values(self, x: int) -> Any:
        is_fixed = self._places[x] == _FIXED
        return [self._assigned.values[x]] if is_fixed else self._whole.domains[x].values

    def _split(self, scopes: NDArray[np.int32]) -> tuple[Any, Any, Any]:
        """Which rows have only free variables, which have some, and which have none."""
        is_free = self._places[scopes] != _FIXED
        some, every = is_free.any(axis=1), is_free.all(axis=1)
        return some & every, some & ~every, ~some

    def _sliced(self, scope: Iterable[int], table: NDArray[Any]) -> tuple[Scope, NDArray[Any]]:
        indices = self._assigned.indices
        cut = tuple(indices[x] if self._places[x] == _FIXED else slice(None) for x in scope)
        return self._free(scope), np.asarray(table[cut])

    def _keeps(self, pair: Any, bounds: Any) -> tuple[Scope, NDArray[np.bool_]]:
        """For a distance with one free variable, which of its values keep it."""
        (first, second), own = map(self._values, pair), bounds.tolist()
        return self._free(pair), np.array(
            [keeps_distance(a, b, *own) for a in first for b in second]
        )

    def _restated(self, constraint: Global) -> Global:
        """The place of a fixed variable goes to a free one, all of whose values have its key."""
        stand_in = self._free(constraint.scope)[0]
        size, scope, tables = len(self.model.domains[stand_in]), [], []
        for x, table in zip(constraint.scope, constraint.tables, strict=True):
            if self._places[x] == _FIXED:
                scope.append(stand_in)
                tables.append(self.model.shared(np.full(size, table[self._assigned.indices[x]])))
            else:
                scope.append(int(self._places[x]))
                tables.append(table)
        return replace(constraint, scope=tuple(scope), tables=tuple(tables))

    def _add_table(self, name: str, scope: Scope, allowed: Any) -> None:
        if not np.all(allowed):
            self.model.add_table(name, scope, allowed)

    def _add_costs(self, name: str, scope: Scope, entries: Any, weight: int, unit: Amount) -> None:
        scopes, weights = np.array([scope], np.int32), np.array([weight], np.int64)
        self.model.add_cost(CostTables(name, scopes, self.model.shared(entries), weights, unit))

    def _add_constant(self, cost: Cost) -> None:
        """It is added even if it is 0, so that every name is still among a result's costs."""
        total = sum(charged for _, charged in cost.charges(self._assigned))
        self._add_costs(cost.name, (), np.array(int(total != 0)), 1, simplest(total) or 1)
