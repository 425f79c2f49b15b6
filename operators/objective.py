"""The objective function (section 3.2 of the paper): how many constraints a label violates."""

import numpy as np

from ctlea.operators.bits import bit, exclude, include, size_of
from ctlea.operators.jit import compiled, inlined
from ctlea.operators.roles import Evaluation, Operator
from ctlea.operators.state import EVERYTHING, NOTHING, Floats, Population, Run
from ctlea.operators.tabu_list import check


@inlined
def update_violated(run: Run, population: Population, row: int) -> None:
    """Bring the violated set up to date, checking only what the changed variable touches."""
    network, member = run.network, population.members[row]
    label, violated = population.label[row], population.violated[row]
    if member.changed == NOTHING:
        return
    if member.changed == EVERYTHING:
        for w in range(len(violated)):
            word = np.int64(0)
            for c in range(64 * w, min(64 * w + 64, len(network.constraints))):
                x, y, arc = (
                    network.constraints[c].x,
                    network.constraints[c].y,
                    network.constraints[c].arc,
                )
                word |= bit(c) * check(run, network.variables[x], arc, label[x], label[y])
            violated[w] = word
    else:
        variable, value = network.variables[member.changed], label[member.changed]
        for arc in range(variable.first_arc, variable.end_arc):
            link = network.arcs[arc]
            exclude(violated, 0, link.constraint)
            if check(run, variable, arc, value, label[link.neighbour]):
                include(violated, 0, link.constraint)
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
