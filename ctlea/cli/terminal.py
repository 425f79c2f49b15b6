"""Messages and live displays. They go to standard error; results go to standard output."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ctlea.running.result import Progress
from ctlea.text import printable

FAILED, BAD_INPUT, UNSATISFIABLE, UNKNOWN, INTERRUPTED = 1, 2, 3, 4, 130


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"warning: {message}")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextmanager
def live_search(time_limit: float) -> Iterator[Callable[[Progress], None] | None]:
    """Shows the time and the fewest violations, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    limit = f" of {time_limit:g}" if time_limit < math.inf else ""
    with Console(stderr=True).status("starting") as status:

        def show(progress: Progress) -> None:
            parts = [f"{progress.seconds:.1f}{limit} s"]
            if progress.colors is not None:
                parts.append(f"{progress.colors} colours, trying {progress.colors - 1}")
            if progress.fewest_violations is not None:
                parts.append(f"fewest violations {progress.fewest_violations:,}")
            status.update(" · ".join([*parts, "Ctrl-C stops"]))

        yield show
