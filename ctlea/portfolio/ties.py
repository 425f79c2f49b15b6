"""Merges variables that a hard constraint ties one to one, such as the two ends of a radio link.

No move of one such variable keeps the constraint, so a local search is stuck without this. In the
merged problem one of them leads. The others keep their places, with one value and no constraints.
"""

import copy
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.compiler import Compiled, compile_network, with_costs
from ctlea.problems.compilation.cost_compiler import equal_rows
from ctlea.problems.compilation.global_compiler import hard_constraints
from ctlea.problems.compilation.narrowing import Numbering, View
from ctlea.problems.compilation.network import NO_TABLE
from ctlea.problems.compilation.relations import DIFFERENT, distance_table
from ctlea.problems.constraints import AllDifferent, Distances, Table
from ctlea.problems.errors import UnsupportedError
from ctlea.problems.global_constraints import Global
from ctlea.problems.model import Model, without_repeats
from ctlea.problems.problem import Problem, compiled_of

Indices = NDArray[np.intp]
_NAME = "tie"


@dataclass(frozen=True, eq=False)
class Merged(Compiled):
    """A problem with its ties merged. A label stands for an original assignment of equal cost."""

    view: View | None = None
    original: Compiled | None = None

    def assignment(self, label: NDArray[np.int32]) -> dict[Hashable, Any]:
        assert self.view is not None
        leaders, kinds, indices = self.view
        chosen = zip(self.model.names, self.model.domains, kinds, label[leaders], strict=True)
        return {name: domain.values[indices[kind][a]] for name, domain, kind, a in chosen}


def label_for(searched: Compiled, label: NDArray[np.int32]) -> NDArray[np.int32]:
    """A label of the problem as it was stated, with -1 where it is open, as one of `searched`."""
    if not isinstance(searched, Merged):
        return label
    assert searched.view is not None
    assert searched.original is not None
    (leaders, kinds, indices), narrowed = searched.view, searched.original.narrowed
    merged = np.full(len(searched.network.variables), -1, np.int32)
    for x in np.flatnonzero(label[: searched.visible] >= 0)[::-1].tolist():
        declared = narrowed.kept[narrowed.kinds[x]][label[x]]
        for value in np.flatnonzero(indices[kinds[x]] == declared):
            merged[leaders[x]] = value
    return merged


def merge_ties(problem: Problem) -> Problem:
    """The problem to search instead, or this one if it has no ties to merge."""
    compiled = compiled_of(problem)
    if compiled.costs is None or compiled.infeasible or compiled.lazy:
        return problem
    groups = _Groups(compiled)
    if not groups.follows.any():
        return problem
    try:
        network = compile_network(groups.merged_model())
        parts = {field.name: getattr(network, field.name) for field in fields(network)}
        view = groups.view(network)
        merged = with_costs(Merged(**parts, view=view, original=compiled), compiled.model, view)
    except UnsupportedError:  # The stated problem can always be searched, if less well.
        return problem
    if merged.infeasible:  # The stated problem has labels that violate less.
        return problem
    searched = copy.copy(problem)
    assert problem._compiled is not None
    searched._compiled = (problem._compiled[0], merged)
    return searched


def _ties(compiled: Compiled) -> Iterator[tuple[int, int, Indices, Indices]]:
    """Each pair whose values have one partner at most, with the declared indices that match."""
    network, narrowed = compiled.network, compiled.narrowed
    sizes, pairs = network.variables["values"], network.constraints
    pairs = pairs[
        (pairs["y"] < compiled.visible) & (sizes[pairs["x"]] > 1) & (sizes[pairs["y"]] > 1)
    ]
    arcs, kinds = network.arcs[pairs["arc"]], np.array(narrowed.kinds)
    # In a tie, some value of x conflicts with all of y's but one. Few other relations have such a
    # value, so this test spares unpacking most tables.
    likely = network.relations["reach"][arcs["relation"]] >= sizes[pairs["y"]] - 1
    pairs, arcs = (
        pairs[likely & (arcs["table"] != NO_TABLE)],
        arcs[likely & (arcs["table"] != NO_TABLE)],
    )
    for rows in equal_rows(np.column_stack([arcs["table"], kinds[pairs["x"]], kinds[pairs["y"]]])):
        x, y, start = pairs["x"][rows[0]], pairs["y"][rows[0]], arcs["table"][rows[0]]
        words = network.tables[start : start + sizes[y] * network.variables[x].words]
        bits = words.astype("<i8").view(np.uint8).reshape(sizes[y], -1)
        allowed = np.unpackbits(bits, axis=1, count=sizes[x], bitorder="little") == 0
        if allowed.sum(axis=0).max() == allowed.sum(axis=1).max() == 1:
            b, a = np.nonzero(allowed)
            matches = narrowed.kept[kinds[x]][a], narrowed.kept[kinds[y]][b]
            for ends in pairs[rows]:
                yield int(ends.x), int(ends.y), *matches


