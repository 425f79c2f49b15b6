"""A short local search in NumPy, for a good assignment where no kernel is worth compiling."""

import math
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.network import NO_TABLE
from ctlea.problems.problem import compiled_of
from ctlea.running.incumbent import Incumbent
from ctlea.running.watch import Watch

_MOST_CELLS, _MOST_NEIGHBOURING = 100_000, 6_000_000
_CLOSED = 1e9


def repair(incumbent: Incumbent, seed: int, watch: Watch, floor: int, patience: int) -> None:
    """Offer an assignment with few violations, if the problem is small. None has under `floor`."""
    compiled = compiled_of(incumbent.problem)
    network = compiled.network
    widest = int(network.variables["values"].max(initial=0))
    terms = 0 if compiled.costs is None else len(compiled.costs.terms)
    if (
        0 < (len(network.variables) + terms) * widest <= _MOST_CELLS
        and len(network.arcs) * widest <= _MOST_NEIGHBOURING
        and (network.arcs["table"] != NO_TABLE).all()
    ):
        with watch.off_the_clock():
            import_module("numpy.random")  # NumPy would, at its first use
        walk = _Walk(compiled, seed, incumbent.initial)
        for weighting in (False, True):  # tabu suits graphs, and weights suit structure
            walk.search(floor, patience, weighting, watch.poll)
        incumbent.steps += walk.steps
        incumbent.offer("repair", compiled.assignment(walk.best))


class _Walk:
    def __init__(self, compiled: Compiled, seed: int, initial: NDArray[np.int32] | None) -> None:
        self.steps, self._network, self._random = 0, compiled.network, np.random.default_rng(seed)
        variables = self._network.variables
        sizes, degrees = variables["values"], variables["end_arc"] - variables["first_arc"]
        self._values, self._all = np.arange(sizes.max()), np.arange(len(sizes))
        self._scores = np.where(self._values < sizes[:, None], 0.0, _CLOSED)
        self._weights = np.ones(len(self._network.constraints))
        self._label = np.zeros(len(sizes), np.int32)
        self._sums = _Sums(compiled, self._values) if compiled.costs else None
        self._around = [self._neighbourhood(x) for x in range(len(sizes))]
        given = np.full(len(sizes), -1) if initial is None else initial
        for x in np.lexsort((-degrees, given < 0)):
            scores = self._scores[x] + self._random.random(len(self._values))
            self._label[x] = given[x] if given[x] >= 0 else scores.argmin()
            self._scores[self._around[x].neighbours] += self._conflicts(x)
        self._violated = int(self._scores[self._all, self._label].sum()) // 2
        self.best, self._fewest = self._label.copy(), math.inf

    def search(self, floor: int, patience: int, weighting: bool, go_on: Callable[[], bool]) -> None:
        label, random, improved_at = self._label, self._random, self.steps
        tabu_until = np.zeros(self._scores.shape, np.int64)
        while self.steps % 32 or not self.steps or go_on():
            broken, more = self._sums.scores(label) if self._sums else (0, None)
            scores = self._scores if more is None else self._scores + more
            if self._violated + broken < self._fewest:
                self.best, self._fewest = label.copy(), self._violated + broken
                improved_at = self.steps
            own = scores[self._all, label]
            troubled = np.flatnonzero(own)
            if self._fewest <= floor or self.steps - improved_at >= patience or not len(troubled):
                break
            self.steps += 1
            changes = scores[troubled] - own[troubled, None]
            changes[np.arange(len(troubled)), label[troubled]] = _CLOSED
            changes += (tabu_until[troubled] > self.steps) * (_CLOSED / 10)
            row, value = divmod(
                (changes + random.random(changes.shape) / 8).argmin(), len(scores[0])
            )
            if weighting and changes[row, value] >= 0:
                self._raise_weights(random.choice(troubled))
            if changes[row, value] <= (0 if weighting else _CLOSED / 2):
                tenure = 2 if weighting else 2 + random.integers(8) + len(troubled) // 2
                tabu_until[troubled[row], label[troubled[row]]] = self.steps + tenure
                self._move(troubled[row], value)

    def _move(self, x: int, value: Any) -> None:
        around, before = self._around[x], self._conflicts(x)
        self._label[x] = value
        change = self._conflicts(x) - before
        self._scores[around.neighbours] += change * self._weights[around.constraints, None]
        self._violated += int(change[np.arange(len(change)), self._label[around.neighbours]].sum())

    def _raise_weights(self, x: int) -> None:
        """Of the constraints that x violates."""
        (neighbours, constraints, *_), conflicts = self._around[x], self._conflicts(x)
        for at in np.flatnonzero(conflicts[np.arange(len(conflicts)), self._label[neighbours]]):
            y = neighbours[at]
            self._weights[constraints[at]] += 1
            self._scores[y] += conflicts[at]
            self._scores[x] += self._conflicts(y)[self._around[y].neighbours.searchsorted(x)]

    def _neighbourhood(self, x: int) -> "_Around":
        network = self._network
        arcs = network.arcs[network.variables[x].first_arc : network.variables[x].end_arc]
        words = network.variables["words"][arcs["neighbour"], None]
        tables = network.arcs["table"][arcs["reverse"], None]
        places = tables + np.minimum(self._values >> 6, words - 1)
        return _Around(arcs["neighbour"].astype(np.intp), arcs["constraint"], places, words)

    def _conflicts(self, x: int) -> Any:
        """For each value of each neighbour, 1 if it conflicts with x's."""
        *_, places, words = self._around[x]
        return self._network.tables[places + self._label[x] * words] >> (self._values & 63) & 1


