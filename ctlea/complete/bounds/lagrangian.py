"""Moves the costs of sums into the lower bound, by Lagrangian relaxation.

A label that keeps `total <= most` loses nothing by paying a price for each unit of `total - most`.
Neither does one that pays more than that price for each unit past the bound of a soft sum.
"""

from typing import Any

from ctlea.complete.bounds.state import Beliefs, level, places
from ctlea.complete.propagators.state import HUGE, Tally, amount, listed
from ctlea.operators.engine.costs.evaluation import excess
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

_MOST_TRIALS = 16


@inlined
def _cheapest(
    run: Run, tally: Tally, beliefs: Beliefs, index: int, sign: int, price: int
) -> tuple[int, int]:
    """For the label that is cheapest at a price: its cost without that, and its overshoot."""
    costs, bounds = tally.costs, tally.costs.sums[index]
    cost, over = 0, (-bounds.most if sign > 0 else bounds.least)
    for at in range(bounds.first_term, bounds.end_term):
        term, low = costs.terms[at], tally.terms[at].low
        if low == tally.terms[at].high:
            over += sign * low
            continue
        own, least, units = beliefs.costs[places(run, term.variable)], HUGE, 0
        for value in tally.values[listed(run, tally, term.variable)]:
            part = sign * (amount(costs, term, value) - low)
            priced = own[value] + price * part
            if priced < least or (priced == least and part < units):
                least, units = priced, part
        cost, over = cost + least - price * units, over + units + sign * low
        run.status.work += 3 + 2 * tally.domains[term.variable].values
    run.status.work += bounds.end_term - bounds.first_term
    return cost, over


@inlined
def _best_price(run: Run, tally: Tally, beliefs: Beliefs, index: int, sign: int) -> int:
    """The bound is concave in the price, so try where the tangents from either side meet."""
    bounds, total = tally.costs.sums[index], tally.totals[index]
    overshoot = total.high - bounds.most if sign > 0 else bounds.least - total.low
    if overshoot <= 0:
        return 0
    highest = beliefs.state.largest_price // max(total.high - total.low, overshoot)
    if not bounds.hard:
        highest = min(highest, bounds.weight * beliefs.state.fine)
    price = best = gain = low_cost = low_over = high_cost = high_over = 0
    for trial in range(_MOST_TRIALS):
        cost, over = _cheapest(run, tally, beliefs, index, sign, price)
        if cost + price * over > gain:
            best, gain = price, cost + price * over
        if over == 0 or (over < 0 and trial == 0) or (over > 0 and price == highest):
            break
        if over > 0:
            low_cost, low_over = cost, over
        else:
            high_cost, high_over = cost, over
        meeting = highest if trial == 0 else (high_cost - low_cost) // (low_over - high_over)
        if meeting == price:
            break
        price = max(0, min(meeting, highest))
    return best


@inlined
def price_sum(run: Run, tally: Tally, beliefs: Beliefs, index: int) -> None:
    """Price whichever bound of the sum the cheapest values break. They must be levelled."""
    costs, bounds, total = tally.costs, tally.costs.sums[index], tally.totals[index]
    for sign in range(1, -2, -2):
        price = sign * _best_price(run, tally, beliefs, index, sign)
        if price:
            beliefs.state.lower += price * (total.low - (bounds.most if sign > 0 else bounds.least))
            for at in range(bounds.first_term, bounds.end_term):
                term, low = costs.terms[at], tally.terms[at].low
                if low < tally.terms[at].high:
                    own = beliefs.costs[places(run, term.variable)]
                    for value in tally.values[listed(run, tally, term.variable)]:
                        own[value] += price * (amount(costs, term, value) - low)
                    level(run, tally, beliefs, term.variable)
            return


@inlined
def least_charge(bounds: Any, low: int, high: int) -> int:
    """The least that a soft sum can cost with a total in this range."""
    if bounds.weight > 0:
        unavoidable = max(bounds.least - high, low - bounds.most, 0)
        return int(bounds.weight * (excess(bounds, low) if low == high else unavoidable))
    worst = max(excess(bounds, low), excess(bounds, high), 1 if low <= bounds.skip <= high else 0)
    return int(bounds.weight * worst)


@inlined
def excess(bounds: Any, total: int) -> int:
    return int(max(bounds.least - total, total - bounds.most, 1 if total == bounds.skip else 0))
