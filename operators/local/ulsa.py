"""ULSA (Rosin 2014): repair a random violated constraint, with no weights and no tabu list."""

from typing import Any

import numpy as np

from ctlea.operators.toolkit import (
    Integers,
    Number,
    Problem,
    Run,
    best_repair,
    counters,
    domain_sizes,
    endpoints,
    kernel,
    random_index,
    repair,
    should_stop,
    stand_still,
    start_repairs,
    take_best,
    unrepaired,
    walk_steps,
)


def history(problem: Problem) -> tuple[Integers, Any]:
    """The step at which each variable last changed, and the one that changed last."""
    return np.zeros_like(domain_sizes(problem)), counters("variable")


@kernel(role="improve", state=history, options={"steps": Number(0, 2**53)}, needs_violated=False)
def ulsa(run: Run, label: Integers, violated: Integers, state: Any, steps: int = 8000) -> None:
    """Change the end that changed longer ago. If that would add violations, try the other too."""
    changed_at, last = state
    if start_repairs(run, label):
        changed_at[:], last.variable = 0, -1
    for _ in range(steps):
        if should_stop(run) or len(unrepaired(run)) == 0:
            break
        one, other = endpoints(run, unrepaired(run)[random_index(run, len(unrepaired(run)))])
        x = one if changed_at[one] < changed_at[other] else other
        newer = one + other - x
        value, change, ties = best_repair(run, x)
        if change > 0 and (newer != last.variable or value < 0):
            other_value, other_change, other_ties = best_repair(run, newer)
            tied = other_change == change and ties + other_ties > 0
            if other_change < change or (
                tied and random_index(run, ties + other_ties) < other_ties
            ):
                x, value = newer, other_value
        if value >= 0:
            repair(run, label, x, value)
            changed_at[x], last.variable = walk_steps(run), x
        else:
            stand_still(run)
    take_best(run, label)
