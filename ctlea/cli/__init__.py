"""The `ctlea` command. Each command imports what it needs, so that `--help` is quick."""

import gc
import os
import signal
import sys
import threading
import warnings

import click

from ctlea import __version__
from ctlea.cli import algorithms, files, reasoning, solving, studies
from ctlea.cli.terminal import BAD_INPUT, INTERRUPTED, drop_output, say, show_warning
from ctlea.problems.errors import InputError


@click.group(
    commands=[
        each for part in (solving, reasoning, algorithms, files, studies) for each in part.COMMANDS
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, message="ctlea %(version)s")
def command() -> None:
    """Solve constraint satisfaction problems, minimise costs, and compare algorithms."""


def main() -> None:
    gc.set_threshold(200_000)  # Imports make many objects and little garbage.
    warnings.showwarning = show_warning
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:  # It gives the best so far, as Ctrl-C.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = _run()
    if any(thread.name == "ctlea" for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)  # An interrupted compiler would crash the interpreter's shutdown.
    gc.freeze()  # The shutdown then skips its scans for garbage.
    sys.exit(status)


def _run() -> int:
    try:
        try:
            return command.main(prog_name="ctlea", standalone_mode=False) or 0
        finally:
            sys.stdout.flush()
    except click.ClickException as error:
        error.show()
    except InputError as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: out of memory")
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except OSError as error:
        drop_output()
        if isinstance(error, BrokenPipeError):
            return 1
        say(f"error: {error}")
    return BAD_INPUT
