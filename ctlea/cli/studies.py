"""The commands for studies: study, report and export."""

from typing import Any

import click

from ctlea.cli import options as shared
from ctlea.cli.terminal import FAILED, INTERRUPTED, counted, say
from ctlea.problems.errors import InputError
from ctlea.text import printable

MAX_ERRORS_SHOWN = 5
"""The commonest errors are printed, and an export has them all."""


@click.command()
@click.argument("definition", metavar="STUDY.toml")
@click.option("--out", required=True, metavar="DIR", help="The folder for the results.")
@shared.workers
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option("--retry", is_flag=True, help="Repeat the runs that raised an error.")
def study(definition: str, out: str, **where: Any) -> int:
    """Run a study, or the part of it that is missing.

    Exit status: 0 done, 1 some runs raised an error, 2 bad input.
    """
    from ctlea.study import Study

    try:
        results = Study.load(definition).run(out, **where)
    except KeyboardInterrupt:
        say("interrupted: finished runs are stored, and the same command goes on from there")
        return INTERRUPTED
    print(
        printable(f"{counted(len(results.runs), 'run')} stored, {results.new_runs:,} of them new.")
    )
    errors = results.errors()
    for message, times in errors.most_common(MAX_ERRORS_SHOWN):
        say(f"error in {counted(times, 'run')}: {message}")
    if errors:
        say("Those runs count as unsolved. Once the cause is mended, --retry repeats them.")
        return FAILED
    print(printable(f"Next: ctlea report {out}"))
    return 0


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--out", metavar="DIR", help="Another folder for the page and figures.")
def report(folder: str, out: str | None) -> None:
    """Print a study's tables, and write its page and figures."""
    from ctlea.report import print_report, write_report
    from ctlea.study import Results

    results = Results.open(folder)
    try:
        page = write_report(results, out or folder)  # first, so that a closed pipe cannot lose it
    except InputError as error:
        if out or not results.runs:
            raise
        print_report(results)  # an archived study's folder is often read-only
        say(f"no page was written: {error}; --out names another folder for it")
        return
    print_report(results)
    print(printable(f"Wrote {page} and {page.parent / 'figures'}/"))


@click.command()
@click.argument("folder", metavar="DIR")
@click.argument("out")
@click.option("--summary", is_flag=True, help="One row for each group, algorithm and budget.")
@click.option("--costs", is_flag=True, help="One row for each instance with costs and algorithm.")
def export(folder: str, out: str, summary: bool, costs: bool) -> None:
    """Write a study's runs as CSV or JSON, by OUT's ending."""
    from ctlea.study import Results

    Results.open(folder).export(out, summary=summary, costs=costs)


COMMANDS = (study, report, export)
