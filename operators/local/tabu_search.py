"""Tabu search over the conflicted variables, with a tenure that grows while the search is stuck."""

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.roles import Operator, Variation
from ctlea.operators.engine.scores import (
    WINDOW,
    best_move,
    forbid_return,
    rescore,
    start_scores,
    tick,
)
from ctlea.operators.engine.state import Floats, Label, Population, Run
from ctlea.operators.engine.walk import STEPS, step_to, walk_each

_WATCH = 200
"""Steps over which the range of the cost is measured."""
_EPOCH = 40_000


@inlined
def _adapt_tenure(run: Run) -> None:
    """A cost that stays in a narrow range means that the search is circling: forbid more.

    This follows Bloechliger and Zufferey (2008). Every fourth epoch a much wider range counts as
    narrow, which melts the deep local minima of graphs such as Leighton's.
    """
    state = run.walk.state
    state.window_low = min(state.window_low, state.cost)
    state.window_high = max(state.window_high, state.cost)
    if state.clock % _WATCH == 0:
        narrow = 16 if state.clock // _EPOCH % 4 == 3 else 1
        if state.window_high - state.window_low <= narrow:
            state.tenure = min(state.tenure + 30, len(run.walk.scores) // 4)
        else:
            state.tenure = state.tenure * 4 // 5
        state.window_low = state.window_high = state.cost


@inlined
def _step(run: Run) -> None:
    state = run.walk.state
    x, value, change = best_move(run, state.best_cost - state.cost - 1)
    if x >= 0:
        tenure = below(run, 10) + 6 * min(state.pending, 4 * WINDOW) // 10 + state.tenure
        forbid_return(run, x, tenure)
        rescore(run, x, value)
        step_to(run.walk, x, value, state.cost + change)
    tick(run)
    _adapt_tenure(run)


@inlined
def _start(run: Run, label: Label) -> None:
    start_scores(run, label)
    state = run.walk.state
    state.tenure, state.window_low, state.window_high = 0, state.cost, state.cost


@compiled
def _tabu(run: Run, population: Population, options: Floats) -> None:
    walk_each(run, population, options[0], _start, _step)


tabu = Operator("tabu", Variation, _tabu, {"steps": STEPS}, prepare=Context.add_scores)
