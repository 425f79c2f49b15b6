"""Collects costs, merges those on the same variables, and lays them out as arrays."""

from typing import Any

import numpy as np

from ctlea.problems.compilation.cost_tables import CostTables, Scaled
from ctlea.problems.compilation.costs import (
    COST_ARC,
    NO_LIMIT,
    Costs,
    Integers,
)
from ctlea.problems.compilation.global_compiler import CompiledGlobal
from ctlea.problems.compilation.network import Records, starts
from ctlea.problems.global_constraints import Global, own_indices
from ctlea.problems.kinds.full_table import FullTable
from ctlea.problems.limits import Limits, check_room


class CostLayout:
    """Takes variables and value indices of a network."""

    def __init__(self, variables: Records, limits: Limits) -> None:
        self.tables = CostTables(limits)
        self.constant = 0
        self.globals: list[CompiledGlobal] = []
        self._sizes = variables["values"].astype(np.int64)
        self._first = starts(self._sizes)
        check_room(8 * int(self._first[-1]), "the costs of all values")
        self._unary = np.zeros(self._first[-1], np.int64)
        self._pairs = [np.zeros((0, 4), np.int64)]

    def add(self, scopes: Integers, costs: Integers, weights: Integers) -> None:
        """One table on many scopes of distinct variables, times a weight for each."""
        if costs.ndim == 0:
            self.constant += int(costs) * int(weights.sum())
        elif costs.ndim == 1:
            places = self._first[scopes] + np.arange(len(costs))
            np.add.at(self._unary, places, weights[:, None] * costs)
        else:
            for sign in (1, -1):
                if (chosen := sign * weights > 0).any():
                    self._add_scaled(scopes[chosen], sign * costs, sign * weights[chosen])

    def _add_scaled(self, scopes: Integers, costs: Integers, weights: Integers) -> None:
        table, factor, offset = self.tables.add(costs)
        self.constant += offset * int(weights.sum())
        if factor and costs.ndim == 2:
            rows = np.empty((len(scopes), 4), np.int64)
            rows[:, :2], rows[:, 2], rows[:, 3] = scopes, table, weights * factor
            self._pairs.append(rows)
        elif factor:
            each = zip(scopes.tolist(), (weights * factor).tolist(), strict=True)
            kind, tables = (
                FullTable.of(self.tables.arrays[table]),
                tuple(map(own_indices, costs.shape)),
            )
            for scope, weight in each:
                constraint = Global("cost", tuple(scope), tables, kind)
                self.add_global(CompiledGlobal(constraint, weight, 0, self.tables.greatest[table]))

    def add_global(self, added: CompiledGlobal) -> None:
        """One that every label keeps, or that costs every label the same, is left out."""
        _, weight, least, most, *_ = added
        if weight is not None and (weight == 0 or least == most):
            self.constant += weight * least
        elif most > 0:
            self.globals.append(added)

    def finish(self, minimises: bool, limit: int = NO_LIMIT) -> Costs:
        count = len(self._sizes)
        x, y, by_x, weights = self._merged_pairs().T
        by_y = self.tables.transposed(by_x)
        tables, places = self.tables.lay_out(np.concatenate([by_x, by_y]))
        greatest = np.array(self.tables.greatest, np.int64)
        ends = [sorted((g.weight * g.least, g.weight * g.most)) for g in self.globals if g.weight]
        span = self._level_unary() + int(greatest[by_x] @ weights)
        span += sum(high - low for low, high in ends)
        lower_bound = self.constant + sum(low for low, _ in ends)

        owners, neighbours = np.concatenate([x, y]), np.concatenate([y, x])
        order = np.argsort(owners * count + neighbours)
        reverse = np.roll(np.argsort(order), len(x))
        rows = places[np.concatenate([by_y, by_x])]  # an arc has a row for each neighbouring value
        arcs = records_of(COST_ARC, neighbours, reverse, rows, np.tile(weights, 2))[order]

        costs = Costs(
            lower_bound,
            span,
            max(min(limit, NO_LIMIT), -NO_LIMIT),
            minimises,
            tables,
            self._unary,
            starts(np.bincount(owners, minlength=count)),
            arcs,
        )
        for array in costs:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        return costs

    def _level_unary(self) -> int:
        """Make each variable's cheapest value free, and return the total of the dearest."""
        firsts, sizes = self._first[:-1][self._sizes > 0], self._sizes[self._sizes > 0]
        cheapest = np.minimum.reduceat(self._unary, firsts)
        self._unary -= np.repeat(cheapest, sizes)
        self.constant += int(cheapest.sum())
        return int(np.maximum.reduceat(self._unary, firsts).sum())

    def _merged_pairs(self) -> Integers:
        """Rows of x < y, a table and its weight, with no pair twice."""
        rows = np.concatenate(self._pairs)
        flipped = rows[:, 0] > rows[:, 1]
        rows[flipped, 2] = self.tables.transposed(rows[flipped, 2])
        rows[flipped, :2] = rows[flipped, 1::-1]
        rows = rows[np.lexsort(rows.T[2::-1])]
        firsts = _first_of_each(rows[:, :3])
        rows = np.column_stack([rows[firsts, :3], np.add.reduceat(rows[:, 3], firsts)])
        firsts = _first_of_each(rows[:, :2])
        merged, counts = rows[firsts], np.diff(firsts, append=len(rows))
        known: dict[bytes, Scaled] = {}
        for pair in np.flatnonzero(counts > 1).tolist():
            parts = rows[firsts[pair] : firsts[pair] + counts[pair], 2:]
            if (key := parts.tobytes()) not in known:
                each = [self.tables.arrays[table] * weight for table, weight in parts]
                known[key] = self.tables.add(np.sum(each, axis=0))
            merged[pair, 2:] = known[key][:2]
            self.constant += known[key].offset
        varying: Integers = merged[merged[:, 3] > 0]
        return varying


def by_variable(variables: Any, count: int) -> tuple[Integers, Integers]:
    """Where each variable's entries start, and the places of the entries in that order."""
    return starts(np.bincount(variables, minlength=count)), np.argsort(variables, kind="stable")


def _first_of_each(rows: Integers) -> Integers:
    return np.flatnonzero(np.diff(rows, axis=0, prepend=-1).any(axis=1))


def records_of(dtype: np.dtype[Any], *columns: Any) -> Records:
    records = np.zeros(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        records[name] = column
    return records
