"""Breakout (Morris 1993): descend on weighted violations; a local minimum raises its weights."""

from typing import Any

from ctlea.operators.toolkit import (
    Integers,
    Number,
    Run,
    add_weight,
    added_weight,
    assign,
    best_move,
    conflicted,
    constraint_count,
    constraints_of,
    forbid,
    is_violated,
    kernel,
    new_tenures,
    random_fraction,
    random_index,
    should_stop,
    stand_still,
    start_walk,
    take_best,
    weight,
)

SIDEWAYS = 0.7
"""How often a move that changes nothing is preferred to raising weights."""
MEAN_WEIGHT, MOST_WEIGHT = 20, 2**28
NO_ASPIRATION = -(2**30)


@kernel(
    role="improve", state=new_tenures, options={"steps": Number(0, 2**53)}, needs_violated=False
)
def breakout(
    run: Run, label: Integers, violated: Integers, tenures: Any, steps: int = 8000
) -> None:
    """Take the best move if it helps, and otherwise make the violated constraints count more."""
    if start_walk(run, label):
        tenures[:] = 0
    for _ in range(steps):
        if should_stop(run) or len(conflicted(run)) == 0:
            break
        x, value, change = best_move(run, tenures, NO_ASPIRATION)
        if change < 0 or (change == 0 and random_fraction(run) < SIDEWAYS):
            forbid(run, tenures, x, label[x], 1 + random_index(run, 3))
            assign(run, label, x, value)
        else:
            raise_weights(run)
            if added_weight(run) > min(MEAN_WEIGHT * constraint_count(run), MOST_WEIGHT):
                halve_weights(run)
            stand_still(run)
    take_best(run, label)


def raise_weights(run: Run) -> None:
    """Raise the violated constraints of one conflicted variable, which keeps the step local."""
    x = conflicted(run)[random_index(run, len(conflicted(run)))]
    for constraint in constraints_of(run, x):
        if is_violated(run, constraint):
            add_weight(run, constraint, 1)


def halve_weights(run: Run) -> None:
    """So that old local minima fade, and scores cannot overflow."""
    for constraint in range(constraint_count(run)):
        half = weight(run, constraint) // 2
        if half > 0:
            add_weight(run, constraint, -half)
