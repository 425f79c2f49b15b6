"""Keeps the calling thread free for the clock, progress and Ctrl-C while kernels run."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from ctlea.running.result import Progress

if TYPE_CHECKING:
    from ctlea.operators.engine.context import Context

_BEAT = 0.1
_USUAL: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
"""A handler of the user's own is left alone."""


class Watch:
    """Times a run, and stops its searches at the limit or on SIGINT or SIGTERM.

    Python handles signals only in the main thread and between bytecodes, so kernels run in other
    threads and test a `halt` flag. Inside `with watch:` an interrupt ends the block quietly.
    """

    def __init__(
        self,
        time_limit: float,
        progress: Callable[[Progress], object] | None,
        gives_up: bool = False,
    ) -> None:
        self.gives_up = gives_up
        """Whether the user set no limit, so that a search may end once it stops improving."""
        self.stopped_by: str | None = None
        self.colors: int | None = None
        self.time_limit, self._progress = time_limit, progress
        self._contexts: list[Context] = []
        self._halts: list[Callable[[], object]] = []
        self._started = self._last_beat = time.perf_counter()
        self._ended: float | None = None
        self._paused: float | None = None
        self._signals: list[int] = []
        self._is_quick: dict[object, bool] = {}
        self._noted: tuple[int, float | None] | None = None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._signals = [each for each in _USUAL if signal.getsignal(each) == _USUAL[each]]
        for number in self._signals:
            signal.signal(number, self._interrupt)
        return self

    def _interrupt(self, *_: object) -> None:
        self.stop("interrupt")  # Python drops an exception that is raised in a finaliser
        raise KeyboardInterrupt

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self._ended = time.perf_counter()
        for number in self._signals:
            signal.signal(number, _USUAL[number])
        if kind is KeyboardInterrupt:
            self.stop("interrupt")
        return kind is KeyboardInterrupt

    @property
    def seconds(self) -> float:
        return (self._ended or self._paused or time.perf_counter()) - self._started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    def wind_to(self, seconds: float) -> None:
        """Put the clock forward, for a search that went on while it was stopped."""
        self._started -= max(seconds - self.seconds, 0)

    def enlist(self, context: "Context") -> None:
        self._contexts.append(context)
        context.status.halt = self.stopped_by is not None

    def on_halt(self, halt: Callable[[], object]) -> None:
        """Enlist a search that has no context."""
        self._halts.append(halt)
        if self.stopped_by is not None:
            halt()

    def halt_searches(self) -> None:
        for halt in self._halts:
            halt()
        for context in self._contexts:
            context.status.halt = 1

    def forget_searches(self) -> None:
        self._contexts, self._halts, self._noted = [], [], None

    def note(self, violations: int, cost: float | None = None) -> None:
        """For progress: how good an assignment is that no enlisted search holds."""
        self._noted = min(filter(None, [self._noted, (violations, cost)]), key=_rank)

    def stop(self, reason: str) -> None:
        if self.stopped_by is None or reason == "interrupt":
            self.stopped_by = reason
        self.halt_searches()

    def poll(self) -> bool:
        """Test the clock and report progress. Returns whether the run may go on."""
        now = time.perf_counter()
        if self.seconds >= self.time_limit:
            self.stop("time_limit")
        elif self._progress and now - self._last_beat >= _BEAT:
            self._last_beat = now
            known = filter(None, [self._noted, *map(best_of, self._contexts)])
            fewest, cost = min(known, key=_rank, default=(None, None))
            self._progress(
                Progress(
                    seconds=self.seconds, fewest_violations=fewest, colors=self.colors, cost=cost
                )
            )
        return self.stopped_by is None

    @contextmanager
    def alarm(self) -> Iterator[None]:
        """Keeps the time limit while the calling thread is too busy to poll."""
        over = threading.Event()

        def keep_time() -> None:
            while (left := self.time_limit - self.seconds) > 0:  # a pause puts the limit off
                if over.wait(min(max(left, 0.001), threading.TIMEOUT_MAX)):
                    return
            self.stop("time_limit")

        _start(keep_time)
        try:
            yield
        finally:
            over.set()

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For importing and compiling, while no search runs."""
        outermost, self._paused = not self._paused, self._paused or time.perf_counter()
        before = self.seconds
        try:
            yield
        finally:
            if outermost:
                self._started, self._paused = time.perf_counter() - before, None

    def compile(self, kernels: Sequence[Any], job: Callable[[], object]) -> None:
        """Run a job that compiles `kernels`, off the clock. An interrupt abandons it."""
        from ctlea.operators.engine.machine.jit import is_ready

        if not all(map(is_ready, kernels)):
            with self.off_the_clock():
                future = _start(job)
                while not wait([future], _BEAT).done:
                    pass
                future.result()

    def call(self, job: Callable[[], object], kind: object) -> None:
        """As `run`. But a thread costs more than a short job, so those of a quick kind get none."""

        def timed() -> None:
            started = time.perf_counter()
            job()
            self._is_quick[kind] = time.perf_counter() - started < _BEAT / 10

        if self._is_quick.get(kind):
            timed()
        else:
            self.run(timed)

    def run(self, *jobs: Callable[[], object]) -> None:
        """Run the jobs at once, each in a thread, until all have returned."""
        futures: list[Future[object]] = []
        try:
            futures.extend(map(_start, jobs))
            while not all(future.done() for future in futures):
                timeout = min(_BEAT, self.time_limit - self.seconds) if self.poll() else _BEAT
                for future in wait(futures, timeout, FIRST_EXCEPTION).done:
                    future.result()
            for future in futures:
                future.result()
        except BaseException:
            self.halt_searches()
            wait(futures, 0.8)  # a user's kernel need not test the flag
            raise


def best_of(context: "Context") -> tuple[int, float | None] | None:
    """The violations and the cost of a search's best label, once it has one."""
    from ctlea.operators.engine.state import NEVER

    fewest, cheapest = int(context.status.fewest), int(context.status.cheapest)
    costed = cheapest != NEVER and bool(context.compiled.model.costs)
    return (
        None if fewest == NEVER else (fewest, context.compiled.cost(cheapest) if costed else None)
    )


def _rank(best: tuple[Any, Any]) -> tuple[int, float]:
    return best[0], best[1] or 0


def _start(job: Callable[[], object]) -> Future[object]:
    """Unlike an executor's, this thread does not keep the process alive."""
    future: Future[object] = Future()

    def work() -> None:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, name="ctlea", daemon=True).start()
    return future
