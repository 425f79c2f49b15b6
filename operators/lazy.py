"""The tabu list taken to its end: search on what is known, and check only promising labels.

`known_search` costs no checks. It looks for a label with no known conflict and few unchecked
pairs. `lazy_objective` then checks those pairs, until one of them fails.
"""

from typing import Any

from ctlea.operators.toolkit import (
    Integers,
    Number,
    Run,
    ask,
    assign_known,
    best_move,
    best_score,
    conflict_score,
    conflicted,
    forbid,
    is_halted,
    kernel,
    neighbours,
    new_tenures,
    random_index,
    random_value,
    stand_still,
    start_known_walk,
    survey,
    take_best,
    walk_score,
)

NOISE = 8
"""The pull of allowed pairs can trap the search. Then one move in so many is random."""


@kernel(
    role="improve", state=new_tenures, options={"steps": Number(1, 10**9)}, needs_violated=False
)
def known_search(
    run: Run, label: Integers, violated: Integers, tenures: Any, steps: int = 50
) -> None:
    """A tabu search. While a known conflict remains, it goes on for up to 100 times `steps`."""
    start_known_walk(run, label)
    tenures[:] = 0
    for step in range(100 * steps):
        promising = best_score(run) < conflict_score(run)
        if is_halted(run) or len(conflicted(run)) == 0 or (step >= steps and promising):
            break
        if step >= steps and random_index(run, NOISE) == 0:
            x = near_a_doubt(run)
            value = random_value(run, x)
        else:
            x, value, _ = best_move(run, tenures, best_score(run) - walk_score(run) - 1)
        if x >= 0:
            forbid(run, tenures, x, label[x], 1 + random_index(run, 10) + len(conflicted(run)) // 2)
            assign_known(run, label, x, value)
        else:
            stand_still(run)
    if best_score(run) < conflict_score(run):
        take_best(run, label)


def near_a_doubt(run: Run) -> int:
    """A variable a short random walk away from one that is in doubt."""
    x = conflicted(run)[random_index(run, len(conflicted(run)))]
    for _ in range(random_index(run, 4)):
        x = neighbours(run, x)[random_index(run, len(neighbours(run, x)))]
    return int(x)


@kernel(role="evaluate", needs_violated=False)
def lazy_objective(run: Run, label: Integers, violated: Integers) -> float:
    """The known conflicts and the unchecked pairs, after checking up to the first conflict."""
    conflicts, unchecked, first = survey(run, label)
    while conflicts == 0 and unchecked > 0 and not is_halted(run) and ask(run, label, first):
        conflicts, unchecked, first = survey(run, label)
    return conflicts + unchecked
