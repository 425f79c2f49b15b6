"""Simulated annealing, in cycles of growing length, at temperatures measured on the problem.

A violation has a price, which rises while the walk violates anything and falls while it does not.
Where that is not enough, as at the start, a repair takes over.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ctlea.operators.toolkit import (
    Floats,
    Integers,
    Number,
    Problem,
    Run,
    assign,
    count_work,
    domain_size,
    domain_sizes,
    effect,
    follow_plan,
    initial_value,
    is_pairwise,
    kernel,
    lightest_value,
    lower_bound,
    movable,
    new_plan,
    partners,
    plan,
    plan_effect,
    plan_ejections,
    plan_kempe_chain,
    plan_swap,
    random_culprit,
    random_fraction,
    random_index,
    random_rival,
    share_of_time,
    should_stop,
    standing,
    start_walk,
)

BLOCK = 500
"""Moves that are tried between two changes of the temperature."""
FIRST_CYCLE = 200
"""Its length, in tries for each variable. A move that is made counts as `MADE` tries more."""
MADE = 20
QUENCHED = 1e20
"""One over the temperature at the end of a cycle, where the moves are measured for the next."""
DIAL = (
    "cycles",
    "hot",
    "cold",
    "length",
    "done",
    "clock",  # if the cycle goes by the clock, the share of the time that had gone when it began
    "price",
    "stuck",  # blocks since the walk last violated nothing
    "repairing",  # blocks since the repair began
)


class Furnace(NamedTuple):
    dial: Any
    rises: Floats
    """How many moves would add how much cost, in four bins to a doubling."""
    weights: Integers
    """How often a repair has had to move each variable."""


def new_furnace(problem: Problem) -> Furnace:
    dial = np.zeros(1, (np.record, [(name, "f8") for name in DIAL]))
    return Furnace(dial, np.zeros(256), np.zeros_like(domain_sizes(problem)))


@kernel(
    role="improve", state=new_furnace, options={"steps": Number(0, 2**53)}, needs_violated=False
)
def anneal(
    run: Run, label: Integers, violated: Integers, furnace: Furnace, steps: int = 100_000
) -> None:
    """Try so many moves, going on with the schedule. The run keeps the best label met."""
    start_walk(run, label)
    dial, count = furnace.dial[0], len(movable(run))
    for _ in range(-(-steps // BLOCK) if count else 0):
        if should_stop(run) or standing(run) == (0, lower_bound(run)):
            return
        violates, progress = standing(run)[0] > 0, cooled(run, dial)
        dial.stuck = dial.stuck + 1 if violates else 0
        repairs = dial.repairing > 0 or dial.cycles == 0 or dial.stuck > 400 + count / 2
        dial.repairing = dial.repairing + 1 if violates and repairs else 0
        phase = math.log2(dial.repairing + 3) % 1  # a repair tries two ways, each for ever longer
        if dial.repairing and phase < 0.5:
            displace(run, label, furnace.weights)
            continue
        if dial.repairing:
            per_violation, per_cost = 12 * phase - 2, 1 / dial.hot if dial.cycles else 0.0
        elif progress >= 1:
            per_violation, per_cost = QUENCHED**2, QUENCHED
        else:
            temperature = dial.hot * (dial.cold / dial.hot) ** progress
            dial.price = max(dial.price * (1.008 if violates else 0.992), temperature)
            per_violation, per_cost = dial.price / temperature, 1 / temperature
        moved = try_moves(run, label, furnace, per_violation, per_cost)
        if not dial.repairing:
            dial.done += BLOCK + MADE * moved
            if progress >= 1 and dial.done >= dial.length + 8 * BLOCK:
                begin_cycle(run, furnace)


def cooled(run: Run, dial: Any) -> float:
    """How far the cycle has come, from 0 to 1."""
    if dial.clock:
        return float((share_of_time(run) - dial.clock) / (0.99 - dial.clock))
    return float(dial.done / dial.length if dial.length else 1)


def begin_cycle(run: Run, furnace: Furnace) -> None:
    """It starts where nearly any move may be made, and ends where nearly none that costs is."""
    dial, variables = furnace.dial[0], movable(run)
    dial.cycles, dial.clock = dial.cycles + 1, 0
    dial.hot = quantile(furnace.rises, 0.95) / 2
    dial.cold = min(quantile(furnace.rises, 0.03) / 5, dial.hot / 4)
    furnace.rises[:] = 0
    dial.done, dial.length = 0, max(2 * dial.length, FIRST_CYCLE * len(variables))
    dial.price, given = max(dial.price, 4 * dial.hot), 0
    for x in variables:
        given += initial_value(run, x) >= 0
    if 2 * given > len(variables) and dial.cycles < 6:  # stay near a given start at first
        dial.hot = dial.cold * (dial.hot / dial.cold) ** (dial.cycles / 6)
    elif 0.05 < share_of_time(run) < 0.7:  # one long cycle does better than several short ones
        dial.clock = share_of_time(run)


def quantile(rises: Floats, share: float) -> float:
    left, place = share * rises.sum(), 0
    while left > rises[place] and place + 1 < len(rises):
        left, place = left - rises[place], place + 1
    return float(2 ** (place / 4))


def displace(run: Run, label: Integers, weights: Integers) -> None:
    """Variables that are hard to place grow heavy, and push lighter ones out of their way."""
    for _ in range(BLOCK // 4):
        x = random_culprit(run)
        if x >= 0:
            weights[x] += 1
            assign(run, label, x, lightest_value(run, x, weights))


def try_moves(
    run: Run, label: Integers, furnace: Furnace, per_violation: float, per_cost: float
) -> int:
    """One block of Metropolis's rule. Returns how many variables it moved."""
    repairing, moved = furnace.dial[0].repairing > 0, 0
    count_work(run, 12 * BLOCK)
    for step in range(BLOCK):
        if repairing and standing(run)[0] == 0:
            break
        x = choose_variable(run, repairing or step % 8 == 0, step % 4 > 0)
        value = random_index(run, domain_size(run, x) - 1)
        value += value >= label[x]
        swaps = step % 3 == 0 and not is_pairwise(run) and plan_exchange(run, label, x)
        violations, cost = plan_effect(run) if swaps else effect(run, x, value)
        if cost > 0 and per_cost == QUENCHED:
            furnace.rises[int(4 * math.log2(cost))] += 1
        # A chain seldom pays unless its first move does, so most are not worth working out.
        hopeless = cost * per_cost if violations >= 0 and step % 64 > 0 else 0.0
        allowed = -math.log(1 - random_fraction(run)) if hopeless < 12 else 0.0
        if hopeless > allowed:
            continue
        if not swaps:
            new_plan(run)
            plan(run, x, value)
        if violations > 0 and violations * per_violation + cost * per_cost > allowed:
            if not make_way(run):
                continue
            violations, cost = plan_effect(run)
        if violations * per_violation + cost * per_cost <= allowed:
            moved += follow_plan(run, label)
    return moved


