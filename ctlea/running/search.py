"""A search that can be paused and resumed, so that several can share the time."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.jit import Entry, entry
from ctlea.operators.engine.state import NEVER, RUNNING, SOLVED
from ctlea.running.journal import minimises, time_entries, write_log
from ctlea.running.watch import Watch

TURN = 10_000_000
"""The work of a full turn: about 20 ms."""


class Search(ABC):
    """Where a search pauses never changes what it does."""

    def __init__(self, name: str, context: Context) -> None:
        self.name, self.context = name, context
        self._watch: Watch | None = None

    @property
    def running(self) -> bool:
        status = self.context.status
        return bool(status.outcome == RUNNING and not status.halt)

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

    def attach(self, watch: Watch) -> None:
        self._watch = watch
        watch.enlist(self.context)
        with watch.off_the_clock():
            watch.compile(self.kernels(), self.compile)

    def run(self, watch: Watch) -> None:
        """Search until the end, or until the watch says stop."""
        self.attach(watch)
        watch.run(self._run_to_end)

    def _run_to_end(self) -> None:
        while self.running:
            self.advance(TURN if minimises(self.context) else NEVER)

    def _end_turn(self) -> None:
        time_entries(self.context, self._watch.seconds if self._watch else 0.0)

    def _allow(self, work: int) -> None:
        self.context.status.pause_at = min(int(self.context.status.work) + work, NEVER)


class SingleSearch(Search):
    """A search with one kernel and no population. It logs once a turn."""

    def __init__(self, name: str, context: Context, kernel: Any, *arguments: Any) -> None:
        super().__init__(name, context)
        self._kernel, self._arguments, self._turns = kernel, arguments, 0
        self._work = TURN // 1000  # short turns at first, so that a short run has a log too

    def kernels(self) -> Sequence[Any]:
        return entry(self._kernel, self.context.run, *self._arguments), self._log_entry()

    def _log_entry(self) -> Entry:
        return entry(write_log, self.context.run, 0, 0.0, 0.0)

    def advance(self, work: int) -> None:
        self._allow(work)
        self._take_turn()
        current = float(self._after_turn())
        write_log(self.context.run, self._turns, current, current)
        self._turns += 1
        self._end_turn()

    def _take_turn(self) -> None:
        self._kernel(self.context.run, *self._arguments)

    def run(self, watch: Watch) -> None:
        """A tiny problem takes its short turns here, since a thread may cost more than they do."""
        self.attach(watch)
        network, widest = self.context.network, int(self.context.sizes.max(initial=0))
        if (len(network.arcs) + len(network.variables)) * widest**2 < TURN // 10:
            while self._work < TURN // 10 and self.running and watch.poll():
                self._take_longer_turn()
        if self.running:
            watch.run(self._run_to_end)

    def _run_to_end(self) -> None:
        while self.running:
            self._take_longer_turn()

    def _take_longer_turn(self) -> None:
        self.advance(self._work)
        self._work = min(2 * self._work, TURN)

    def _after_turn(self) -> int:
        """Bring the status up to date, and return the present number of violations."""
        status = self.context.status
        if status.fewest == 0:
            status.outcome = SOLVED
        return int(status.fewest)
