"""A short local search in NumPy, for a good assignment where no kernel is worth compiling."""

import math
from collections import defaultdict
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.global_compiler import CompiledGlobal
from ctlea.problems.compilation.network import NO_TABLE
from ctlea.problems.problem import compiled_of
from ctlea.running.incumbent import Incumbent

MAX_SCORES = 100_000
"""Each step looks at a score for every value of every violated variable."""
MAX_ARC_VALUES = 6_000_000
"""The walk keeps a place in the tables for each value at the end of each arc."""
MAX_GLOBAL_KEYS = 20_000
"""Global constraints are scored in plain Python, so their scopes must be short in all."""
VARIABLES_SCORED_PER_STEP = 4
"""For the same reason, a step among global constraints looks at only a few variables."""
MAX_GLOBAL_EFFORT = 3_000_000
"""The walk ends when it has scored so many keys, which takes about half a second."""
EFFORT_PER_CALL = 100
"""Calling a kind's function takes as long as reading so many keys."""
STEPS_PER_POLL = 32
"""A step takes about 30 microseconds, so a poll at each would show."""
_FORBIDDEN = 1e9
"""The score of a move that must not be made."""


def repair(incumbent: Incumbent, seed: int, least_violations: int, patience: int) -> None:
    """Offer an assignment with few violations, if the problem is small.

    It stops at `least_violations`, or after `patience` steps without a better one.
    """
    compiled, watch = compiled_of(incumbent.problem), incumbent.watch
    network = compiled.network
    widest = int(network.variables["values"].max(initial=0))
    hard = [each for each in compiled.globals if each.weight is None and each.hidden < 0]
    if (
        0 < len(network.variables) * widest <= MAX_SCORES
        and len(network.arcs) * widest <= MAX_ARC_VALUES
        and sum(len(each.constraint.scope) for each in hard) <= MAX_GLOBAL_KEYS
        and (network.arcs["table"] != NO_TABLE).all()
    ):
        with watch.off_the_clock():
            import_module("numpy.random")  # NumPy would import it at its first use.
        walk = _Walk(compiled, hard, seed, incumbent.initial)
        for weighting in (False, True):  # A tabu list suits graphs, and weights suit structure.
            walk.search(least_violations, patience, weighting, watch.poll)
        incumbent.count(walk.steps)
        incumbent.offer("repair", compiled.assignment(walk.best))


class _Walk:
    """It keeps, for each value of each variable, the weight of the pairs that it would violate."""

    def __init__(
        self,
        compiled: Compiled,
        hard: list[CompiledGlobal],
        seed: int,
        initial: NDArray[np.int32] | None,
    ) -> None:
        self.steps, self._network, self._random = 0, compiled.network, np.random.default_rng(seed)
        variables = self._network.variables
        sizes, degrees = variables["values"], variables["end_arc"] - variables["first_arc"]
        self._values, self._all = np.arange(sizes.max()), np.arange(len(sizes))
        self._scores = np.where(self._values < sizes[:, None], 0.0, _FORBIDDEN)
        self._weights = np.ones(len(self._network.constraints))
        self._label = np.zeros(len(sizes), np.int32)
        self._around = [self._neighbourhood(x) for x in range(len(sizes))]
        given = np.full(len(sizes), -1) if initial is None else initial
        # Given values come first. Each other variable takes a least violating one.
        for x in np.lexsort((-degrees, given < 0)):
            scores = self._scores[x] + self._random.random(len(self._values))
            self._label[x] = given[x] if given[x] >= 0 else scores.argmin()
            self._scores[self._around[x].neighbours] += self._conflicts(x)
        self._violated = int(self._scores[self._all, self._label].sum()) // 2
        self._globals = _Globals(hard, self._label)
        self.best, self._fewest = self._label.copy(), math.inf

    def search(self, least: int, patience: int, weighting: bool, go_on: Callable[[], bool]) -> None:
        label, random, improved_at = self._label, self._random, self.steps
        tabu_until = np.zeros(self._scores.shape, np.int64)
        while self.steps % STEPS_PER_POLL or not self.steps or go_on():
            if (violated := self._violated + self._globals.violated) < self._fewest:
                self.best, self._fewest, improved_at = label.copy(), violated, self.steps
            candidates, changes = self._moves()
            is_stale = self.steps - improved_at >= patience or self._globals.is_spent
            if self._fewest <= least or is_stale or not len(candidates):
                break
            self.steps += 1
            changes[np.arange(len(candidates)), label[candidates]] = _FORBIDDEN
            changes += (tabu_until[candidates] > self.steps) * (_FORBIDDEN / 10)
            noise = random.random(changes.shape) / 8  # It breaks ties at random.
            row, value = divmod((changes + noise).argmin(), len(self._values))
            if weighting and changes[row, value] >= 0:
                self._raise_weights(random.choice(candidates))
            if changes[row, value] <= self._worst_accepted(weighting):
                tenure = 2 if weighting else 2 + random.integers(8) + len(candidates) // 2
                tabu_until[candidates[row], label[candidates[row]]] = self.steps + tenure
                self._move(candidates[row], value)

    def _moves(self) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """Variables in violated constraints, and what each of their values would change."""
        candidates = np.flatnonzero(self._scores[self._all, self._label])
        if self._globals:
            candidates = np.union1d(candidates, self._globals.violated_variables())
            candidates = self._random.permutation(candidates)[:VARIABLES_SCORED_PER_STEP]
        scores = self._scores[candidates]
        for row, x in enumerate(candidates.tolist() if self._globals else ()):
            self._globals.add_scores(x, scores[row])
        own = scores[np.arange(len(candidates)), self._label[candidates]]
        return candidates, scores - own[:, None]

    def _worst_accepted(self, weighting: bool) -> float:
        """The largest change of score that this step may make.

        With global constraints only a few variables are scored, and their best move is often poor.
        So most steps then accept only a gain.
        """
        if self._globals and self._random.random() > 1 / VARIABLES_SCORED_PER_STEP:
            return -1e-9
        return 0 if weighting or self._globals else _FORBIDDEN / 2

    def _move(self, x: int, value: Any) -> None:
        around, before = self._around[x], self._conflicts(x)
        self._label[x] = value
        change = self._conflicts(x) - before
        self._scores[around.neighbours] += change * self._weights[around.constraints, None]
        self._violated += int(change[np.arange(len(change)), self._label[around.neighbours]].sum())
        self._globals.move(x, value)

    def _raise_weights(self, x: int) -> None:
        """Raise the weights of the pairs that x violates."""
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
    """How much further on they have it for the variable's next value."""


