"""What kernels do with whole rows of a population."""

from ctlea.operators.engine.bits import copy, scalar
from ctlea.operators.engine.jit import inlined
from ctlea.operators.engine.state import EVERYTHING, NOTHING, Label, Population, Run


@inlined
def copy_row(source: Population, row: int, target: Population, to: int) -> None:
    copy(source.label[row], target.label[to])
    for w in range(source.violated.shape[1]):
        target.violated[to][w] = scalar(source.violated[row][w])
    for w in range(source.selected.shape[1]):
        target.selected[to][w] = scalar(source.selected[row][w])
    copy(source.order[row], target.order[to])
    target.members[to].changed = source.members[row].changed
    target.members[to].violations = source.members[row].violations
    target.fitness[to] = source.fitness[row]


@inlined
def relabel(population: Population, row: int, x: int, value: int) -> None:
    """Give x a value, and keep `changed` true."""
    if population.label[row, x] != value:
        population.label[row, x] = value
        member = population.members[row]
        member.changed = x if member.changed == NOTHING or member.changed == x else EVERYTHING


@inlined
def offer(run: Run, label: Label, violations: int) -> None:
    """Keep the label if it is the run's best so far."""
    if violations < run.status.fewest:
        copy(label, run.best)
        run.status.fewest = violations
