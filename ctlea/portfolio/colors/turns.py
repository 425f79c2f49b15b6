"""Shares the cores among tasks that outlive any one number of colours."""

import threading
from collections.abc import Callable, Generator
from dataclasses import dataclass

from ctlea.portfolio.colors.record import Record

Turns = Generator[int, None, None]
"""A task does one turn at a time, and yields the work of each: a unit takes about 2 ns."""


@dataclass
class Task:
    turns: Turns
    share: Callable[[], float]
    used: float = 0.0
    """Work, not time, so that a single worker repeats its turns exactly."""


def take_turns(tasks: list[Task], workers: int, record: Record) -> None:
    """Each free worker gives a turn to the task that has had least of its share."""
    idle, lock = list(tasks), threading.Lock()

    def work() -> None:
        while record.open:
            with lock:
                if not idle:
                    return
                task = idle.pop(min(range(len(idle)), key=lambda i: idle[i].used))
            spent = next(task.turns, None)
            if spent is not None:
                task.used += spent / task.share()
                with lock:
                    idle.append(task)
        record.watch.halt_searches()

    record.watch.on_halt(record.halt)
    try:
        record.watch.run(*[work] * min(workers, len(tasks)))
    finally:
        with lock:
            for task in idle:
                task.turns.close()
