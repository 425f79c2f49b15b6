"""Tabu search over the conflicted variables, with a tenure that grows while the search is stuck."""

from ctlea.operators.context import Context
from ctlea.operators.jit import compiled, inlined
from ctlea.operators.rng import below
from ctlea.operators.roles import Operator, Variation
from ctlea.operators.scores import WINDOW, best_move, forbid_return, rescore, start_scores, tick
from ctlea.operators.state import RESUME, Floats, Population, Run
from ctlea.operators.walk import STEPS, finish, goes_on, step_to


@inlined
def _adapt_tenure(run: Run, options) -> None:
    """A cost that barely moves for a while means that the search is circling on a plateau.

    This follows the reactive tenure of Bloechliger and Zufferey (2008).
    """
    state = run.walk.state
    state.window_low = min(state.window_low, state.cost)
    state.window_high = max(state.window_high, state.cost)
    if state.clock % int(options[1]) == 0:
        if state.window_high - state.window_low <= options[2]:
            state.tenure = min(state.tenure + int(options[3]), len(run.walk.scores))
        else:
            state.tenure = max(0, int(state.tenure*options[4]) - 1)
        state.window_low = state.window_high = state.cost


@inlined
def _step(run: Run, options) -> None:
    state = run.walk.state
    x, value, change = best_move(run, state.best_cost - state.cost - 1)
    if x >= 0:
        tenure = below(run, 10) + 6 * min(state.pending, 4 * WINDOW) // 10 + state.tenure
        forbid_return(run, x, tenure)
        rescore(run, x, value)
        step_to(run.walk, x, value, state.cost + change)
    tick(run)
    _adapt_tenure(run, options)


@compiled
def _tabu(run: Run, population: Population, options: Floats) -> None:
    state = run.walk.state
    for row in range(len(population.label)):
        if state.mode != RESUME:
            start_scores(run, population.label[row])
            state.tenure, state.window_low, state.window_high = 0, state.cost, state.cost
        for _ in range(int(options[0])):
            if not goes_on(run):
                break
            _step(run, options)
        finish(run, population, row)
        if run.status.halt:
            return

from ctlea.operators.roles import Number
N=lambda d: Number(float(d),-1e9,1e9)
tabu = Operator("tabu", Variation, _tabu, {"steps": STEPS, "a":N(500),"b":N(2),"c":N(10),"d":N(1)}, prepare=Context.add_scores)
