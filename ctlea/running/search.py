"""A search that can be paused and resumed, so that several can share the time."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.jit import Entry, entry
from ctlea.operators.engine.state import NEVER, RUNNING, SOLVED
from ctlea.running.journal import minimises, time_entries, write_log
from ctlea.running.result import Members
from ctlea.running.watch import Watch

WORK_PER_SECOND = 500_000_000
"""Work is a repeatable stand-in for time. This is about what one core does."""
TURN = 10_000_000
"""The work of a full turn, which takes about 20 ms."""
FIRST_TURN = TURN // 1000
"""Turns start as short as this where a log or a callback should show the start of a run."""


class Search(ABC):
    """Where a search pauses never changes what it does."""

    converges = False
    """Whether it can settle for good without a solution, so that a run needs a rule to end it."""

    def __init__(self, name: str, context: Context) -> None:
        self.name, self.context = name, context
        self._watch: Watch | None = None

    @property
    def running(self) -> bool:
        status = self.context.status
        return bool(status.outcome == RUNNING and not status.halt)

    @property
    def work(self) -> int:
        return int(self.context.status.work)

    @abstractmethod
    def kernels(self) -> Sequence[Any]:
        """The entries and bound kernels that `advance` calls."""

    def compile(self) -> None:
        """Compile the kernels, or load them from the cache."""
        for kernel in self.kernels():
            kernel.compile()

    @abstractmethod
    def advance(self, work: int) -> None:
        """Search on, for about so much work."""

    def take_turn(self, shortest: int = TURN // 10) -> int:
        """Advance by a turn, and return its work. Turns grow, so that easy answers come soon."""
        before = self.work
        self.advance(min(TURN, max(shortest, before // 2)))
        return self.work - before

    def attach(self, watch: Watch) -> None:
        """Put the search under a watch, and compile whatever it still needs."""
        self._watch = watch
        watch.enlist(self.context)
        with watch.off_the_clock():
            watch.compile(self.kernels(), self.compile)

    def members(self) -> Members | None:
        """The individuals that it has now, if it has any."""
        return None

    def run(self, watch: Watch) -> None:
        """Search until the end, or until the watch says stop."""
        self.attach(watch)
        watch.run(self._run_to_end)

    def _run_to_end(self) -> None:
        while self.running:
            if self._watch and self._watch.after_turn:
                self.take_turn(FIRST_TURN)
            else:  # With costs, the log needs the time of each entry, which a pause gives it.
                self.advance(TURN if minimises(self.context) else NEVER)

    def _end_turn(self) -> None:
        time_entries(self.context, self._watch.seconds if self._watch else 0.0)
        if self._watch and self._watch.after_turn:
            self._watch.after_turn(self.context)

    def _allow(self, work: int) -> None:
        self.context.status.pause_at = min(self.work + work, NEVER)


class SingleSearch(Search):
    """A search with one kernel and no population. It logs once a turn."""

    def __init__(self, name: str, context: Context, kernel: Any, *arguments: Any) -> None:
        super().__init__(name, context)
        self._kernel, self._arguments, self._turns = kernel, arguments, 0
        self._next_turn = FIRST_TURN

    def kernels(self) -> Sequence[Any]:
        return entry(self._kernel, self.context.run, *self._arguments), self._log_entry()

    def _log_entry(self) -> Entry:
        return entry(write_log, self.context.run, 0, 0.0, 0.0)

    def advance(self, work: int) -> None:
        self._allow(work)
        self._call_kernel()
        current = float(self._after_turn())
        write_log(self.context.run, self._turns, current, current)
        self._turns += 1
        self._end_turn()

    def _call_kernel(self) -> None:
        self._kernel(self.context.run, *self._arguments)

    def run(self, watch: Watch) -> None:
        """A tiny problem takes its short turns here, since a thread may cost more than they do."""
        self.attach(watch)
        network, widest = self.context.network, int(self.context.sizes.max(initial=0))
        if (len(network.arcs) + len(network.variables)) * widest**2 < TURN // 10:
            while self._next_turn < TURN // 10 and self.running and watch.poll():
                self._take_longer_turn()
        if self.running:
            watch.run(self._run_to_end)

    def _run_to_end(self) -> None:
        while self.running:
            self._take_longer_turn()

    def _take_longer_turn(self) -> None:
        self.advance(self._next_turn)
        self._next_turn = min(2 * self._next_turn, TURN)

    def _after_turn(self) -> int:
        """Bring the status up to date, and return the present number of violations."""
        status = self.context.status
        if status.fewest == 0:
            status.outcome = SOLVED
        return int(status.fewest)
