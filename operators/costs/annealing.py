"""Simulated annealing, with three plug-ins: the moves, the acceptance and the schedule.

It cools in cycles of growing length, between temperatures that it measures on the problem. A hard
constraint may be violated on the way, at a penalty that rises for as long as it is. At the start,
and at the end of a cycle, a repair works on nothing but the violations.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ctlea.operators.costs.moves import MOVES
from ctlea.operators.toolkit import (
    Floats,
    Integers,
    Number,
    Problem,
    Run,
    assign,
    constraint_count,
    cost_scale,
    count_work,
    domain_size,
    domain_sizes,
    follow_plan,
    initial_value,
    is_pairwise,
    kernel,
    lightest_value,
    lower_bound,
    movable,
    new_penalties,
    new_plan,
    partners,
    plan_score,
    random_fraction,
    random_index,
    scale_penalties,
    share_of_time,
    should_stop,
    standing,
    start_walk,
    suggest_change,
)

TRIES_IN_BLOCK = 100
"""A block tries one kind of move, at one temperature."""
MAX_WORK_IN_BLOCK = 30_000
"""A block of slow moves ends early, so that the others do not wait long for their turn."""
FIRST_CYCLE_TRIES = 200
"""For each variable. Each later cycle is twice as long, so any time limit gets a finished one."""
TRIES_PER_MOVED = 20
"""Moving a variable takes as long as so many tries, and counts as that in the length of a cycle."""
MEASURING_TRIES = 4000
"""At the end of a cycle, these measure what moves cost, which sets the next one's temperatures."""
COOL_CYCLES = 5
"""From a given start, these first cycles stay near it, each less so than the last."""
MAX_COST_OVER_QUICK = 1.5
"""While the cost is this many times what a shorter cycle reached, it is too hot to gain much."""
MIN_HOT_OVER_COLD = 24
"""Skipping what is too hot leaves at least this range of temperatures."""

PENALTY_RISE, PENALTY_FALL = 1.03, 0.9985
"""With these factors, a constraint that binds is violated a twentieth of the time."""
LEAST_PAIR_PENALTY = 4
"""With no global constraints, the penalty stays above this many times the starting temperature.

All constraints on pairs share one penalty. If it fell lower, many would be violated at once, and
repairing them would lose much of what the cooling had gained.
"""
REPAIR_RISE, REPAIR_FALL = 1.1, 0.995
COST_BLIND = 1e15
"""A temperature at which costs play no part."""

MAX_MOVES = 32
LEAST_SHARE = 0.005
"""A move that gains nothing still gets about this share of the work, in case that changes."""
MEMORY = 0.9997
"""How much of each move's record is left after a block."""

COOLING = (
    "cycles",  # that have begun
    "hot",
    "cold",
    "length",  # of this cycle, in tries
    "done",  # of those tries
    "clock",  # if the cycle goes by the clock, the share of the time that had gone when it began
    "progress",  # through the cycle, from 0 to 1
    "quick_cost",  # above the lower bound, at the end of the best cycle so far
    "blocks",
    "stuck",  # blocks since the walk last violated nothing
    "repairing",  # blocks since the repair began, or 0
)


class State(NamedTuple):
    cooling: Any
    rises: Floats
    """How many measured moves would add how much cost, in four bins to a doubling."""
    weights: Integers
    """How often a repair has had to move each variable."""
    penalties: Floats
    gains: Floats
    """For each move from a random variable, then for each from one that is charged."""
    works: Floats
    moved_at: Floats
    """The block in which a move from each variable last changed the cost."""


def new_state(problem: Problem) -> State:
    cooling = np.zeros(1, (np.record, [(name, "f8") for name in COOLING]))
    weights, (gains, works) = np.zeros_like(domain_sizes(problem)), np.ones((2, 2 * MAX_MOVES))
    rises, moved_at = np.zeros(256), np.zeros(len(weights))
    return State(cooling, rises, weights, new_penalties(problem), gains, works, moved_at)


def metropolis(run: Run, temperature: float) -> float:
    """The acceptance: the greatest rise in cost that the next move may make.

    Drawing it before the move lets most moves be refused before they are fully scored.
    """
    return -temperature * math.log(1 - random_fraction(run))


def geometric(run: Run, hot: float, cold: float, progress: float) -> float:
    """The schedule: the temperature at a point of a cycle, from 0 to 1."""
    return float(hot * (cold / hot) ** progress)


