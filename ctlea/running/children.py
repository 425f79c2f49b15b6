"""Python processes that work for a run, and end with it.

Unlike those of `multiprocessing`, they never import the user's script, and a worker of a study
may start them.
"""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path


def start_child(*arguments: str) -> subprocess.Popen[bytes]:
    """An interpreter with this one's import path, and pipes. Raises OSError if there is none."""
    if not sys.executable or getattr(sys, "frozen", False):
        raise OSError("this program has no interpreter to start")
    path = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": path},
        start_new_session=True,  # Ctrl-C is for the parent to handle
    )


def end_child(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    child.wait()
    for stream in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):
            stream.close()
