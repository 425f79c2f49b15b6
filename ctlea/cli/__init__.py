"""The `ctlea` command. Each command imports what it needs, so that `--help` is quick."""

import os
import sys
import threading
import warnings
from typing import Annotated

import typer

from ctlea import __version__
from ctlea.cli import files, solving, studies
from ctlea.cli.terminal import BAD_INPUT, INTERRUPTED, say, show_warning
from ctlea.problems.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    solving.solve,
    solving.count,
    files.verify,
    files.info,
    files.convert,
    files.generate,
    solving.algorithms,
    studies.study,
    studies.report,
    studies.export,
):
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ctlea {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve binary constraint satisfaction problems, and compare the algorithms that do."""


def main() -> None:
    warnings.showwarning = show_warning
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = _run()
    if any(thread.name == "ctlea" for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)  # an interrupted compiler would crash the interpreter's shutdown
    sys.exit(status)


def _run() -> int:
    try:
        try:
            app(prog_name="ctlea")
        finally:
            sys.stdout.flush()
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except InputError as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: out of memory")
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
        )  # nothing more can be flushed
        if isinstance(error, BrokenPipeError):
            return 1
        say(f"error: {error}")
    return BAD_INPUT
