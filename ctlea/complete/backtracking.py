"""CBA: chronological backtracking, with variables and values in their given order."""

from dataclasses import dataclass

import numpy as np

from ctlea.complete.base import CompleteSearch, announce, first_label, keep_if_deepest
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.bundle import Bundle
from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.state import EXHAUSTED, Integers, Label, Run
from ctlea.operators.engine.tabu_list import check
from ctlea.running.journal import may_continue


@dataclass(frozen=True, eq=False)
class Path(Bundle):
    """The labelled variables are the first `depth[0]`."""

    depth: Integers
    label: Label
    tried: Label
    """For each variable, how many values it has tried."""


def new_path(context: Context) -> Path:
    count = len(context.sizes)
    return Path(np.zeros(1, np.int64), first_label(context), np.zeros(count, np.int32))


@inlined
def nth_choice(run: Run, x: int, n: int) -> int:
    """The initial value of x comes first, if it has one, and then the others in order."""
    if len(run.initial) == 0 or n > run.initial[x]:
        return n
    return n - 1 if n else int(run.initial[x])


@inlined
def _agrees_with_past(run: Run, label: Label, x: int) -> bool:
    variable = run.network.variables[x]
    for arc in range(variable.first_arc, variable.end_arc):
        y = run.network.arcs[arc].neighbour
        if y > x:
            break
        if check(run, variable, arc, label[x], label[y]):
            return False
    return True


@compiled
def _backtrack(run: Run, path: Path) -> None:
    status, label = run.status, path.label
    while path.depth[0] < len(label) and may_continue(run):
        x = path.depth[0]
        if path.tried[x] < run.network.variables[x].values:
            label[x] = nth_choice(run, x, path.tried[x])
            path.tried[x] += 1
            path.depth[0] += _agrees_with_past(run, label, x)
            status.steps += 1
        else:
            keep_if_deepest(run, label, x)
            path.tried[x] = 0
            path.depth[0] -= 1
            if x == 0:
                status.outcome = EXHAUSTED
        status.work += 10 + 3 * (status.checks - status.checks_before)
    end_turn(run, path)


@inlined
def end_turn(run: Run, path: Path) -> None:
    if path.depth[0] == len(path.label):
        announce(run, path.label)
    elif run.status.halt or run.status.outcome:
        keep_if_deepest(run, path.label, path.depth[0])


class Backtracking(CompleteSearch):
    def __init__(self, context: Context) -> None:
        super().__init__("cba", context, _backtrack, new_path(context))