@kernel(
    role="improve",
    state=new_state,
    options={"steps": Number(0, 2**53), "hot": Number(0, 1e18), "cold": Number(0, 1e18)},
    needs_violated=False,
)
def anneal(
    run: Run,
    label: Integers,
    violated: Integers,
    state: State,
    steps: int = 100_000,
    hot: float = 0.0,
    cold: float = 0.0,
    moves: Any = MOVES,
    accept: Any = metropolis,
    schedule: Any = geometric,
) -> None:
    """Try so many moves, going on with the schedule. The run keeps the best label met.

    `hot` and `cold` are the temperatures at the ends of a cycle, in units of cost. 0 measures them.
    """
    if len(moves) > MAX_MOVES:
        raise ValueError("anneal takes 32 moves at most")
    if 0 < hot < cold:
        raise ValueError("hot must be at least cold")
    start_walk(run, label)
    cooling = state.cooling[0]
    for _ in range((steps + TRIES_IN_BLOCK - 1) // TRIES_IN_BLOCK if len(movable(run)) else 0):
        violations, cost = standing(run)
        if should_stop(run) or (violations == 0 and cost == lower_bound(run)):
            return
        begin_block(run, cooling, hot == 0)
        repairs, measures = cooling.repairing > 0, cooling.progress >= 1 and not cooling.repairing
        # A repair alternates between two methods, in turns that double in length. The weighted
        # one comes first, because it keeps more of a start that the user gave.
        phase = math.log2(cooling.repairing / 5 + 4) % 1
        if repairs and phase < 0.5 and is_like_colouring(run):
            weighted_repair(run, label, state.weights)
            continue
        temperature, price = COST_BLIND, COST_BLIND * (4 + 6 * phase)
        if cooling.cycles:
            temperature, price = schedule(run, cooling.hot, cooling.cold, cooling.progress), 1.0
        adapt_penalties(run, state, temperature)

        choice = choose_move(state, len(moves) * (1 if is_pairwise(run) else 2))
        work_before, moved = count_work(run, 0), 0
        for step in range(TRIES_IN_BLOCK):
            if count_work(run, 8) > work_before + MAX_WORK_IN_BLOCK:
                break
            mends = (repairs or step % 8 == 0) and standing(run)[0] > 0
            x, value = choose_change(run, label, mends, choice >= len(moves), step % 4 > 0)
            # Every other try of a measurement prices a move, and the rest go down to a minimum.
            only_prices = measures and step % 2 == 1
            limit = math.inf if only_prices else 0.0 if measures else accept(run, temperature)
            new_plan(run)
            if moves[choice % len(moves)](run, label, x, value, limit):
                rise = plan_score(run, state.penalties, 0.0 if only_prices else price, limit)
                if only_prices and rise >= 1:
                    state.rises[int(4 * math.log2(rise))] += 1
                elif rise <= limit and not only_prices:
                    moved += follow_plan(run, label)
                    state.gains[choice] += gain_of(state, x, rise, temperature)
        state.works[choice] += count_work(run, 0) - work_before

        if not repairs:
            cooling.done += TRIES_IN_BLOCK + (0 if measures else TRIES_PER_MOVED * moved)
            if measures and cooling.done >= cooling.length + MEASURING_TRIES:
                begin_cycle(run, state, hot * cost_scale(run), cold * cost_scale(run))


def begin_block(run: Run, cooling: Any, may_skip: bool) -> None:
    """See how far the cycle has come, and whether a repair must take over."""
    violations, cost = standing(run)
    progress = cooling.done / cooling.length if cooling.length else 1.0
    if cooling.clock:
        progress = (share_of_time(run) - cooling.clock) / (0.99 - cooling.clock)
        cooling.done = cooling.done if cooling.progress >= 1 else cooling.length
    progress = 1.0 if progress > 1 else progress
    is_too_hot = 0 < MAX_COST_OVER_QUICK * cooling.quick_cost < cost - lower_bound(run)
    if (
        may_skip
        and is_too_hot
        and progress < 0.3
        and cooling.hot > MIN_HOT_OVER_COLD * cooling.cold
    ):
        skipped = cooling.hot * math.exp(50 * (cooling.progress - progress))
        cooling.hot = max(skipped, MIN_HOT_OVER_COLD * cooling.cold)
    cooling.progress, cooling.blocks = progress, cooling.blocks + 1
    cooling.stuck = cooling.stuck + 1 if violations else 0
    is_stuck = is_like_colouring(run) and cooling.stuck > 2000 + 2.5 * len(movable(run))
    repairs = violations > 0 and (cooling.repairing > 0 or progress > 0.95 or is_stuck)
    cooling.repairing = cooling.repairing + 1 if repairs else 0


def begin_cycle(run: Run, state: State, hot: float, cold: float) -> None:
    """It starts where nearly any move may be made, and ends where nearly none that costs is."""
    cooling, variables = state.cooling[0], movable(run)
    cooling.cycles += 1
    cooling.clock = cooling.progress = cooling.done = 0
    dear, cheap = quantile(state.rises, 0.95), quantile(state.rises, 0.03)
    cooling.hot = hot if hot else max(dear / 2, 4 * cold)
    cooling.cold = cold if cold else cheap / 8 if cheap / 8 < cooling.hot / 4 else cooling.hot / 4
    cooling.length = 2 * cooling.length if cooling.length else FIRST_CYCLE_TRIES * len(variables)
    reached = standing(run)[1] - lower_bound(run)
    if cooling.cycles == 2 or reached < cooling.quick_cost:
        cooling.quick_cost = reached
    scale_penalties(run, state.penalties, 0.0, 0.0, 2 * dear)

    given = 0
    for x in variables:
        given += initial_value(run, x + 0) >= 0
    if 2 * given > len(variables) and cooling.cycles <= COOL_CYCLES:
        warmth = cooling.cycles / (COOL_CYCLES + 1)
        cooling.hot = cooling.cold * (cooling.hot / cooling.cold) ** warmth
    elif (0.03 if cooling.cycles > 1 else 0.15) < share_of_time(run) < 0.7:
        cooling.clock = share_of_time(run)  # one long cycle does better than several short ones


def quantile(rises: Floats, share: float) -> float:
    left, place = 0.0, 0
    for count in rises:
        left += share * count
    while left > rises[place] and place + 1 < len(rises):
        left, place = left - rises[place], place + 1
    return float(2 ** (place / 4))


def adapt_penalties(run: Run, state: State, temperature: float) -> None:
    """Late in a cycle they stop falling, so that the walk ends at a solution."""
    cooling = state.cooling[0]
    interval = (5 if cooling.repairing else 20) + len(state.penalties) // 100
    if cooling.blocks % interval == 0:
        rise, fall, least = REPAIR_RISE, REPAIR_FALL, 1.0
        if cooling.cycles:
            rise = REPAIR_RISE if cooling.repairing else PENALTY_RISE
            left = (0.9 - cooling.progress) / 0.4
            fall = PENALTY_FALL ** (1.0 if left > 1 else left if left > 0 else 0.0)
            least = LEAST_PAIR_PENALTY * cooling.hot if is_pairwise(run) else temperature
        scale_penalties(run, state.penalties, rise, fall, least)


def gain_of(state: State, x: int, rise: float, temperature: float) -> float:
    """What an accepted move was worth: much, if it is a large step of a variable long at rest.

    Counting moves alone would favour those that flip the same few variables back and forth.
    """
    if rise == 0:
        return 0.0
    rested, state.moved_at[x] = state.cooling[0].blocks - state.moved_at[x], state.cooling[0].blocks
    return float((1 + rested) * (abs(rise) / temperature if abs(rise) < 10 * temperature else 10))


def choose_move(state: State, count: int) -> int:
    """Each gets work in proportion to what it has lately gained for its work."""
    total, chosen, least = 1e-300, 0, math.inf
    for move in range(count):
        state.gains[move] *= MEMORY
        state.works[move] *= MEMORY
        total += state.gains[move] / state.works[move]
    for move in range(count):
        used = state.works[move] / (state.gains[move] / state.works[move] / total + LEAST_SHARE)
        if used < least:
            chosen, least = move, used
    return chosen


def choose_change(
    run: Run, label: Integers, mends: bool, is_charged: bool, by_degree: bool
) -> tuple[int, int]:
    """A variable and another value for it: to mend a violation, to lower a charge, or at random."""
    x, value = suggest_change(run, not mends) if mends or is_charged else (-1, -1)
    if x < 0 or domain_size(run, x) < 2:
        variables = movable(run)
        x, value = variables[random_index(run, len(variables))] + 0, -1
        if by_degree and is_like_colouring(run):
            # Those with many partners settle first and decide the most, so they get more tries.
            others = partners(run, x)
            y = others[random_index(run, len(others))] + 0 if len(others) else x
            x = y if domain_size(run, y) > 1 else x
    if value < 0:
        value = random_index(run, domain_size(run, x) - 1)
        value += value >= label[x]
    return x, value


def is_like_colouring(run: Run) -> bool:
    """Whether pairs are most of the problem, so that the methods of graph colouring suit it."""
    return is_pairwise(run) or constraint_count(run) > 2 * len(movable(run))


def weighted_repair(run: Run, label: Integers, weights: Integers) -> None:
    """Variables that are hard to place grow heavy, and push lighter ones out of their way."""
    for _ in range(TRIES_IN_BLOCK // 4):
        x = suggest_change(run, False)[0]
        if x >= 0:
            weights[x] += 1
            assign(run, label, x, lightest_value(run, x, weights))
