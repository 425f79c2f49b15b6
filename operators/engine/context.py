"""Owns the arrays of one search: makes them, resets them, and adds those that an operator needs."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ctlea.operators.engine import label_list
from ctlea.operators.engine.costs.linked import link
from ctlea.operators.engine.costs.state import clear_costs, new_costs
from ctlea.operators.engine.dependence import NO_DEPENDENTS, neighbours_in_graph
from ctlea.operators.engine.handle import Handle, Need
from ctlea.operators.engine.machine.bundle import cells_of, clear_record, new_record
from ctlea.operators.engine.origin import Origin
from ctlea.operators.engine.state import (
    BUFFER_STATE,
    LIMITS,
    LOG_ENTRY,
    NEVER,
    NOBODY,
    SPARE_SCRATCH,
    STATUS,
    Buffers,
    Population,
    Run,
    new_population,
)
from ctlea.operators.engine.tabu_list import list_cheap_constraints, new_tabu_list
from ctlea.operators.engine.walk import new_walk
from ctlea.problems.compilation.network import Network, Words
from ctlea.problems.errors import InputError, unknown
from ctlea.problems.limits import check_room
from ctlea.problems.problem import Problem, compiled_of
from ctlea.problems.seeds import derived_seed

TABU_KINDS = ("none", "labels", "conflicts", "pairs")
LOG_SIZE = 128
_PATIENCE_WORK_PER_VALUE = 2_000_000
"""The work without a cheaper solution after which a run with no limit may end: 4 ms a value."""
_MAX_PATIENCE_WORK = 2_000_000_000
"""However large the problem, that wait is at most about 4 seconds of work."""
_ALREADY_RUNNING = (
    "this toolbox is already running, and holds the state of one run at a time; give each thread, "
    "each search of a race, and each run inside an operator or a callback a toolbox of its own"
)


class Context:
    """A problem and the state of one search on it."""

    def __init__(
        self, problem: Problem, seed: int, tabu: str = "none", ordered: bool = False
    ) -> None:
        if tabu not in TABU_KINDS:
            raise unknown("tabu list", tabu, TABU_KINDS)
        self.problem, self.seed, self.tabu, self.ordered = problem, seed, tabu, ordered
        self.handle, self.lock = Handle(self), threading.RLock()
        """The lock is held while a kernel works on the arrays."""
        self._in_use = threading.Lock()
        self.off_the_clock: Callable[[], AbstractContextManager[object]] = nullcontext
        """A loop sets this, so that compiling for an operator in Python costs it no time."""
        self.dependence: Callable[..., Any] = neighbours_in_graph
        self.copies = 0
        """How often it has been pickled, which is how it would reach another process."""
        self.compiled = compiled_of(problem)
        self.network = network = self.compiled.network
        self.sizes = np.ascontiguousarray(network.variables["values"])
        count, widest = len(self.sizes), int(self.sizes.max(initial=0))
        self._rooms: dict[tuple[int, int], Population] = {}
        self.run = Run(
            network=network,
            status=new_record(STATUS),
            ordered=ordered,
            open_values=_all_values(network),
            tabu=new_tabu_list(network, tabu),
            dependents=NO_DEPENDENTS,
            walk=new_walk(0, 0),
            buffers=_new_buffers(network, widest),
            spare=NOBODY,
            best=np.zeros(count, np.int32),
            initial=np.zeros(0, np.int32),
            log=np.zeros(LOG_SIZE, LOG_ENTRY),
            scratch=np.zeros(2 * (count + widest) + SPARE_SCRATCH, np.int64),
            costs=None if self.compiled.costs is None else new_costs(self.compiled),
        )
        self.run.__dict__["handle"] = self.handle  # for kernels that run with the JIT off
        self.status: Any = self.run.status
        self.reset(seed)
        if self.run.costs is not None:
            link(self.run)

    @cached_property
    def status_cells(self) -> Any:
        return cells_of(self.status)

    @cached_property
    def buffer_cells(self) -> Any:
        return cells_of(self.run.buffers.state)

    def __reduce__(self) -> tuple[Any, ...]:
        self.copies += 1
        given = (self.problem, self.seed, self.tabu, self.ordered)
        return Context, given, {"dependence": self.dependence}

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold this during a search. A second one would reset the arrays under its kernels."""
        if not self._in_use.acquire(blocking=False):
            raise InputError(_ALREADY_RUNNING)
        try:
            yield
        finally:
            self._in_use.release()

    def check_identity(self, identity: Origin) -> None:
        """Refuse to go on with a search that another has replaced, between two of its turns."""
        if identity is not self.identity:
            raise InputError(_ALREADY_RUNNING)

    def reset(self, seed: int) -> None:
        """Forget everything, so that the next search depends on `seed` alone."""
        with self.lock:
            self._reset(seed)

    def _reset(self, seed: int) -> None:
        run, status = self.run, self.status
        self.seed = seed
        self.identity = Origin(self.compiled)
        """Names this search. An individual from another one cannot be trusted as it is."""
        self.states: dict[object, Any] = {}
        """What each operator keeps for itself."""
        self.provided: set[Need] = set()
        for array in (run.best, run.tabu.conflicts, run.tabu.allowed, run.tabu.labels):
            array.fill(0)
        for scalars in (status, run.walk.state, run.buffers.state):
            clear_record(scalars)
        for name in ("fewest", "cheapest", *LIMITS):
            status[name] = NEVER
        status["random"], status["scale"] = derived_seed(seed), self.compiled.scale
        status["log_every"], run.buffers.state["wanted"] = 1, -1
        if run.costs is not None:
            clear_costs(run.costs)
            status.floor = run.costs.arrays.lower_bound
            status.patience = min(
                _PATIENCE_WORK_PER_VALUE * int(self.sizes.sum()), _MAX_PATIENCE_WORK
            )
        if self.compiled.lazy and self.tabu == "pairs":
            list_cheap_constraints(run)

    def start_from(self, label: Any) -> None:
        """Begin at these value indices, one for each variable of the network. -1 leaves it open."""
        self.extend(initial=np.array(label, np.int32))

    def extend(self, **parts: Any) -> None:
        """Replace parts of the run."""
        with self.lock:
            self.run = replace(self.run, **parts)
            self.run.__dict__["handle"] = self.handle

    def provide(self, needs: Iterable[Need], asker: str) -> None:
        """Add the tables that the operator `asker` needs, unless this run has them already."""
        for need in needs:
            if need not in self.provided:
                try:
                    need(self)
                except InputError as error:
                    raise type(error)(f"{asker}: {error}") from None
                self.provided.add(need)

    def room_for(self, size: int, which: int = 0) -> Population:
        """A population to copy individuals into, for as long as the caller holds the lock."""
        if (size, which) not in self._rooms:
            if len(self._rooms) > 4:
                self._rooms.clear()
            self._rooms[size, which] = new_population(self.network, size, self.ordered)
        return self._rooms[size, which]

    def make_room_to_select(self, rows: int) -> None:
        buffers = self.run.buffers
        if len(buffers.fitness) < rows:
            fitness, chosen = np.zeros(rows), np.zeros(rows, np.int64)
            ranked = np.zeros(rows + SPARE_SCRATCH, np.int64)
            self.extend(buffers=replace(buffers, fitness=fitness, chosen=chosen, ranked=ranked))

    def make_room_to_survive(self, parents: int, offspring: int) -> None:
        rows = parents + offspring
        self.make_room_to_select(rows)
        buffers = self.run.buffers
        if len(buffers.row_marks) < rows or len(self.run.spare.label) < offspring:
            check_room(8 * rows * len(self.sizes), f"a survivor selection among {rows:,}")
            labels = np.zeros((rows, len(self.sizes)), np.int64)
            marks = np.zeros((rows, len(buffers.marks)), np.int64)
            self.extend(
                buffers=replace(buffers, labels=labels, row_marks=marks),
                spare=new_population(self.network, offspring, self.ordered),
            )

    def make_room_for_labels(self, newcomers: int) -> None:
        while label_list.needs_room(self.run, newcomers):
            old = self.run.tabu.labels
            if len(old) >= max(label_list.LAST_CAPACITY, 2 * newcomers):
                old[:] = self.status.labels_listed = 0
            else:
                labels = np.zeros(2 * len(old), np.int64)
                with self.off_the_clock():
                    label_list.rehash(old, labels)
                self.extend(tabu=replace(self.run.tabu, labels=labels))


def _all_values(network: Network) -> Words:
    variables = network.variables[network.variables["values"] > 0]
    words = np.full(int(variables["words"].sum(dtype=np.int64)), -1, np.int64)
    in_last_word = (variables["values"].astype(np.int64) - 1) % 64
    words[variables["first_word"] + variables["words"] - 1] = ~(-2 << in_last_word)
    return words


def _new_buffers(network: Network, widest: int) -> Buffers:
    count, words = len(network.variables), (len(network.variables) + 63) // 64
    return Buffers(
        state=new_record(BUFFER_STATE),
        labels=np.zeros((2, count), np.int64),
        violated=np.zeros(len(network.constraints), np.int64),
        marks=np.zeros(words, np.int64),
        decoded=np.zeros(count, np.int32),
        deck=np.zeros((widest + 63) // 64, np.int64),
        fitness=np.zeros(0),
        chosen=np.zeros(0, np.int64),
        ranked=np.zeros(SPARE_SCRATCH, np.int64),
        row_marks=np.zeros((0, words), np.int64),
    )
