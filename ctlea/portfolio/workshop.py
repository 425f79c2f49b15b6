"""Fills the cache of kernels on several cores. Numba compiles under one lock, so each core that
helps needs a process of its own.
"""

import queue
import subprocess
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Self

from ctlea.operators.engine.machine.cache import (
    NotCachedError,
    announce_compiling,
    loading_only,
    writable_folder,
)
from ctlea.problems.problem import Problem, compiled_of
from ctlea.running.children import end_child, start_child
from ctlea.running.search import Search
from ctlea.running.watch import Watch


class Helpers:
    """Processes that each run one algorithm after another on a sample. They start when needed."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, "ctlea")
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._all: list[subprocess.Popen[bytes]] = []
        self._closed = False

    def order(self, *job: str) -> Future[bool]:
        """The job is one of `compiling.serve`. The future says whether it was done."""
        return self._threads.submit(self._fill, f"{' '.join(job)}\n".encode())

    def close(self) -> None:
        self._closed = True
        for child in self._all:
            child.kill()
        self._threads.shutdown(cancel_futures=True)
        for child in self._all:
            end_child(child)

    def _fill(self, request: bytes) -> bool:
        with suppress(OSError):
            try:
                child = self._idle.get_nowait()
            except queue.Empty:
                self._all.append(child := start_child("-m", "ctlea.portfolio.compiling"))
            if child.stdin and child.stdout and not self._closed:
                child.stdin.write(request)
                child.stdin.flush()
                if child.stdout.readline():
                    self._idle.put(child)
                    return True
        return False


class Workshop:
    """Compiles the searches that a run is about to need, from the first that is not cached."""

    def __init__(self, problem: Problem, names: Sequence[str], workers: int, watch: Watch) -> None:
        compiled = compiled_of(problem)
        plain = "colouring" if compiled.network.interchangeable else "plain"
        self._sample = "costs" if compiled.model.costs else "sums" if compiled.costs else plain
        self._names, self._workers, self._watch = list(names), workers, watch
        self._helpers: Helpers | None = None
        self._orders: dict[str, Future[bool]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._helpers:
            self._helpers.close()

    def wait_for(self, search: Search, over: Callable[[], bool], patiently: bool = False) -> None:
        """Call before `attach`, which compiles whatever is still missing.

        A compilation in this process cannot be abandoned. `patiently` leaves it to a helper, for
        when the run may be `over` at any moment.
        """
        if over() or self._workers == 1 or is_cached(search, self._watch) or not writable_folder():
            return
        if not self._helpers:
            announce_compiling()
            self._helpers = Helpers(self._workers - (not patiently))
            if patiently:
                self._orders[search.name] = self._helpers.order("run", search.name, self._sample)
            self._helpers.order("backwards", search.name, self._sample)
            for name in self._names[self._names.index(search.name) + 1 :]:
                self._orders[name] = self._helpers.order("run", name, self._sample)
        order = self._orders.get(search.name)
        if order and (patiently or not order.cancel()):
            with self._watch.off_the_clock():
                while not over() and not wait([order], 0.01).done:
                    pass


def is_cached(search: Search, watch: Watch) -> bool:
    """Load the search's kernels if they are on disk, and say whether they all were."""
    try:
        with watch.off_the_clock(), loading_only():
            search.compile()
    except NotCachedError:
        return False
    return True
