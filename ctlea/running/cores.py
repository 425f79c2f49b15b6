"""How many workers to use."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from ctlea.problems.errors import whole_number

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def worker_count(workers: int | None) -> int:
    """The number asked for, checked, or else the cores that this process may use."""
    if workers is not None:
        return whole_number("workers", workers, 1, 1024)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_quotas(_GROUPS, _MEMBERSHIP)])


@cache  # reading them takes a tenth of the time of a small solve
def _quotas(top: Path, membership: Path) -> list[int]:
    """The CPU quotas, in cores rounded up, of this process's control group and those above it."""
    quotas = []
    for group in _own_groups(top, membership):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no quota is "max" in version 2, and -1 in 1
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    quotas.append(math.ceil(quota / period))
    return quotas


def _own_groups(top: Path, membership: Path) -> set[Path]:
    groups = {top, top / "cpu"}  # a container sees its own group at the root
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                root, own = top / "cpu" if controllers else top, Path(name.lstrip("/"))
                groups |= {root / each for each in (own, *own.parents)}
    return groups
