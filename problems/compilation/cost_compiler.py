"""Restates costs and global constraints in the variables and value indices of a network."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.cost_layout import CostLayout
from ctlea.problems.compilation.costs import NO_LIMIT, Costs, Integers
from ctlea.problems.compilation.global_compiler import (
    CompiledGlobal,
    GlobalCompiler,
    hard_constraints,
)
from ctlea.problems.compilation.narrowing import Numbering, View
from ctlea.problems.compilation.network import Records
from ctlea.problems.compilation.relations import distance_table
from ctlea.problems.costs import CostTables, SoftDistances
from ctlea.problems.global_constraints import Global
from ctlea.problems.model import Model
from ctlea.problems.scaling import scaled_costs


def compile_costs(
    model: Model, view: View, variables: Records
) -> tuple[Costs, list[CompiledGlobal], int]:
    """The arrays, the global constraints, and how many units of cost make one of the user's."""
    scaled, compiler = scaled_costs(model), _Compiler(model, view, variables)
    tables: dict[int, list[CostTables]] = defaultdict(list)
    distances, restate = [], GlobalCompiler(view).compile
    for cost in scaled.costs:
        if isinstance(cost, CostTables):
            tables[id(cost.entries)].append(cost)
        elif isinstance(cost, SoftDistances):
            distances.append(cost)
        else:
            compiler.layout.add_global(restate(cost.constraint, int(cost.unit)))
    for alike in tables.values():
        compiler.add_tables(alike[0].entries, _joined(alike, "scopes"), _joined(alike, "weights"))
    if distances:
        compiler.add_distances(
            *(_joined(distances, part) for part in ("pairs", "bounds", "weights"))
        )
    for constraint in hard_constraints(model):
        if isinstance(constraint, Global) and constraint.kind.tuples() is None:
            compiler.layout.add_global(restate(constraint, None))
    ceiling = scaled.ceiling
    limit = ceiling.bound if ceiling and ceiling.covers == len(model.costs) else NO_LIMIT
    layout = compiler.layout
    return layout.finish(bool(model.costs), limit), layout.globals, scaled.scale


class _Compiler:
    def __init__(self, model: Model, view: View, variables: Records) -> None:
        self.layout = CostLayout(variables, model.limits)
        self._model, self._view = model, view
        self._numbering = Numbering()

    def add_tables(self, entries: Integers, scopes: NDArray[np.int32], weights: Integers) -> None:
        leaders = self._view.leaders[scopes]
        ends = [*leaders.T]
        repeats = [x == y for place, x in enumerate(ends) for y in ends[:place]]
        for rows in equal_rows(np.column_stack([self._view.kinds[scopes], *repeats])):
            distinct, table = self._view.table(scopes[rows[0]], entries)
            columns = [leaders[rows[0]].tolist().index(x) for x in distinct]
            self.layout.add(leaders[rows][:, columns], table, weights[rows])

    def add_distances(self, pairs: NDArray[np.int32], bounds: Integers, weights: Integers) -> None:
        view, leaders = self._view, self._view.leaders[pairs]
        together = leaders[:, 0] == leaders[:, 1]
        numbers = {kind: self._numbers(x) for kind, x in _one_of_each(view.kinds, pairs)}
        for rows in equal_rows(np.column_stack([view.kinds[pairs], together, bounds])):
            a, b = (numbers[kind] for kind in view.kinds[pairs[rows[0]]])
            what = "the table of a distance with a cost"
            self._model.limits.check("table_size", len(a) * len(b), what)
            broken = (~distance_table(a, b, tuple(bounds[rows[0]]))).astype(np.int64)
            if together[rows[0]]:
                self.layout.add(leaders[rows, :1], broken.diagonal(), weights[rows])
            else:
                self.layout.add(leaders[rows], broken, weights[rows])

    def _numbers(self, x: int) -> Integers:
        numbers = self._numbering.of(self._model.domains[x])
        kept: Integers = numbers[self._view.indices[self._view.kinds[x]]]
        return kept


def equal_rows(rows: NDArray[Any]) -> list[NDArray[np.intp]]:
    """The indices of each group of equal rows."""
    if (rows == rows[:1]).all():
        return [np.arange(len(rows))] if len(rows) else []
    order = np.lexsort(rows.T)
    return np.split(order, np.flatnonzero(np.diff(rows[order], axis=0).any(axis=1)) + 1)


def _one_of_each(kinds: NDArray[np.intp], pairs: NDArray[np.int32]) -> Iterator[tuple[int, int]]:
    """Each kind that occurs, with a variable of that kind."""
    variables = np.unique(pairs)
    distinct, firsts = np.unique(kinds[variables], return_index=True)
    return zip(distinct.tolist(), variables[firsts].tolist(), strict=True)


def _joined(costs: list[Any], part: str) -> NDArray[Any]:
    return np.concatenate([getattr(cost, part) for cost in costs])
