"""Moves the costs of sums into the lower bound, by Lagrangian relaxation.

A label that keeps `total <= most` loses nothing by paying a multiplier for each unit of
`total - most`. Neither does one that pays more than that for each unit past a soft sum's bound.
"""

from typing import Any

from ctlea.complete.bounds.state import Bound, places, project_to_bound
from ctlea.complete.propagators.state import HUGE, Propagators, listed
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

MAX_TRIALS = 16
"""Of multipliers for one sum. A few usually find the best, and any gives a true bound."""


@inlined
def _cheapest(
    run: Run, propagators: Propagators, bound: Bound, total: Any, sign: int, multiplier: int
) -> tuple[int, int]:
    """For the label that is cheapest with a multiplier: its cost without, and its overshoot."""
    cost, over = 0, (-total.most if sign > 0 else total.least)
    for term in propagators.terms[total.first_term : total.end_term]:
        over += sign * term.low
        if term.low < term.high:
            own, least, units = bound.unary[places(run, term.variable)], HUGE, 0
            for value in propagators.values[listed(run, propagators, term.variable)]:
                part = sign * (propagators.tables[term.table + value] - term.low)
                priced = own[value] + multiplier * part
                if priced < least or (priced == least and part < units):
                    least, units = priced, part
            cost, over = cost + least - multiplier * units, over + units
            run.status.work += 3 + 2 * propagators.domains[term.variable].values
    run.status.work += total.end_term - total.first_term
    return cost, over


@inlined
def _best_multiplier(
    run: Run, propagators: Propagators, bound: Bound, total: Any, sign: int
) -> int:
    """The bound is concave in the multiplier, so try where the tangents from either side meet."""
    overshoot = total.high - total.most if sign > 0 else total.least - total.low
    if overshoot <= 0:
        return 0
    highest = bound.state.largest_multiplier // max(total.high - total.low, overshoot)
    if total.unit:
        highest = min(highest, total.unit * bound.state.scale)
    multiplier = best = gain = low_cost = low_over = high_cost = high_over = total.low & 0
    for trial in range(MAX_TRIALS):
        cost, over = _cheapest(run, propagators, bound, total, sign, multiplier)
        if cost + multiplier * over > gain:
            best, gain = multiplier, cost + multiplier * over
        if over == 0 or (over < 0 and trial == 0) or (over > 0 and multiplier == highest):
            break
        if over > 0:
            low_cost, low_over = cost, over
        else:
            high_cost, high_over = cost, over
        meeting = highest if trial == 0 else (high_cost - low_cost) // (low_over - high_over)
        if meeting == multiplier:
            break
        multiplier = max(0, min(meeting, highest))
    return int(best)


@inlined
def relax_sum(run: Run, propagators: Propagators, bound: Bound, total: Any) -> None:
    """Relax whichever bound of the sum the cheapest values break. Those must cost 0."""
    for sign in range(1, -2, -2):
        multiplier = sign * _best_multiplier(run, propagators, bound, total, sign)
        if multiplier:
            bound.state.lower += multiplier * (
                total.low - (total.most if sign > 0 else total.least)
            )
            for term in propagators.terms[total.first_term : total.end_term]:
                if term.low < term.high:
                    own = bound.unary[places(run, term.variable)]
                    for value in propagators.values[listed(run, propagators, term.variable)]:
                        part = propagators.tables[term.table + value] - term.low
                        own[value] += multiplier * part
                    project_to_bound(run, propagators, bound, term.variable)
            return
