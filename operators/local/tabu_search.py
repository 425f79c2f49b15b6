"""Tabu search over the conflicted variables, with a tenure that grows while the search is stuck."""

from typing import Any

from ctlea.operators.toolkit import (
    Integers,
    Number,
    Problem,
    Run,
    assign,
    best_move,
    best_score,
    conflicted,
    counters,
    forbid,
    kernel,
    new_tenures,
    random_index,
    should_stop,
    stand_still,
    start_walk,
    take_best,
    walk_level,
    walk_score,
    walk_steps,
)

WATCH = 200
"""Steps over which the range of the score is measured."""
EPOCH = 40_000
"""Steps for which one rule says what range is narrow."""
MAX_CONFLICTS_COUNTED = 512


def memory(problem: Problem) -> tuple[Any, Any]:
    return new_tenures(problem), counters("tenure", "low", "high")


OPTIONS = {"steps": Number(0, 2**53), "tenure": Number(1, 10**6), "per_conflict": Number(0, 1000)}


@kernel(role="improve", state=memory, options=OPTIONS, needs_violated=False)
def tabu(
    run: Run,
    label: Integers,
    violated: Integers,
    state: Any,
    steps: int = 8000,
    tenure: int = 10,
    per_conflict: float = 0.6,
) -> None:
    """Take the best move that does not undo a recent one, unless that beats the best so far.

    A value that is left stays tabu for a random number of steps below `tenure`, plus `per_conflict`
    for each conflicted variable, plus more while the search is stuck.
    """
    tenures, extra = state
    if start_walk(run, label):
        tenures[:] = extra.tenure = 0
        extra.low = extra.high = walk_level(run)
    for _ in range(steps):
        if should_stop(run) or len(conflicted(run)) == 0:
            break
        x, value, _change = best_move(run, tenures, best_score(run) - walk_score(run) - 1)
        if x >= 0:
            by_conflicts = int(per_conflict * min(len(conflicted(run)), MAX_CONFLICTS_COUNTED))
            forbid(
                run, tenures, x, label[x], random_index(run, tenure) + by_conflicts + extra.tenure
            )
            assign(run, label, x, value)
        else:
            stand_still(run)
        adapt_tenure(run, extra, len(tenures) // 4)
    take_best(run, label)


def adapt_tenure(run: Run, extra: Any, most: int) -> None:
    """A score that stays in a narrow range means that the search is circling: forbid more.

    This follows Bloechliger and Zufferey (2008). Every fourth epoch a much wider range counts as
    narrow, which melts the deep local minima of graphs such as Leighton's.
    """
    extra.low, extra.high = min(extra.low, walk_level(run)), max(extra.high, walk_level(run))
    if walk_steps(run) % WATCH == 0:
        narrow = 16 if walk_steps(run) // EPOCH % 4 == 3 else 1
        if extra.high - extra.low <= narrow:
            extra.tenure = min(extra.tenure + 30, most)
        else:
            extra.tenure = extra.tenure * 4 // 5
        extra.low = extra.high = walk_level(run)
