"""Which variable and value to try where there are hard sums.

Each total is taken to be normally distributed, as if the open variables had random values. A sum
counts for more each time that it fails.
"""

import math
from typing import Any

from ctlea.complete.branching import choose_value, choose_variable
from ctlea.complete.propagators.state import Tally, amount, listed
from ctlea.complete.store import NONE, Store
from ctlea.operators.engine.machine.bits import has
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run


@inlined
def _surprise(deviations: float) -> float:
    """About minus the log of the chance to keep a bound that the mean misses by so much."""
    root = 0.5 * (deviations + math.sqrt(deviations * deviations + 2.0))
    return root * root


@inlined
def _risk(tally: Tally, index: int, expected: float, variance: float) -> float:
    bounds, total = tally.costs.sums[index], tally.totals[index]
    deviation, risk = math.sqrt(max(variance, 0.25)), 0.0
    if total.high > bounds.most:
        risk += _surprise((expected - bounds.most - 0.5) / deviation)
    if total.low < bounds.least:
        risk += _surprise((bounds.least - 0.5 - expected) / deviation)
    return float(risk * tally.guards[index].weight)


@inlined
def _strain(run: Run, tally: Tally, x: int, value: int) -> float:
    """The risk to the sums of x if it takes this value."""
    costs, strain = tally.costs, 0.0
    for index in costs.occurrences[costs.first_occurrence[x] : costs.first_occurrence[x + 1]]:
        term, own = costs.terms[index], tally.terms[index]
        if tally.guards[term.owner].binding:
            total = tally.totals[term.owner]
            expected = total.expected - own.expected + amount(costs, term, value)
            strain += _risk(tally, term.owner, expected, total.variance - own.variance)
        run.status.work += 7
    return strain


@inlined
def _most_pressed(run: Run, tally: Tally) -> int:
    """In the sum most at risk, the variable whose best value is most clearly so. Or NONE."""
    costs, first, end, highest = tally.costs, 0, 0, 0.0
    for index in range(len(costs.sums)):
        if tally.guards[index].binding:
            risk = _risk(tally, index, tally.totals[index].expected, tally.totals[index].variance)
            if risk > highest:
                first, end, highest = costs.sums[index].first_term, costs.sums[index].end_term, risk
    run.status.work += 3 * len(costs.sums)
    best, widest = NONE, -1.0
    for at in range(first, end):
        if tally.terms[at].low < tally.terms[at].high:
            x, least, second = costs.terms[at].variable, math.inf, math.inf
            for value in tally.values[listed(run, tally, x)]:
                strain = _strain(run, tally, x, value)
                least, second = min(least, strain), min(second, max(least, strain))
            if second - least > widest:
                best, widest = x, second - least
    return best


@inlined
def next_variable(run: Run, store: Store, tally: Tally) -> int:
    """That of dom/wdeg, except that after every other restart the sums lead."""
    x = choose_variable(run, store)
    if tally.state.restarts & 1 and x != NONE and x != store.state.culprit:
        pressed = _most_pressed(run, tally)
        return x if pressed == NONE else pressed
    return x


@inlined
def aim(run: Run, store: Store, tally: Tally, x: int, tie_breaks: Any) -> None:
    """Note the value for x to try: its initial one, or the safest for its sums, or the cheapest."""
    initial = run.initial[x] if len(run.initial) else NONE
    if initial >= 0 and has(store.domains, run.network.variables[x].first_word, initial):
        store.label[x] = initial
        return
    best = choose_value(run, store, x)
    least = _strain(run, tally, x, best)
    for value in tally.values[listed(run, tally, x)]:
        strain = _strain(run, tally, x, value)
        cheaper = len(tie_breaks) > 0 and tie_breaks[value] < tie_breaks[best]
        if strain < least or (strain == least and cheaper):
            best, least = value, strain
    store.label[x] = best
