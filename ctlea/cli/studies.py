"""The commands for studies: study, report and export."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ctlea.cli import options as shared
from ctlea.cli.terminal import FAILED, INTERRUPTED, counted, say
from ctlea.text import printable

Folder = Annotated[str, Argument(help="A study's folder.", show_default=False)]
_MOST_ERRORS_SHOWN = 5


def study(
    definition: Annotated[str, Argument(help="A study's TOML file.", show_default=False)],
    out: Annotated[str, Option(metavar="DIR", help="The folder for results.", show_default=False)],
    workers: shared.Workers = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on Dask.")] = None,
    retry: Annotated[bool, Option("--retry", help="Repeat the runs that raised.")] = False,
) -> None:
    """Run a study, or the part of it that is missing.

    Exit status: 0 done, 1 some runs raised an error, 2 bad input.
    """
    from ctlea.study import Study

    try:
        results = Study.load(definition).run(out, workers=workers, scheduler=scheduler, retry=retry)
    except KeyboardInterrupt:
        say("interrupted: finished runs are stored, and the same command goes on from there")
        raise typer.Exit(INTERRUPTED) from None
    print(
        printable(f"{counted(len(results.runs), 'run')} stored, {results.new_runs:,} of them new.")
    )
    errors = results.errors()
    for message, times in errors.most_common(_MOST_ERRORS_SHOWN):
        say(f"error in {counted(times, 'run')}: {message}")
    if errors:
        raise typer.Exit(FAILED)
    print(printable(f"Next: ctlea report {out}"))


def report(folder: Folder) -> None:
    """Print a study's tables, and write its page and figures into its folder."""
    from ctlea.report import print_report, write_report
    from ctlea.study import Results

    results = Results.open(folder)
    print_report(results)
    print(printable(f"Wrote {write_report(results, folder)} and {Path(folder, 'figures')}/"))


def export(
    folder: Folder,
    out: Annotated[str, Argument(help="A .csv or .json file to write.", show_default=False)],
    summary: Annotated[
        bool, Option("--summary", help="One row for each group, algorithm and budget.")
    ] = False,
) -> None:
    """Write a study's runs as CSV or JSON."""
    from ctlea.study import Results

    Results.open(folder).export(out, summary=summary)