class _Groups:
    """The groups of tied variables, each of which follows one leader.

    For a follower, `_maps` gives the index of its value for each declared value of its leader, or
    -1 where no value fits.
    """

    def __init__(self, compiled: Compiled) -> None:
        self._model = model = compiled.model
        self.leaders = np.arange(len(model.names))
        self._maps: dict[int, Indices] = {}
        tied: dict[int, list[tuple[int, Indices, Indices]]] = {}
        for x, y, own, other in _ties(compiled):
            tied.setdefault(x, []).append((y, own, other))
            tied.setdefault(y, []).append((x, other, own))
        for leader in sorted(tied):
            reached = [] if leader in self._maps else [leader]
            for x in reached:
                for y, own, other in tied[x]:
                    if y != leader and y not in self._maps:
                        # The extra entry at the end makes an index of -1 map to -1.
                        step = np.full(len(model.domains[x]) + 1, -1)
                        step[own] = other
                        self._maps[y], self.leaders[y] = step[self._map(x)], leader
                        reached.append(y)
        self.follows = self.leaders != np.arange(len(model.names))

    def _map(self, x: int) -> Indices:
        return self._maps[x] if x in self._maps else np.arange(len(self._model.domains[x]))

    def merged_model(self) -> Model:
        """The hard constraints, on the leaders. The view restates costs and globals."""
        merged = self._model.fork()
        merged.constraints, merged.constraint_count = [], 0
        for y, indices in self._maps.items():
            merged.add_table(_NAME, [int(self.leaders[y])], indices >= 0)
            merged.add_table(_NAME, [y], np.arange(len(merged.domains[y])) == 0)
        for constraint in hard_constraints(self._model):
            self._restate(constraint, merged)
        return merged

    def view(self, network: Compiled) -> View:
        narrowed, known = network.narrowed, dict[Hashable, int]()
        kinds, indices = np.array(narrowed.kinds), list(narrowed.kept)
        for y, own in self._maps.items():
            kept = own[narrowed.kept[narrowed.kinds[self.leaders[y]]]]
            if (key := (self._model.domains[y], kept.tobytes())) not in known:
                known[key] = len(indices)
                indices.append(kept)
            kinds[y] = known[key]
        return View(self.leaders, kinds, indices)

    def _restate(self, constraint: Any, merged: Model) -> None:
        if isinstance(constraint, Distances):
            self._restate_distances(constraint.pairs, constraint.bounds, merged)
        elif not self.follows[list(constraint.scope)].any():
            merged.add(constraint)
        elif isinstance(constraint, AllDifferent):
            places = np.column_stack(np.triu_indices(len(constraint.scope), 1))
            pairs = np.array(constraint.scope, np.int32)[places]
            self._restate_distances(pairs, np.tile(DIFFERENT, (len(pairs), 1)), merged)
        elif isinstance(constraint, Table):
            self._restate_table(constraint.scope, constraint.allowed, merged)
        elif not isinstance(constraint, Global):
            raise UnsupportedError(f"ties in a {type(constraint).__name__} cannot be merged")
        elif (rows := constraint.kind.tuples()) is not None:  # The view restates any other kind.
            self._restate_tuples(constraint, rows, merged)

    def _restate_tuples(self, constraint: Global, rows: NDArray[Any], merged: Model) -> None:
        columns = []
        for x, keys, column in zip(constraint.scope, constraint.tables, rows.T, strict=True):
            if not np.array_equal(keys, np.arange(len(keys))):
                raise UnsupportedError("ties in a table of keys cannot be merged")
            inverse = np.full(len(merged.domains[x]) + 1, -1)
            inverse[self._map(x)] = np.arange(len(self._map(x)))
            columns.append(inverse[column])
        rows, scope = np.column_stack(columns), self.leaders[list(constraint.scope)].tolist()
        merged.add_rows(_NAME, scope, rows[(rows >= 0).all(axis=1)], allowed=True)

    def _restate_distances(self, pairs: Any, bounds: Any, merged: Model) -> None:
        moved, numbering = self.follows[pairs].any(axis=1), Numbering()
        if not moved.all():
            merged.add(Distances(_NAME, pairs[~moved], bounds[~moved]))
        known: dict[Hashable, Table] = {}
        for (x, y), row in zip(pairs[moved].tolist(), bounds[moved].tolist(), strict=True):
            scope = tuple(self.leaders[[x, y]].tolist())
            ends = [(merged.domains[z], self._map(z).tobytes()) for z in (x, y)]
            if (key := (*ends, *row, scope[0] == scope[1])) not in known:
                merged.shape(scope)
                a, b = (numbering.of(merged.domains[z])[self._map(z)] for z in (x, y))
                distinct, table = without_repeats(scope, distance_table(a, b, tuple(row)))
                known[key] = Table(_NAME, distinct, merged.shared(table))
            merged.add(Table(_NAME, tuple(dict.fromkeys(scope)), known[key].allowed))

    def _restate_table(self, scope: tuple[int, ...], allowed: Any, merged: Model) -> None:
        table = allowed[np.ix_(*map(self._map, scope))]
        merged.add_table(_NAME, self.leaders[list(scope)].tolist(), table)
