"""What kernels do with whole rows of a population."""

from typing import Any

import numpy as np

from ctlea.operators.engine.machine.bits import bit, copy, has, scalar, size_of
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import EVERYTHING, NOTHING, Label, Population, Run
from ctlea.operators.engine.tabu_list import look
from ctlea.problems.compilation.network import Words


@inlined
def copy_words(source: Words, target: Words) -> None:
    """Copy a bit set word by word. Most are too short for vector instructions to be quicker."""
    for w in range(len(source)):
        target[w] = scalar(source[w])


@inlined
def copy_row(source: Population, row: int, target: Population, to: int) -> None:
    copy(source.label[row], target.label[to])
    copy_words(source.violated[row], target.violated[to])
    copy_words(source.marks[row], target.marks[to])
    copy(source.order[row], target.order[to])
    target.members[to] = source.members[row]
    target.fitness[to] = source.fitness[row]


@inlined
def relabel(population: Population, row: int, x: int, value: int) -> None:
    """Give x a value, and record in `changed` what the next evaluation must check again."""
    if population.label[row, x] != value:
        population.label[row, x] = value
        member = population.members[row]
        member.changed = x if member.changed == NOTHING or member.changed == x else EVERYTHING


@inlined
def offer(run: Run, label: Any, violations: int) -> None:
    """Keep the label if it is the best so far, on a problem without costs."""
    if violations < run.status.fewest:
        copy(label, run.best)
        run.status.fewest, run.status.cheapest, run.status.improved = violations, 0, 1


@inlined
def _check_all(run: Run, label: Label, violated: Words) -> None:
    network, checks = run.network, 0
    for w in range(len(violated)):
        word = np.int64(0)
        for c in range(64 * w, min(64 * w + 64, len(network.constraints))):
            ends = network.constraints[c]
            conflict, new = look(
                run, network.variables[ends.x], ends.arc, label[ends.x], label[ends.y]
            )
            word |= np.int64(conflict) << (c & 63)
            checks += new
        violated[w] = word
    run.status.checks += checks


@inlined
def _check_around(run: Run, label: Label, violated: Words, x: int) -> None:
    variable, value, checks = run.network.variables[x], label[x], 0
    for arc in range(variable.first_arc, variable.end_arc):
        link = run.network.arcs[arc]
        conflict, new = look(run, variable, arc, value, label[link.neighbour])
        if conflict != has(violated, 0, link.constraint):
            violated[link.constraint >> 6] ^= bit(link.constraint)
        checks += new
    run.status.checks += checks


@inlined
def update_violated(run: Run, population: Population, row: int) -> None:
    """Bring the violated set up to date, checking only what the changed variable touches."""
    member, violated = population.members[row], population.violated[row]
    if member.changed == NOTHING:
        return
    if member.changed == EVERYTHING:
        _check_all(run, population.label[row], violated)
    else:
        _check_around(run, population.label[row], violated, member.changed)
    member.changed = NOTHING
    member.violations = size_of(violated, 0, len(violated))