class _Around(NamedTuple):
    neighbours: NDArray[np.intp]
    constraints: NDArray[np.int32]
    places: NDArray[np.int64]
    """Where the tables have each value of each neighbour, for the variable's first value."""
    words: NDArray[np.int32]
    """How far on they have it for its next."""


class _Sums:
    """The hard sums, all scored afresh at each step."""

    def __init__(self, compiled: Compiled, values: NDArray[np.intp]) -> None:
        costs: Any = compiled.costs
        terms = costs.terms[costs.sums["hard"][costs.terms["owner"]] != 0]
        self._sums, self._owners, self._variables = costs.sums, terms["owner"], terms["variable"]
        sizes = compiled.network.variables["values"]
        places = terms["table"][:, None] + np.minimum(values, sizes[self._variables, None] - 1)
        self._amounts = terms["weight"][:, None] * costs.tables[places]
        self._strides = np.ones(len(costs.sums))
        np.maximum.at(self._strides, self._owners, self._amounts.max(axis=1))
        self._cells = (self._variables[:, None] * len(values) + values).ravel()
        self._shape = (len(sizes), len(values))

    def scores(self, label: NDArray[np.int32]) -> tuple[int, NDArray[Any]]:
        """How many are broken; and for each value, how badly its variable's sums would be."""
        own = self._amounts[np.arange(len(self._owners)), label[self._variables]]
        totals = np.zeros(len(self._sums), np.int64)
        np.add.at(totals, self._owners, own)
        broken = (_excess(self._sums, totals) > 0) & (self._sums["hard"] != 0)
        others = totals[self._owners] - own
        excess = _excess(self._sums[self._owners, None], others[:, None] + self._amounts)
        penalties = (excess > 0) + np.sqrt(excess / self._strides[self._owners, None])
        cells = np.bincount(self._cells, penalties.ravel(), self._shape[0] * self._shape[1])
        return int(broken.sum()), cells.reshape(self._shape)


def _excess(sums: Any, totals: NDArray[np.int64]) -> Any:
    past = np.maximum(sums["least"] - totals, totals - sums["most"])
    return np.maximum(past, totals == sums["skip"])
