"""The objective function (section 3.2 of the paper): how many constraints a label violates."""

import numpy as np

from ctlea.operators.engine.bits import bit, has, size_of
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.roles import Evaluation, Operator
from ctlea.operators.engine.state import EVERYTHING, NOTHING, Floats, Label, Population, Run
from ctlea.operators.engine.tabu_list import look
from ctlea.problems.compilation.network import Words


@inlined
def _check_all(run: Run, label: Label, violated: Words) -> None:
    network, checks = run.network, 0
    for w in range(len(violated)):
        word = np.int64(0)
        for c in range(64 * w, min(64 * w + 64, len(network.constraints))):
            x, y, arc = (
                network.constraints[c].x,
                network.constraints[c].y,
                network.constraints[c].arc,
            )
            conflict, new = look(run, network.variables[x], arc, label[x], label[y])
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
    member, label, violated = (
        population.members[row],
        population.label[row],
        population.violated[row],
    )
    if member.changed == NOTHING:
        return
    if member.changed == EVERYTHING:
        _check_all(run, label, violated)
    else:
        _check_around(run, label, violated, member.changed)
    member.changed = NOTHING
    member.violations = size_of(violated, 0, len(violated))


@compiled
def _evaluate(run: Run, population: Population, options: Floats) -> None:
    for row in range(len(population.label)):
        update_violated(run, population, row)
        population.fitness[row] = population.members[row].violations
        if run.status.halt:
            return


objective = Operator("objective", Evaluation, _evaluate)
