"""Algorithm 1 for a toolbox whose operators are all kernels. It runs without the GIL."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numba import config

from ctlea.evolution.generations import next_generation, record_generation
from ctlea.evolution.populations import Start, impose_initial
from ctlea.evolution.toolbox import Toolbox, adaptive_in, is_default, kernel_in
from ctlea.operators import Individual
from ctlea.operators.engine.label_list import needs_room
from ctlea.operators.engine.machine.bits import copy
from ctlea.operators.engine.machine.jit import Entry, call_at, compiled, inlined, type_of
from ctlea.operators.engine.roles.adaptive import RECORD, credit, gain_of, next_due
from ctlea.operators.engine.roles.binding import Bound
from ctlea.operators.engine.roles.callables import OPTIONAL_ROLES, ROLES
from ctlea.operators.engine.roles.conversion import stack, unstack
from ctlea.operators.engine.rows import copy_row
from ctlea.operators.engine.state import (
    BAD_OUTPUT,
    NEVER,
    Integers,
    Population,
    Run,
    new_population,
)
from ctlea.problems.compilation.network import Records
from ctlea.problems.limits import check_room
from ctlea.running.result import Members
from ctlea.running.search import TURN, Search
from ctlea.running.watch import Watch

_CREATE, _EVALUATE, _SELECT, _MATE, _MOVE, _IMPROVE, _SURVIVE = range(len(ROLES))
_TURN_SECONDS = 0.05
"""How often a run with a checkpoint comes back to Python."""
_NO_RECORDS = np.zeros(0, RECORD)
_TABLE_TYPES = type_of(np.zeros((0, 0, 0), np.int64)), type_of((_NO_RECORDS,) * 3)
"""Of `calls` and `records`. Finding them in each run would slow the shortest runs by a third."""


@inlined
def _apply(
    run: Run, calls: Integers, role: int, choice: int, parents: Population, children: Population
) -> None:
    """`calls` has the addresses of the code and of the arguments of each operator of each role."""
    if calls[role, choice, 0]:
        run.status.role = role
        call_at(calls[role, choice, 0], run, parents, children, calls[role, choice, 1])


@inlined
def _evaluate(run: Run, calls: Integers, population: Population, fittest: Population) -> bool:
    _apply(run, calls, _EVALUATE, 0, population, population)
    if not record_generation(run, population):
        return False
    for row in range(len(population.fitness)):
        if population.fitness[row] < fittest.fitness[0] or row == run.status.generations == 0:
            copy_row(population, row, fittest, 0)
    return True


@compiled
def _loop(
    run: Run,
    even: Population,
    odd: Population,
    fittest: Population,
    calls: Integers,
    records: tuple[Records, ...],
) -> None:
    """The two populations take turns as parents and offspring.

    `records` has those of `adaptive` for mate, move and improve. They are empty if it is not used.
    """
    status, buffers, size = run.status, run.buffers, len(even.fitness)
    adapts = len(records[0]) + len(records[1]) + len(records[2]) > 0
    if status.completed == 0:
        status.completed += _evaluate(run, calls, even, fittest)
    while not buffers.state.restart and not needs_room(run, size) and next_generation(run):
        parents, offspring = (even, odd) if status.completed % 2 else (odd, even)
        work_before = status.work
        buffers.state.candidates = buffers.state.choices = size
        copy(parents.fitness, buffers.fitness)
        _apply(run, calls, _SELECT, 0, parents, offspring)
        for row in range(size):
            copy_row(parents, buffers.chosen[row], offspring, row)
        for role in range(_MATE, _IMPROVE + 1):
            if not status.halt:
                _apply(run, calls, role, next_due(records[role - _MATE]), parents, offspring)
        if status.outcome == BAD_OUTPUT or not _evaluate(run, calls, offspring, fittest):
            continue
        if adapts:
            gain = 0.0
            for row in range(size):
                gain += gain_of(parents.fitness[buffers.chosen[row]], offspring.fitness[row])
            for own in records:
                if len(own):
                    credit(own, gain, status.work - work_before)
        _apply(run, calls, _SURVIVE, 0, parents, offspring)
        status.completed += 1


def kernels_of(toolbox: Toolbox) -> list[list[Bound]] | None:
    """The kernels of each role, or None if any registration needs the Python loop.

    A role has one kernel, or none if it is optional, or several that `adaptive` chooses among.
    """
    defaults = all(is_default(toolbox, role) for role in ("population", "clone", "map"))
    if not defaults or toolbox._context.network.costly:
        return None
    roles: list[list[Any]] = []
    for role in ROLES:
        if chooser := adaptive_in(toolbox, role):
            roles.append(list(chooser.operators))
        elif role in OPTIONAL_ROLES and role not in vars(toolbox):
            roles.append([])
        else:
            roles.append([kernel_in(toolbox, role)])
    return roles if all(isinstance(each, Bound) for own in roles for each in own) else None


class CompiledLoop(Search):
    def __init__(self, toolbox: Toolbox, popsize: int, given: Sequence[Individual] = ()) -> None:
        super().__init__(toolbox._algorithm, toolbox._context)
        context, self._start = self.context, Start(popsize, list(given))
        self._identity = context.identity
        self._roles = kernels_of(toolbox) or []
        if self._roles[_SURVIVE][0].kernel.does_nothing:
            self._roles[_SURVIVE] = []
        self._kernels = [each for own in self._roles for each in own]
        choosers = [adaptive_in(toolbox, role) for role in OPTIONAL_ROLES]
        self._records = tuple(each.records if each else _NO_RECORDS for each in choosers)
        self.fittest_row = new_population(context.network, 1, context.ordered)
        self._earlier: Population | None = None
        """The population before a restart."""
        self._make_room(popsize)
        shape = (len(ROLES), max(map(len, self._roles)), 2)
        self._calls = np.zeros(shape, object if config.DISABLE_JIT else np.int64)
        self._advance: Callable[..., None] | None = None

    def _make_room(self, popsize: int) -> None:
        context, one = self.context, self.fittest_row
        row_size = sum(array.nbytes for array in (one.label, one.violated, one.marks, one.order))
        check_room(2 * popsize * (row_size + 16), f"a population of {popsize:,}")
        context.status.popsize = popsize
        context.make_room_to_select(popsize)
        if self._roles[_SURVIVE]:
            context.make_room_to_survive(popsize, popsize)
        self._populations = [
            new_population(context.network, popsize, context.ordered) for _ in range(2)
        ]

    def _entry(self) -> Entry:
        rows = type_of(self.fittest_row)
        return Entry(_loop, (type_of(self.context.run), rows, rows, rows, *_TABLE_TYPES))

    def kernels(self) -> Sequence[Any]:
        for each in self._kernels:
            each.prepare()  # which may change the type of the run
        return self._entry(), *self._kernels

    def run(self, watch: Watch) -> None:
        """If a generation is sure to be short, the first turn is taken without a thread.

        Most runs of a study end within that turn, and starting a thread would add a tenth to them.
        """
        self.attach(watch)
        network, widest = self.context.network, int(self.context.sizes.max(initial=0))
        most_checks = self._start.popsize * (len(network.arcs) + len(network.variables)) * widest
        predictable = all(each.built_in and each.kernel.role != "improve" for each in self._kernels)
        if most_checks < TURN and predictable and not config.DISABLE_JIT and watch.poll():
            self.advance(TURN)
        if self.running:
            super().run(watch)

    def run_in_turns(self, watch: Watch, after_turn: Callable[[], None], single: bool) -> None:
        """Call `after_turn` between generations: after each single one, or after each turn."""
        self.attach(watch)
        work = 1
        with watch.alarm():
            while self.running and watch.poll():
                started = time.perf_counter()
                watch.call(partial(self.advance, work), self)
                if not single:  # a user's kernel need not count its work, so go by the clock
                    quick = time.perf_counter() - started < _TURN_SECONDS
                    work = min(2 * work, NEVER // 4) if quick else max(work // 2, 1)
                if not self.context.status.halt:
                    after_turn()

    def advance(self, work: int) -> None:
        context, status = self.context, self.context.status
        with context.lock:
            context.check_identity(self._identity)
            if self._advance is None:
                self._advance = self._set_up()
            self._allow(work)
            if context.run.buffers.state.restart and next_generation(context.run):
                self._restart()
            context.make_room_for_labels(len(self._populations[0].label))
            try:
                populations = (*self._populations, self.fittest_row)
                self._advance(context.run, *populations, self._calls, self._records)
            except Exception as error:
                raise self._current_operator().blamed(error) from None
        if status.outcome == BAD_OUTPUT:
            raise self._current_operator().bad_output()
        self._end_turn()

    def _restart(self) -> None:
        asked, self._earlier = self.context.run.buffers.state, self.rows()
        self._make_room(int(asked.restart))
        asked.restart = self.context.status.completed = 0
        self._roles[_CREATE][0].run_kernel(self._populations[0], self._populations[0])

    def _current_operator(self) -> Bound:
        role = int(self.context.status.role)
        own = self._roles[role]
        return own[next_due(self._records[role - _MATE]) if len(own) > 1 else 0]

    def _set_up(self) -> Any:
        context, (popsize, given), first = self.context, self._start, self._populations[0]
        for role, own in enumerate(self._roles):
            for choice, each in enumerate(own):
                self._calls[role, choice, 0] = each.compile().address
                self._calls[role, choice, 1] = each.arguments.address
        creation: Any = self._roles[_CREATE][0]
        if context.status.completed == 0 and given:
            stack(context, given + creation.create(popsize - len(given)), first)
        elif context.status.completed == 0:
            creation.run_kernel(first, first)
            impose_initial(context, first.label)
        return self._entry().compile()

    def rows(self) -> Population:
        """The last whole population."""
        completed = self.context.status.completed
        return (
            self._earlier
            if self._earlier and not completed
            else self._populations[(completed - 1) % 2]
        )

    def individuals(self) -> list[Individual]:
        return unstack(self.context.identity, self.rows())

    def members(self) -> Members:
        identity, rows, fittest = self.context.identity, self.rows(), self.fittest_row
        if self.context.status.completed == 0 and not self._earlier:
            given = self._start.given
            return Members(lambda: (given, None))
        return Members(lambda: (unstack(identity, rows), unstack(identity, fittest)[0]))

    def restore(self, population: list[Individual], fittest: Individual) -> None:
        self._make_room(len(population))
        for individuals, rows in ((population, self.rows()), ([fittest], self.fittest_row)):
            stack(self.context, individuals, rows)
            rows.fitness[:] = [-each.fitness.wvalues[0] for each in individuals]
