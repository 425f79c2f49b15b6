"""Keeps the calling thread free for the clock, progress and Ctrl-C while kernels run."""

import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import TYPE_CHECKING, Any, Self

from ctlea.running.result import Progress

if TYPE_CHECKING:
    from ctlea.operators.engine.context import Context

POLL_SECONDS = 0.1
"""How often the calling thread reports progress, and sees whether a signal has come."""
MAX_SECONDS_WITHOUT_THREAD = 0.01
"""Starting a thread would be a large part of a job as short as this."""
MAX_SECONDS_TO_HALT = 0.8
"""After an error, searches get so long to stop. A user's kernel may never test its flag."""

Job = Callable[[], object]


class Watch:
    """Times a run, and stops its searches at the time limit or on Ctrl-C.

    Python handles signals only in the main thread and between bytecodes, so kernels run in other
    threads and test a `halt` flag. Inside `with watch:` an interrupt ends the block quietly.
    """

    def __init__(
        self,
        time_limit: float,
        progress: Callable[[Progress], object] | None,
        gives_up: bool = False,
    ) -> None:
        self.time_limit = time_limit
        self.gives_up = gives_up
        """Whether the user set no limit, so that a search may end once it stops improving."""
        self.stopped_by: str | None = None
        self.describe: Callable[[], Progress] | None = None
        """Says how far the run has come. The run's incumbent sets it."""
        self.after_turn: Callable[[Context], None] | None = None
        """Called in a search's own thread whenever it pauses, if the run has an observer."""
        self._progress = progress
        self._contexts: set[Context] = set()
        self._halts: list[Job] = []
        self._lock = threading.Lock()
        self._started = self._reported = time.perf_counter()
        self._ended: float | None = None
        self._paused: float | None = None
        self._pauses = 0
        self._signals: list[int] = []
        self._is_quick: dict[object, bool] = {}
        self._workers: set[int] = set()
        """The threads that `start` has made."""
        self._inbox: queue.SimpleQueue[Job] = queue.SimpleQueue()
        """Jobs for the calling thread."""

    def __enter__(self) -> Self:
        """Take over each signal that raises KeyboardInterrupt, and leave every other as it is."""
        if threading.current_thread() is threading.main_thread():
            self._signals = [
                number
                for number in (signal.SIGINT, signal.SIGTERM)
                if signal.getsignal(number) is signal.default_int_handler
            ]
        for number in self._signals:
            signal.signal(number, self._interrupt)
        return self

    def _interrupt(self, *_: object) -> None:
        self.stop("interrupt")  # Python drops an exception that is raised in a finaliser.
        raise KeyboardInterrupt

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self._ended = self._paused or time.perf_counter()
        for number in self._signals:
            signal.signal(number, signal.default_int_handler)
        if kind is not None:
            self.stop("interrupt" if kind is KeyboardInterrupt else "error")
        return kind is KeyboardInterrupt

    @property
    def seconds(self) -> float:
        return (self._ended or self._paused or time.perf_counter()) - self._started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Stops the clock for importing, compiling and setting up. Any thread may use it."""
        with self._lock:
            self._pauses += 1
            self._paused = self._paused or time.perf_counter()
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if self._paused and not self._pauses and not self._ended:
                    self._started += time.perf_counter() - self._paused
                    self._paused = None

    def wind_to(self, seconds: float) -> None:
        """Put the clock forward, for a search that went on while it was stopped."""
        with self._lock:
            self._started -= max(seconds - self.seconds, 0)

    @contextmanager
    def alarm(self) -> Iterator[None]:
        """Keeps the time limit while the calling thread is too busy to poll."""
        over = threading.Event()

        def keep_time() -> None:
            while (left := self.seconds_left) > 0:  # A pause of the clock puts the limit off.
                if over.wait(min(max(left, 0.001), threading.TIMEOUT_MAX)):
                    return
            self.stop("time_limit")

        self.start(keep_time)
        try:
            yield
        finally:
            over.set()

    def enlist(self, context: "Context") -> None:
        """From now on, halt this context's kernels when the run stops."""
        self._contexts.add(context)
        context.status.halt = self.stopped_by is not None

    def release(self, context: "Context") -> None:
        """Let go of a search that has ended, so that its memory is freed."""
        self._contexts.discard(context)

    def on_halt(self, halt: Job) -> None:
        """Enlist a search that has no context."""
        self._halts.append(halt)
        if self.stopped_by is not None:
            halt()

    def halt_searches(self) -> None:
        """End the searches that are enlisted now. The run may go on with others."""
        for halt in self._halts:
            halt()
        for context in self._contexts.copy():
            context.status.halt = 1

    def forget_searches(self) -> None:
        self._contexts, self._halts = set(), []

    def stop(self, reason: str) -> None:
        """End the run. The first reason stands, unless an interrupt follows."""
        if self.stopped_by is None or reason == "interrupt":
            self.stopped_by = reason
        self.halt_searches()

    def poll(self) -> bool:
        """Test the clock and report progress. Returns whether the run may go on."""
        now = time.perf_counter()
        is_due = now - self._reported >= POLL_SECONDS and not self._in_worker()
        if self.seconds >= self.time_limit:
            self.stop("time_limit")
        elif is_due and self._progress and self.describe:
            self._reported = now
            self._progress(self.describe())
        return self.stopped_by is None

    def start(self, job: Job) -> Future[object]:
        """Begin a job in a thread. Unlike an executor's, it does not keep the process alive."""
        future: Future[object] = Future()

        def work() -> None:
            self._workers.add(threading.get_ident())
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
            self._workers.discard(threading.get_ident())
            self._inbox.put(lambda: None)  # This wakes the calling thread.

        threading.Thread(target=copy_context().run, args=(work,), name="ctlea", daemon=True).start()
        return future

    def pause(self, seconds: float) -> None:
        """Poll, then sleep for at most so long, or until a thread has ended or sent a job."""
        if self.poll():
            seconds = max(min(seconds, POLL_SECONDS if self._paused else self.seconds_left), 0)
        job: Job | None = None
        with suppress(queue.Empty):
            job = self._inbox.get(timeout=seconds)
        if job:
            job()

    def join(self, futures: Sequence[Future[object]]) -> None:
        """Wait for jobs from `start`. The first error halts the others, and is raised here."""
        try:
            while pending := [each for each in futures if not each.done() or each.exception()]:
                for future in filter(Future.done, pending):
                    future.result()
                self.pause(POLL_SECONDS)
        except BaseException:
            self.halt_searches()
            wait(futures, MAX_SECONDS_TO_HALT)
            raise

    def run(self, *jobs: Job) -> None:
        """Run the jobs side by side, each in a thread, until all have returned."""
        if self._in_worker():  # The calling thread is free already.
            for job in jobs:
                job()
        else:
            self.join([self.start(job) for job in jobs])

    def call(self, job: Job, kind: object) -> None:
        """As `run`, but with no thread if the last job of this kind was quick."""

        def timed() -> None:
            started = time.perf_counter()
            job()
            self._is_quick[kind] = time.perf_counter() - started < MAX_SECONDS_WITHOUT_THREAD

        if self._is_quick.get(kind):
            timed()
        else:
            self.run(timed)

    def call_back(self, job: Job) -> None:
        """Run a user's function in the thread that began the run, and wait for it there.

        Windows, database connections and notebooks all belong to one thread.
        """
        if not self._in_worker():
            job()
            return
        done = threading.Event()

        def run_and_tell() -> None:
            try:
                job()
            finally:
                done.set()

        self._inbox.put(run_and_tell)
        while not done.wait(POLL_SECONDS) and self.stopped_by is None:
            pass

    def compile(self, kernels: Sequence[Any], job: Job) -> None:
        """Run a job that compiles `kernels`, off the clock. An interrupt abandons it."""
        from ctlea.operators.engine.machine.jit import is_ready

        if not all(map(is_ready, kernels)):
            with self.off_the_clock():
                future = self.start(job)
                while not wait([future], POLL_SECONDS).done:
                    pass
                future.result()

    def _in_worker(self) -> bool:
        return threading.get_ident() in self._workers
