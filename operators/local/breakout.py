"""Breakout (Morris 1993): descend on weighted violations; a local minimum raises its weights."""

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.lookup import is_conflict
from ctlea.operators.engine.rng import below, uniform
from ctlea.operators.engine.roles import Operator, Variation
from ctlea.operators.engine.scores import (
    NO_MOVE,
    add_conflicts,
    best_move,
    forbid_return,
    rescore,
    start_scores,
    tick,
)
from ctlea.operators.engine.state import Floats, Label, Population, Run
from ctlea.operators.engine.walk import STEPS, step_to, walk_each

_SIDEWAYS = 0.7
"""How often a move that changes nothing is preferred to raising weights."""
_MEAN_WEIGHT = 20


@inlined
def _add_weight(run: Run, x: int, arc: int, amount: int) -> None:
    walk, link = run.walk, run.network.arcs[arc]
    walk.weights[arc] += amount
    walk.weights[link.reverse] += amount
    add_conflicts(run, link, walk.label[x], amount)
    add_conflicts(run, run.network.arcs[link.reverse], walk.label[link.neighbour], amount)
    walk.state.raised += amount


@inlined
def _raise_weights(run: Run) -> None:
    """Raise the violated constraints of one conflicted variable, which keeps the step local."""
    network, walk = run.network, run.walk
    x = walk.trouble[below(run, walk.state.pending)]
    variable = network.variables[x]
    for arc in range(variable.first_arc, variable.end_arc):
        link = network.arcs[arc]
        if is_conflict(network, variable, link, walk.label[x], walk.label[link.neighbour]):
            _add_weight(run, x, arc, 1)
    run.status.work += 2 * (variable.end_arc - variable.first_arc)


@inlined
def _smooth_weights(run: Run) -> None:
    """Halve every weight, so that old local minima fade and scores cannot overflow."""
    network = run.network
    for c in range(len(network.constraints)):
        constraint = network.constraints[c]
        if run.walk.weights[constraint.arc] > 1:
            _add_weight(run, constraint.x, constraint.arc, -(run.walk.weights[constraint.arc] // 2))
    run.status.work += len(network.constraints)


@inlined
def _step(run: Run) -> None:
    state = run.walk.state
    x, value, change = best_move(run, -NO_MOVE)
    if change < 0 or (change == 0 and uniform(run) < _SIDEWAYS):
        forbid_return(run, x, 1 + below(run, 3))
        step_to(run.walk, x, value, state.cost + rescore(run, x, value))
    else:
        _raise_weights(run)
        if state.raised > min(_MEAN_WEIGHT * len(run.network.constraints), NO_MOVE // 4):
            _smooth_weights(run)
    tick(run)


@inlined
def _start(run: Run, label: Label) -> None:
    start_scores(run, label)
    run.walk.state.raised = 0


@compiled
def _breakout(run: Run, population: Population, options: Floats) -> None:
    walk_each(run, population, options[0], _start, _step)


breakout = Operator("breakout", Variation, _breakout, {"steps": STEPS}, prepare=Context.add_scores)