def choose_variable(run: Run, blames: bool, by_degree: bool) -> int:
    """Those with many partners settle first and decide the most, so they get the most tries."""
    culprit = random_culprit(run) if blames else -1
    if culprit >= 0 and domain_size(run, culprit) > 1:
        return culprit
    variables = movable(run)
    x = variables[random_index(run, len(variables))]
    others = partners(run, x)
    y = others[random_index(run, len(others))] if by_degree and len(others) > 0 else x
    return int(y if domain_size(run, y) > 1 else x)


def plan_exchange(run: Run, label: Integers, x: int) -> bool:
    """A swap within one of x's sums. In a grid, a second one can keep all the counts."""
    new_plan(run)
    y = random_rival(run, x)
    if y < 0 or not plan_swap(run, x, y):
        return False
    for _ in range(6 if random_fraction(run) < 0.3 else 0):
        z = random_rival(run, x)
        opposite = z + y - x
        if 0 <= opposite < len(label) and (label[z], label[opposite]) == (label[y], label[x]):
            plan_swap(run, z, opposite)
            break
    return True


def make_way(run: Run) -> bool:
    """Move what is in the way of the plan too. Long chains are slow, so they are tried less."""
    longest = int(3 / (random_fraction(run) + 1e-9))
    if random_fraction(run) < 0.3:
        return plan_ejections(run, longest)
    return plan_kempe_chain(run, longest)
