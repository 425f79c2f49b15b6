"""Python processes that work for a run, and end with it.

Unlike those of `multiprocessing`, they never import the user's script, and a worker of a study
may start them.
"""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

READY = "ctlea: ready"
"""A child gets this line as its last argument, and prints it once it can take requests."""
MAX_SECONDS_TO_START = 30
"""A program that is silent for so long is not our child. Importing Numba takes about a second."""


class Child:
    """An interpreter with this one's import path. Raises OSError if there is none to start."""

    def __init__(self, *arguments: str) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise OSError("this program has no interpreter to start")
        path = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
        theirs, ours = os.pipe()
        self._lifeline = os.fdopen(ours, "wb")
        with os.fdopen(theirs, "rb"):
            self._process = subprocess.Popen(
                [sys.executable, "-P", *arguments, READY],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": path},
                start_new_session=True,  # Ctrl-C is for the parent to handle.
                pass_fds=[theirs] if sys.platform == "linux" else [],
            )
            _end_when_closed(self._process.pid, theirs)
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self.requests: IO[bytes] = self._process.stdin
        self.replies: IO[bytes] = self._process.stdout

    def wait_until_ready(self) -> bool:
        """False if it ends first, as it does where `sys.executable` is not Python.

        Whatever the interpreter's start-up code prints is skipped.
        """
        timer = threading.Timer(MAX_SECONDS_TO_START, self.kill)
        timer.daemon = True
        timer.start()
        try:
            return any(line.rstrip().endswith(READY.encode()) for line in self.replies)
        except (OSError, ValueError):  # Another thread has closed it.
            return False
        finally:
            timer.cancel()

    def kill(self) -> None:
        """Any thread may call this, to free one that waits for a reply."""
        self._process.kill()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self.requests, self.replies, self._lifeline):
            with suppress(OSError):
                stream.close()


def _end_when_closed(child: int, pipe: int) -> None:
    """Have Linux kill the child when the other end of this pipe closes.

    That happens however its parent dies, and needs no signal handler in the user's program. On
    other systems a child ends after its present request, when it finds its input closed.
    """
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):  # The signal is SIGIO, which ends a process that has no handler.
            fcntl.fcntl(pipe, fcntl.F_SETOWN, child)
            fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
