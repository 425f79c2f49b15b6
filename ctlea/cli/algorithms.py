"""The commands about the algorithms themselves: algorithms and compile."""

import click

from ctlea.algorithms import ALGORITHMS
from ctlea.cli import options as shared
from ctlea.cli.terminal import say
from ctlea.text import printable


@click.command()
def algorithms() -> None:
    """List the algorithms."""
    print(f"{'':60}{'Counts':7}{'Gives':7}Takes")
    print(f"{'Name':60}{'checks':7}{'proofs':7}costs")
    for name, each in ALGORITHMS.items():
        flags = (each.counts_checks, each.proves, "costs" in each.handles)
        marks = "".join(f"{'yes' if flag else '':7}" for flag in flags)
        print(f"{name:10}{each.summary:50}{marks}".rstrip())


@click.command("compile")
@shared.workers
def compile_kernels(workers: int | None) -> None:
    """Compile every algorithm now, so that no run waits.

    The machine code goes to a cache, as a container image wants it.
    """
    from ctlea.portfolio.compiling import compile_all

    folder = compile_all(workers, done=lambda name: say(f"{name} is ready"))
    print(printable(f"The compiled kernels are in {folder}"))


COMMANDS = (algorithms, compile_kernels)
