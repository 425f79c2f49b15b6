"""FCCDBA: forward checking with conflict-directed backjumping (Prosser 1993), in static order."""

from dataclasses import dataclass

import numpy as np

from ctlea.complete.backtracking import Path, end_turn, new_path, nth_choice
from ctlea.complete.base import CompleteSearch, keep_if_deepest
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.bits import fill, has, include
from ctlea.operators.engine.machine.bundle import Bundle
from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.state import EXHAUSTED, Label, Run
from ctlea.operators.engine.tabu_list import check
from ctlea.problems.compilation.network import Words
from ctlea.problems.limits import check_room
from ctlea.running.journal import may_continue

_NOBODY = -1


@dataclass(frozen=True, eq=False)
class Lookahead(Bundle):
    path: Path
    pruned_by: Label
    """For each value of each variable, the past variable that rules it out."""
    conflict_sets: Words
    """For each variable, the past variables to blame for its failures."""


@inlined
def _check_forward(run: Run, state: Lookahead, x: int) -> int:
    """Prune the future neighbours of x. Return the first that is left with no value, or -1."""
    network, value = run.network, state.path.label[x]
    for arc in range(network.variables[x].first_arc, network.variables[x].end_arc):
        y = network.arcs[arc].neighbour
        if y < x:
            continue
        first, left = network.variables[y].first_value, 0
        for b in range(network.variables[y].values):
            if state.pruned_by[first + b] == _NOBODY:
                if check(run, network.variables[x], arc, value, b):
                    state.pruned_by[first + b] = x
                else:
                    left += 1
        if left == 0:
            return int(y)
    return -1


@inlined
def _undo(run: Run, state: Lookahead, x: int) -> None:
    network = run.network
    for arc in network.arcs[network.variables[x].first_arc : network.variables[x].end_arc]:
        first = network.variables[arc.neighbour].first_value
        for at in range(
            first, first + network.variables[arc.neighbour].values * (arc.neighbour > x)
        ):
            if state.pruned_by[at] == x:
                state.pruned_by[at] = _NOBODY


@inlined
def _blame_pruners(run: Run, state: Lookahead, pruned: int, x: int) -> None:
    """Add to the conflict set of x the variables before it that have pruned `pruned`."""
    variable = run.network.variables[pruned]
    for pruner in state.pruned_by[variable.first_value : variable.first_value + variable.values]:
        if _NOBODY < pruner < x:
            include(state.conflict_sets[x], 0, pruner)


@inlined
def _jump_back(run: Run, state: Lookahead, x: int) -> int:
    """Return to the latest variable to blame for the dead end at x, or to -1 if there is none."""
    _blame_pruners(run, state, x, x)
    target = x - 1
    while target >= 0 and not has(state.conflict_sets[x], 0, target):
        target -= 1
    if target >= 0:
        for w in range(state.conflict_sets.shape[1]):
            state.conflict_sets[target, w] |= state.conflict_sets[x, w]
        for skipped in range(x, target, -1):
            fill(state.conflict_sets[skipped], 0)
            state.path.tried[skipped] = 0
            _undo(run, state, skipped - 1)
    return target


@compiled
def _search(run: Run, state: Lookahead) -> None:
    status, path = run.status, state.path
    while path.depth[0] < len(path.label) and may_continue(run):
        x = path.depth[0]
        variable, value = run.network.variables[x], nth_choice(run, x, path.tried[x])
        path.tried[x] += 1
        if value >= variable.values:
            keep_if_deepest(run, path.label, x)
            path.depth[0] = _jump_back(run, state, x)
            if path.depth[0] < 0:
                status.outcome = EXHAUSTED
        elif state.pruned_by[variable.first_value + value] == _NOBODY:
            path.label[x] = value
            status.steps += 1
            wiped = _check_forward(run, state, x)
            if wiped < 0:
                path.depth[0] += 1
            else:
                _blame_pruners(run, state, wiped, x)
                _undo(run, state, x)
        status.work += 10 + 5 * (status.checks - status.checks_before)
    end_turn(run, path)


class ForwardChecking(CompleteSearch):
    def __init__(self, context: Context) -> None:
        count, values = len(context.sizes), int(context.sizes.sum(dtype=np.int64))
        check_room(count * count // 8 + 4 * values, "the conflict sets of fccdba")
        state = Lookahead(
            new_path(context),
            np.full(values, _NOBODY, np.int32),
            np.zeros((count, (count + 63) // 64), np.int64),
        )
        super().__init__("fccdba", context, _search, state)