class _Globals:
    """The hard global constraints of any kind, with their keys and violations under a label."""

    def __init__(self, hard: list[CompiledGlobal], label: NDArray[np.int32]) -> None:
        self._constraints = [each.constraint for each in hard]
        self._keys = [each.keys(label) for each in self._constraints]
        self._sizes = [
            c.violation(keys) for c, keys in zip(self._constraints, self._keys, strict=True)
        ]
        self._effort = 0
        self._steps = [each.kind.step(each.tables) for each in self._constraints]
        self._places: dict[int, dict[int, list[int]]] = defaultdict(dict)
        """For each variable: its constraints, and where it stands in each."""
        for index, each in enumerate(self._constraints):
            for place, x in enumerate(each.scope):
                self._places[x].setdefault(index, []).append(place)

    def __bool__(self) -> bool:
        return bool(self._constraints)

    @property
    def is_spent(self) -> bool:
        """Whether scoring has used up `MAX_GLOBAL_EFFORT`. Scores are then incomplete."""
        return self._effort > MAX_GLOBAL_EFFORT

    @property
    def violated(self) -> int:
        return len(self._sizes) - self._sizes.count(0)

    def violated_variables(self) -> NDArray[np.intp]:
        pairs = zip(self._constraints, self._sizes, strict=True)
        return np.array([x for each, size in pairs if size for x in each.scope], np.intp)

    def add_scores(self, x: int, scores: NDArray[np.float64]) -> None:
        """A violation scores 1, and a little more for its size, so that progress shows."""
        for index, places in self._places[x].items():
            if self.is_spent:
                return
            constraint, keys = self._constraints[index], self._keys[index].copy()
            known = {tuple(keys[places].tolist()): self._sizes[index]}
            tables = [constraint.tables[place].tolist() for place in places]
            for value, own in enumerate(zip(*tables, strict=True)):
                if own not in known:
                    keys[places] = own
                    known[own] = constraint.violation(keys)
                    self._effort += EFFORT_PER_CALL + len(keys)
                scores[value] += known[own] and 1 + math.sqrt(known[own] / self._steps[index])

    def move(self, x: int, value: int) -> None:
        for index, places in self._places.get(x, {}).items():
            constraint, keys = self._constraints[index], self._keys[index]
            keys[places] = [constraint.tables[place][value] for place in places]
            self._sizes[index] = constraint.violation(keys)
