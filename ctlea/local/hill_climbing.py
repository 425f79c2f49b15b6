"""HCAWR: steepest descent over one-variable changes, restarting at each local optimum."""

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.fresh import draw_genes
from ctlea.operators.engine.machine.bits import has
from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.rows import offer, relabel, update_violated
from ctlea.operators.engine.state import EVERYTHING, Population, Run, new_population
from ctlea.operators.engine.tabu_list import check
from ctlea.running.journal import may_continue
from ctlea.running.search import SingleSearch


@inlined
def _best_change(run: Run, climber: Population) -> tuple[int, int]:
    """A random one of the changes that remove the most violations, or (-1, -1) if none does."""
    network, label = run.network, climber.label[0]
    best, ties, chosen = -1, 0, (-1, -1)
    for x in range(len(label)):
        variable, now = network.variables[x], 0
        for arc in network.arcs[variable.first_arc : variable.end_arc]:
            now += has(climber.violated[0], 0, arc.constraint)
        for value in range(variable.values):
            if value == label[x] or run.status.halt:
                continue
            change = -now
            for arc in range(variable.first_arc, variable.end_arc):
                change += check(run, variable, arc, value, label[network.arcs[arc].neighbour])
            if change <= best:
                best, ties = change, ties + 1 if change == best else 1
                if below(run, ties) == 0:
                    chosen = (x, value)
    return chosen


@inlined
def _restart(run: Run, climber: Population) -> None:
    draw_genes(run, climber.label[0])
    climber.members[0].changed = EVERYTHING
    for x in range(len(run.initial) if run.status.steps == 0 else 0):
        if run.initial[x] >= 0:
            climber.label[0, x] = run.initial[x]


@compiled
def _climb(run: Run, climber: Population) -> None:
    status = run.status
    while status.fewest > 0 and may_continue(run):
        x, value = _best_change(run, climber) if status.steps else (-1, -1)
        if x < 0:
            _restart(run, climber)
        else:
            relabel(climber, 0, x, value)
        update_violated(run, climber, 0)
        offer(run, climber.label[0], climber.members[0].violations)
        status.steps += 1
        status.work += 20 + 2 * (status.checks - status.checks_before)


class HillClimbing(SingleSearch):
    def __init__(self, context: Context) -> None:
        super().__init__("hcawr", context, _climb, new_population(context.network, 1))
