"""Compiles kernels on several cores. Numba compiles under one lock, so each needs a process."""

import queue
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress

from ctlea.operators.engine.machine.cache import (
    NotCachedError,
    announce_compiling,
    loading_only,
    writable_folder,
)
from ctlea.portfolio.scheduler import Scheduler, Task
from ctlea.problems.compilation.compiler import Compiled
from ctlea.running.children import Child
from ctlea.running.search import Search
from ctlea.running.watch import Watch

POLL_HELPER_SECONDS = 0.01
"""How often a run that waits for a helper looks whether it is done."""


class Helpers:
    """Processes that fill the cache of kernels. Each starts when there is an order for it."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, "ctlea")
        self._idle: queue.SimpleQueue[Child] = queue.SimpleQueue()
        self._all: list[Child] = []
        self._closed = False

    def order(self, *job: str) -> Future[bool]:
        """Have a helper do a job that `compiling.serve` knows. The future says if it succeeded."""
        return self._threads.submit(self._fill, f"{' '.join(job)}\n".encode())

    def close(self) -> None:
        self._closed = True
        for child in self._all:
            child.kill()
        self._threads.shutdown(cancel_futures=True)
        for child in self._all:
            child.close()

    def _fill(self, request: bytes) -> bool:
        with suppress(OSError):
            try:
                child = self._idle.get_nowait()
            except queue.Empty:
                self._all.append(child := Child("-m", "ctlea.portfolio.compiling"))
                if self._closed or not child.wait_until_ready():
                    return False
            child.requests.write(request)
            child.requests.flush()
            if child.replies.readline():
                self._idle.put(child)
                return True
        return False


def is_cached(search: Search, watch: Watch) -> bool:
    """Load the search's kernels if they are on disk, and say whether they all were."""
    try:
        with watch.off_the_clock(), loading_only():
            search.compile()
    except NotCachedError:
        return False
    return True


def compile_with_helpers(
    search: Search, scheduler: Scheduler, tasks: list[Task], watch: Watch
) -> None:
    """Compile a built-in search on several cores, while the tasks search on.

    The helpers work backwards from its last kernel, and this process forwards from its first. But a
    compilation in this process cannot be abandoned, so while the tasks are searching, and may end
    the run at any moment, it leaves every kernel to the helpers.
    """
    if not writable_folder():
        return
    announce_compiling()
    sample = _sample_like(search.context.compiled)
    with (
        scheduler.meanwhile(tasks) as searching,
        closing(Helpers(scheduler.workers - 1)) as helpers,
    ):
        kernels = search.kernels()
        places = reversed(range(len(kernels)))
        orders = {at: helpers.order("kernel", search.name, sample, str(at)) for at in places}
        for at, kernel in enumerate(kernels):
            _wait_or_cancel(orders[at], scheduler, searching, watch)
            if not scheduler.open:
                return
            watch.compile([kernel], kernel.compile)


def _wait_or_cancel(
    order: Future[bool], scheduler: Scheduler, searching: Callable[[], bool], watch: Watch
) -> None:
    while scheduler.open and not order.done() and (searching() or not order.cancel()):
        watch.pause(POLL_HELPER_SECONDS)


def _sample_like(compiled: Compiled) -> str:
    """The sample in `compiling` that needs the same kernels as this problem."""
    if compiled.costs:
        return "costs" if compiled.model.costs else "sums"
    return "colouring" if compiled.network.interchangeable else "plain"
