"""Shares the cores among searches, in turns that are measured in work.

A unit of work takes about 2 ns. Turns go by work and not by the clock, so that a single worker
repeats them exactly, whatever the time limit.
"""

import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Self

from ctlea.running.watch import Watch

Turns = Generator[int, None, None]
"""A search as a generator: each `next` does one turn, and gives the work that it took."""


@dataclass(eq=False)
class Task:
    """One algorithm's part of a portfolio."""

    copies: list[Turns]
    """The first that is free takes the next turn, so that one of them gets far."""
    share: float | Callable[[], float] = 1.0
    """Its claim on the cores, relative to the others'. A function is asked after each turn."""
    used: float = 0.0
    """The work that it has done, divided by its share."""
    work: int = 0
    busy: list[Turns] = field(default_factory=list)

    def free_copy(self) -> Turns | None:
        return next((copy for copy in self.copies if copy not in self.busy), None)


class Scheduler:
    """Each free worker gives a turn to the task that has had least of its share.

    Once `is_finished` says so, or the watch stops the run, the turns under way are halted. Use it
    in a `with` block, whose end closes every task that it was given.
    """

    def __init__(self, watch: Watch, workers: int, is_finished: Callable[[], bool]) -> None:
        self.workers = workers
        self._watch, self._is_finished = watch, is_finished
        self._tasks: set[Task] = set()
        self._background: list[Future[object]] = []
        self._turn_ended = threading.Condition()
        self._halted = False
        watch.on_halt(self._halt)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._watch.halt_searches()
        try:
            self._watch.join(self._background)
        finally:
            with self._turn_ended:
                for task in self._tasks:
                    for copy in task.copies:
                        if copy not in task.busy:  # A user's kernel may never end its turn.
                            copy.close()

    @property
    def open(self) -> bool:
        return not (self._halted or self._is_finished())

    def run(self, tasks: Sequence[Task], until: Callable[[], bool] = lambda: False) -> None:
        """Give out turns until the tasks have all ended, or pause them once `until` is true."""
        self._tasks.update(tasks)
        if self.open:
            self._watch.run(*[partial(self._work, tasks, until)] * _threads(tasks, self.workers))

    @contextmanager
    def meanwhile(self, tasks: Sequence[Task]) -> Iterator[Callable[[], bool]]:
        """Run the tasks on the spare workers, while the caller waits for an import or a compiler.

        The wait is off the clock, unless the tasks end the run in it. The block gets a function
        that says whether they are still searching, which they do for the time left at most.
        """
        watch, wait_is_over = self._watch, threading.Event()
        clock, allowed, began = watch.seconds, watch.seconds_left, time.perf_counter()

        def search() -> None:
            self._work(tasks, lambda: wait_is_over.is_set() or waited() >= allowed)
            if not self.open and not wait_is_over.is_set():
                watch.wind_to(clock + waited())

        def waited() -> float:
            return time.perf_counter() - began

        self._tasks.update(tasks)
        with watch.off_the_clock():
            threads = [watch.start(search) for _ in range(_threads(tasks, self.workers - 1))]
            self._background += threads
            try:
                yield lambda: not all(thread.done() for thread in threads)
            finally:
                wait_is_over.set()

    def _halt(self) -> None:
        self._halted = True

    def _work(self, tasks: Sequence[Task], until: Callable[[], bool]) -> None:
        try:
            while claimed := self._claim(tasks, until):
                self._take_turn(*claimed)
        except BaseException:
            self._watch.halt_searches()
            raise
        if not self.open:
            self._watch.halt_searches()

    def _claim(self, tasks: Sequence[Task], until: Callable[[], bool]) -> tuple[Task, Turns] | None:
        """The next copy to take a turn. If all are busy, this waits for one."""
        with self._turn_ended:
            while self.open and any(task.copies for task in tasks) and not until():
                for task in sorted(tasks, key=lambda each: each.used):
                    if copy := task.free_copy():
                        task.busy.append(copy)
                        return task, copy
                self._turn_ended.wait()
        return None

    def _take_turn(self, task: Task, copy: Turns) -> None:
        work = None
        try:
            work = next(copy, None)
        finally:
            with self._turn_ended:
                task.busy.remove(copy)
                if work is None:
                    task.copies.remove(copy)
                else:
                    task.work += work
                    task.used += work / (task.share() if callable(task.share) else task.share)
                self._turn_ended.notify_all()


def _threads(tasks: Sequence[Task], workers: int) -> int:
    return min(workers, sum(len(task.copies) for task in tasks))
