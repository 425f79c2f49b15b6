"""Owns the arrays of one search: makes them, resets them, and adds those that an operator needs."""

import math
import threading
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ctlea.operators.engine import label_list
from ctlea.operators.engine.bundle import new_record
from ctlea.operators.engine.dependence import dependence_table
from ctlea.operators.engine.jit import type_of
from ctlea.operators.engine.lanes import LANES
from ctlea.operators.engine.state import (
    LOG_ENTRY,
    NEVER,
    SPARE_SCRATCH,
    STATUS,
    WALK,
    Run,
    Walk,
    new_population,
)
from ctlea.operators.engine.tabu_list import list_cheap_constraints, new_tabu_list
from ctlea.problems.compilation.network import NO_TABLE, Network, Words
from ctlea.problems.errors import unknown
from ctlea.problems.limits import check_room
from ctlea.problems.problem import Problem, compiled_of
from ctlea.problems.seeds import derived_seed

TABU_KINDS = ("none", "labels", "conflicts", "pairs")
LOG_SIZE = 128
LARGEST_BYTE_ROWS = 2**25
"""Byte rows take eight times the room of tables, and past this size lose to them in the cache."""


class Context:
    """A problem and the state of one search on it."""

    def __init__(
        self, problem: Problem, seed: int, tabu: str = "none", ordered: bool = False
    ) -> None:
        if tabu not in TABU_KINDS:
            raise unknown("tabu list", tabu, TABU_KINDS)
        self.problem, self.seed, self.tabu = problem, seed, tabu
        self.ordered = ordered
        """Whether individuals are orders of the variables rather than labels."""
        self.identity, self.lock = object(), threading.RLock()
        self.compiled = compiled_of(problem)
        self.network = network = self.compiled.network
        self.sizes = np.ascontiguousarray(network.variables["values"])
        count, widest = len(self.sizes), int(self.sizes.max(initial=0))
        self.run = Run(
            network=network,
            status=new_record(STATUS),
            open_values=_all_values(network),
            tabu=new_tabu_list(network, tabu),
            walk=_walk(0, 0),
            best=np.zeros(count, np.int32),
            initial=np.zeros(0, np.int32),
            dependence=np.zeros(0, np.int64),
            elites=new_population(network, 0),
            variable_weights=np.ones(count, np.int64),
            log=np.zeros(LOG_SIZE, LOG_ENTRY),
            scratch=np.zeros(2 * (count + widest) + SPARE_SCRATCH, np.int64),
        )
        self.status: Any = self.run.status
        self.reset(seed)

    def __reduce__(self) -> tuple[Any, ...]:
        return Context, (self.problem, self.seed, self.tabu, self.ordered)

    def reset(self, seed: int) -> None:
        """Forget everything, so that the next search depends on `seed` alone."""
        run, status = self.run, self.status
        self.seed = seed
        for array in (run.best, run.tabu.conflicts, run.tabu.allowed, run.tabu.labels):
            array[:] = 0
        status.base[:] = 0
        status.random = derived_seed(seed)
        status.fewest = status.cheapest = status.pause_at = NEVER
        status.max_checks = status.max_generations = status.max_idle = NEVER
        status.log_every = 1
        run.variable_weights[:] = 1
        run.elites.fitness[:] = math.inf
        if self.compiled.lazy and self.tabu == "pairs":
            list_cheap_constraints(run)

    def start_from(self, label: Any) -> None:
        """Begin at these value indices, one for each variable of the network. -1 leaves it open."""
        self.run = replace(self.run, initial=np.array(label, np.int32))

    def add_walk(self) -> None:
        if len(self.run.walk.label) < len(self.sizes):
            count = len(self.sizes)
            walk = _walk(count, max(count, len(self.network.constraints)))
            self.run = replace(self.run, walk=walk)

    def add_scores(self) -> None:
        self.add_walk()
        if not len(self.run.walk.scores):
            values = int(self.sizes.sum(dtype=np.int64)) + LANES  # the last vector load runs over
            check_room(8 * values, "the table of scores")
            walk = replace(
                self.run.walk,
                scores=np.zeros(values, np.int32),
                tabu_until=np.zeros(values, np.int32),
                weights=np.ones(len(self.network.arcs), np.int32),
            )
            self.run = replace(self.run, walk=walk)

    def add_byte_rows(self) -> None:
        """Unpack the tables to bytes: first the low half of every word, then the high halves."""
        self.add_walk()
        tables = self.network.tables
        if 64 * len(tables) > LARGEST_BYTE_ROWS or (self.network.arcs["table"] == NO_TABLE).any():
            return
        halves = tables.astype("<i8").view("<u4").reshape(-1, 2).T.copy()
        room = np.empty(64 * len(tables) + 64, np.uint8)
        rows = room[-room.ctypes.data % 64 :][: 64 * len(tables)]  # no row spans two cache lines
        rows[:] = np.unpackbits(halves.reshape(-1).view(np.uint8), bitorder="little")
        self.run = replace(self.run, walk=replace(self.run.walk, byte_rows=rows))

    def add_dependence_table(self) -> None:
        self.run = replace(self.run, dependence=dependence_table(self.network))

    def add_elites(self) -> None:
        elites = new_population(self.network, 2, self.ordered)
        elites.fitness[:] = math.inf
        self.run = replace(self.run, elites=elites)

    def add_scratch_for(self, entries: int) -> None:
        if len(self.run.scratch) < entries + SPARE_SCRATCH:
            self.run = replace(self.run, scratch=np.zeros(entries + SPARE_SCRATCH, np.int64))

    def make_room_for_labels(self, newcomers: int) -> None:
        while label_list.needs_room(self.run, newcomers):
            old = self.run.tabu.labels
            if len(old) >= max(label_list.LAST_CAPACITY, 2 * newcomers):
                old[:] = self.status.labels_listed = 0
            else:
                labels = np.zeros(2 * len(old), np.int64)
                label_list.rehash(old, labels)
                self.run = replace(self.run, tabu=replace(self.run.tabu, labels=labels))


@cache
def kernel_types() -> tuple[Any, ...]:
    """Numba's types for a run, a population, floats and integers: the same for every problem."""
    run = Context(Problem(), 0).run
    return tuple(map(type_of, (run, run.elites, run.elites.fitness, run.scratch)))


def _all_values(network: Network) -> Words:
    variables = network.variables[network.variables["values"] > 0]
    words = np.full(int(variables["words"].sum(dtype=np.int64)), -1, np.int64)
    in_last_word = (variables["values"].astype(np.int64) - 1) % 64
    words[variables["first_word"] + variables["words"] - 1] = ~(-2 << in_last_word)
    return words


def _walk(variables: int, troubles: int) -> Walk:
    return Walk(
        state=new_record(WALK),
        label=np.zeros(variables, np.int32),
        best=np.zeros(variables, np.int32),
        unsaved=np.zeros(variables + 1, np.int32),
        changed_at=np.zeros(variables, np.int64),
        trouble=np.zeros(troubles, np.int32),
        place=np.zeros(troubles, np.int32),
        is_unsaved=np.zeros(variables, np.bool_),
        scores=np.zeros(0, np.int32),
        tabu_until=np.zeros(0, np.int32),
        weights=np.zeros(0, np.int32),
        byte_rows=np.zeros(0, np.uint8),
    )
