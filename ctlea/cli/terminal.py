"""Messages and live displays. They go to standard error; results go to standard output."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

from ctlea.problems.errors import counted as counted
from ctlea.running.result import Progress
from ctlea.text import printable

if TYPE_CHECKING:
    from rich.status import Status

# The exit statuses, apart from 0.
FAILED = 1
BAD_INPUT = 2
UNSATISFIABLE = 3
UNKNOWN = 4
INTERRUPTED = 130
_SHOWN_AFTER_SECONDS = 0.15
"""A search that ends sooner than this would only make the display flicker."""


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def drop_output() -> None:
    """Discards further output, which after a closed pipe or a full disk would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"warning: {message}")


@contextmanager
def live_search(time_limit: float) -> Iterator[Callable[[Progress], None] | None]:
    """Shows the time, the fewest violations and the cost, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    limit = f" of {time_limit:g}" if time_limit < math.inf else ""
    with ExitStack() as stack:

        @cache
        def display() -> "Status":
            from rich.console import Console  # this takes longer than a small solve

            return stack.enter_context(Console(stderr=True).status(""))

        def show(progress: Progress) -> None:
            if progress.seconds >= _SHOWN_AFTER_SECONDS:
                parts = [f"{progress.seconds:.1f}{limit} s", *_state(progress), "Ctrl-C stops"]
                display().update(" · ".join(parts))

        yield show


def _state(progress: Progress) -> Iterator[str]:
    if progress.colors is not None:
        yield f"{progress.colors} colours so far"
    if progress.fewest_violations or (progress.fewest_violations == 0 and progress.cost is None):
        yield f"fewest violations {progress.fewest_violations:,}"
    if progress.cost is not None:
        yield f"cost {progress.cost}"
