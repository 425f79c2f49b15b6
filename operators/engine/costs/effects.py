"""What one move would do to a walk with costs: the violations and the cost that it would add."""

import math
from typing import Any

import numpy as np

from ctlea.operators.engine.costs.adjacency import NO_ARC, UNEQUAL
from ctlea.operators.engine.costs.rescoring import note_move, rescore
from ctlea.operators.engine.lookup import is_conflict
from ctlea.operators.engine.machine.forward_arrays import as_plain
from ctlea.operators.engine.machine.jit import called, inlined
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.state import NEVER


@inlined
def is_pairwise(run: Any) -> bool:
    """Whether the scores and conflicts tell all, there being no global constraints."""
    return len(run.costs.violations) == 0


@inlined
def pair_effect(run: Any, x: int, value: int) -> tuple[int, int]:
    costs, own = run.costs, run.costs.adjacency.variables[x]
    new, old = own.first_score + value, own.first_score + run.walk.label[x]
    has_pairs = own.first_link < own.end_link  # if not, the cache is spared a table of zeros
    conflicts = costs.conflicts[new] - costs.conflicts[old] + 0 if has_pairs else 0
    return conflicts, costs.scores[new] - costs.scores[old]


@inlined
def noted_effect(run: Any, keeps: bool) -> tuple[int, int]:
    """What the noted move adds through the global constraints. `keeps` makes the move there."""
    violations, cost, _ = rescore(run, as_plain(run.costs.globals.steps), 0.0, math.inf, keeps)
    return violations, cost


@inlined
def effect(run: Any, x: int, value: int) -> tuple[int, int]:
    """Of giving x the value. That of moving a hidden variable is nothing."""
    run.status.work += 3
    if run.costs.adjacency.variables[x].is_hidden:
        return 0, 0
    violations, cost = pair_effect(run, x, value)
    if is_pairwise(run):
        return violations, cost
    note_move(run, x, run.walk.label[x], value)
    more_violations, more_cost = noted_effect(run, False)
    return violations + more_violations, cost + more_cost


@inlined
def as_one_number(run: Any, violations: int, cost: int) -> int:
    """A change in which a violation outweighs every cost. Its size is capped, but its sign true."""
    if violations == 0:
        return cost
    weight = min(run.costs.arrays.span, NEVER) + 1
    if float(abs(violations)) * float(weight) >= NEVER / 2:
        return NEVER if violations > 0 else -NEVER
    return int(np.int64(violations) * weight + cost)


@inlined
def is_violated(run: Any, x: int, link: Any, a: int, b: int) -> int:
    network = run.network
    return int(is_conflict(network, network.variables[x], network.arcs[link.arc], a, b))


@inlined
def interaction(run: Any, x: int, link: Any, a: int, b: int) -> tuple[int, int]:
    """What x taking a and the link's neighbour taking b do together, beyond what each does alone.

    This looks at their pair only, and not at global constraints.
    """
    costs, violations, cost = run.costs, 0, 0
    own, other = int(run.walk.label[x]), int(run.walk.label[link.neighbour])
    if link.weight:
        tables, width = costs.arrays.tables, costs.adjacency.variables[x].values
        new, old = link.table + b * width, link.table + other * width
        cost = tables[new + a] - tables[new + own] - tables[old + a] + tables[old + own]
    if link.arc == UNEQUAL:
        violations = int(a == b) - int(own == b) - int(a == other) + int(own == other)
    elif link.arc != NO_ARC:
        violations = is_violated(run, x, link, a, b) - is_violated(run, x, link, own, b)
        violations += is_violated(run, x, link, own, other) - is_violated(run, x, link, a, other)
    run.status.work += 3
    return violations, link.weight * cost


@called
def cheapest_value(run: Any, x: int, barred: int) -> int:
    """One of x's best values at random, other than the barred one. -1 if there is none."""
    fewest, least, ties, chosen = NEVER, 0, 0, -1
    for value in range(run.costs.adjacency.variables[x].values):
        violations, cost = effect(run, x, value)
        if value == barred or violations > fewest or (violations == fewest and cost > least):
            continue
        ties = ties + 1 if violations == fewest and cost == least else 1
        fewest, least = violations, cost
        if ties == 1 or below(run, ties) == 0:
            chosen = value
    return chosen
