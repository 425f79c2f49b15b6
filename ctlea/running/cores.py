"""How many workers to use."""

import os

from ctlea.problems.errors import whole_number


def worker_count(workers: int | None) -> int:
    """The number asked for, checked, or else the cores that this process may use."""
    if workers is not None:
        return whole_number("workers", workers, 1, 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
