"""The second step of compiling: all that is said about a pair becomes one relation."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.global_compiler import hard_constraints
from ctlea.problems.compilation.narrowing import Narrowed
from ctlea.problems.compilation.relations import ANYTHING, DIFFERENT, Relations, distance_table
from ctlea.problems.constraints import (
    NO_SKIP,
    UNBOUNDED,
    AllDifferent,
    Distances,
    Lazy,
    Table,
)
from ctlea.problems.global_constraints import Global
from ctlea.problems.model import Model

# A table is quicker than arithmetic, so distances get shared ones while those are few and small.
DISTANCE_TABLES = 5_000
DISTANCE_TABLE_CELLS = 20_000_000


class Pairs:
    """The constrained pairs (x < y), in order, with the relation of each.

    A constraint on three or more variables adds a hidden variable, whose values are its tuples.
    """

    def __init__(self, model: Model, narrowed: Narrowed) -> None:
        self.relations = Relations(model.limits)
        self.kinds = list(narrowed.kinds)
        self.hidden: list[Global] = []
        """The constraint that each hidden variable stands for."""
        self.contradiction = False
        """Whether some constraint that is not on a pair allows nothing."""
        self._narrowed, self._limits, self._names = narrowed, model.limits, model.names
        self._tables: dict[tuple[int, int], list[tuple[NDArray[np.bool_], bool]]]
        self._tables = defaultdict(list)
        self._projections: dict[tuple[int, int], tuple[int, int]] = {}
        self._hidden: dict[Hashable, tuple[int, list[tuple[int, int]]]] = {}
        ends, bounds = self._gather(model)
        self._width = max(len(self.kinds), 1)
        keys = np.concatenate([self._key(ends), self._key([*self._tables, *self._projections])])
        if (keys[1:] > keys[:-1]).all():  # as a graph's are, which spares the largest sort
            self._keys, owners = keys, np.arange(len(keys))
        else:
            self._keys, owners = np.unique(keys, return_inverse=True)
        self.x, self.y = np.divmod(self._keys, self._width)
        self.relation = np.full((len(self._keys), 2), -1, np.int32)
        self.relation[self.find(list(self._projections))] = np.reshape(
            list(self._projections.values()), (-1, 2)
        )
        merged, extra_skips = _merge_bounds(len(self._keys), owners[: len(ends)], bounds)
        self._add_tables(merged, extra_skips)
        self._add_distances(merged)

    def find(self, pairs: list[tuple[int, ...]] | list[tuple[int, int]]) -> NDArray[np.intp]:
        """The constraint on each of these pairs."""
        return np.searchsorted(self._keys, self._key(pairs))

    def _key(self, pairs: object) -> NDArray[np.int64]:
        x, y = np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T
        keys: NDArray[np.int64] = np.minimum(x, y) * self._width + np.maximum(x, y)
        return keys

    def _gather(self, model: Model) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        ends, bounds = [np.zeros((0, 2), np.int32)], [np.zeros((0, 3), np.int64)]
        for constraint in hard_constraints(model):
            match constraint:
                case Distances():
                    ends.append(constraint.pairs)
                    bounds.append(constraint.bounds)
                case AllDifferent(scope=scope):
                    places = np.stack(np.triu_indices(len(scope), 1), axis=1)
                    ends.append(np.array(scope, np.int32)[places])
                    bounds.append(np.broadcast_to(DIFFERENT, (len(places), 3)))
                case Lazy(scope=scope):
                    ends.append(np.array([scope], np.int32))
                    bounds.append(np.array([ANYTHING]))
                case Table(scope=(x, y)):
                    self._tables[min(x, y), max(x, y)].append((constraint.allowed, x > y))
                case Table(scope=()):
                    self.contradiction |= not constraint.allowed
                case Table():
                    pass  # one on a single variable has narrowed its domain
                case Global():
                    if (rows := constraint.kind.tuples()) is not None:
                        self._add_hidden(constraint, rows)
                case _:
                    assert_never(constraint)
        if len(ends) == 2:  # one block, whose bounds may be a single row that is not worth copying
            return ends[1], bounds[1]
        return np.concatenate(ends), np.concatenate(bounds)

    def _add_hidden(self, constraint: Global, rows: NDArray[Any]) -> None:
        kinds = tuple(self.kinds[x] for x in constraint.scope)
        places = tuple(map(constraint.scope.index, constraint.scope))
        key = (id(rows), kinds, places, *map(id, constraint.tables))
        if key not in self._hidden:
            each = zip(constraint.tables, kinds, strict=True)
            keys = [table[self._narrowed.kept[kind]] for table, kind in each]
            columns = list(zip(keys, rows.T, strict=True))
            alive = np.all([np.isin(column, values) for values, column in columns], axis=0)
            if not alive.any():
                self.contradiction = True
                return
            tuples = np.arange(np.count_nonzero(alive))
            fits: dict[int, Any] = {}
            for place, (values, column) in zip(places, columns, strict=True):
                # A variable that is in the scope twice must fit the tuple in both places.
                fits[place] = fits.get(place, True) & (values[:, None] == column[alive])
            self._hidden[key] = (
                self._narrowed.add_kind(tuples, tuples),
                [self.relations.add_table(table) for table in fits.values()],
            )
        kind, relations = self._hidden[key]
        for x, relation in zip(dict.fromkeys(constraint.scope), relations, strict=True):
            self._projections[x, len(self.kinds)] = relation
        self.hidden.append(constraint)
        self.kinds.append(kind)

    def _add_tables(self, bounds: NDArray[np.int64], extra_skips: dict[int, set[int]]) -> None:
        kept, numbers = self._narrowed.kept, self._narrowed.numbers
        known: dict[Hashable, tuple[int, int]] = {}
        for pair in sorted({*self.find(list(self._tables)).tolist(), *extra_skips}):
            x, y = int(self.x[pair]), int(self.y[pair])
            a, b = self.kinds[x], self.kinds[y]
            tables = self._tables.get((x, y), [])
            distances = [tuple(bounds[pair].tolist())]
            distances += [(0, UNBOUNDED, skip) for skip in extra_skips.get(pair, ())]
            key = (a, b, *distances, *((id(table), flipped) for table, flipped in tables))
            if key not in known:
                what = f"the merged table on {self._names[x]!r} and {self._names[y]!r}"
                self._limits.check("table_size", len(kept[a]) * len(kept[b]), what)
                allowed = np.ones((len(kept[a]), len(kept[b])), np.bool_)
                for table, flipped in tables:
                    table = table.T if flipped else table
                    allowed &= table if table.shape == allowed.shape else table[kept[a]][:, kept[b]]
                for distance in distances:
                    if distance != ANYTHING:
                        allowed &= distance_table(numbers[a], numbers[b], distance)
                known[key] = self.relations.add_table(allowed)
            self.relation[pair] = known[key]

    def _add_distances(self, bounds: NDArray[np.int64]) -> None:
        untabled = self.relation[:, 0] < 0
        if not untabled.any():
            return
        rest = slice(None) if untabled.all() else untabled
        kinds, numbers = np.array(self.kinds, np.int32), self._narrowed.numbers
        a, b, bounds = kinds[self.x[rest]], kinds[self.y[rest]], bounds[rest]
        first, group = _groups([a, b, *bounds.T])
        sizes = np.array([len(values) for values in numbers])
        cells = int((sizes[a[first]] * sizes[b[first]]).sum())
        if len(first) <= DISTANCE_TABLES and cells <= DISTANCE_TABLE_CELLS:
            tables = (distance_table(numbers[a[i]], numbers[b[i]], tuple(bounds[i])) for i in first)
            relations = [self.relations.add_table(table) for table in tables]
        else:
            first, group = _groups(list(bounds.T))
            relations = [self.relations.add_bounds(tuple(bounds[i].tolist())) for i in first]
        self.relation[rest] = np.array(relations, np.int32)[group]


def _merge_bounds(
    count: int, owners: NDArray[np.intp], bounds: NDArray[np.int64]
) -> tuple[NDArray[np.int64], dict[int, set[int]]]:
    """Each pair's tightest bounds, and the skipped distances that those have no room for."""
    if len(bounds) == count and np.array_equal(owners, np.arange(count)):
        return bounds, {}
    least, most, skip = (np.full(count, bound) for bound in ANYTHING)
    # Not to be at distance 0 is to be at least 1 apart, which leaves room for another skip.
    skips = np.where(bounds[:, 2] == 0, NO_SKIP, bounds[:, 2])
    np.maximum.at(least, owners, np.maximum(bounds[:, 0], bounds[:, 2] == 0))
    np.minimum.at(most, owners, bounds[:, 1])
    np.maximum.at(skip, owners, skips)
    extra_skips = defaultdict(set)
    for i in np.flatnonzero((skips != NO_SKIP) & (skips != skip[owners])):
        extra_skips[int(owners[i])].add(int(skips[i]))
    return np.stack([least, most, skip], axis=1), extra_skips


def _groups(columns: list[NDArray[Any]]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """One row of each group of equal rows, and the group of each row."""
    group, first = np.zeros(len(columns[0]), np.intp), np.zeros(1, np.intp)
    for column in columns:
        if column.min() < column.max():
            values, ranks = np.unique(column, return_inverse=True)
            keys = group * len(values) + ranks
            _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group
