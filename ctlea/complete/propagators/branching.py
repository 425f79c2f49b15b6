"""Which variable and value `mac` tries next where there are hard sums.

Each total is taken to be normally distributed, as if the open variables had random values. The risk
of a sum is about minus the logarithm of its chance to hold, times its weight in dom/wdeg.
"""

import math
from typing import Any

from ctlea.complete.branching import choose_value
from ctlea.complete.propagators.state import Propagators, listed
from ctlea.complete.store import NONE, Store
from ctlea.operators.engine.machine.bits import has
from ctlea.operators.engine.machine.jit import called, inlined
from ctlea.operators.engine.state import Run


@inlined
def _risk(total: Any, mean: float, variance: float) -> float:
    deviation, risk = math.sqrt(max(variance, 0.25)), 0.0
    for side in range(2):
        if total.high > total.most if side else total.low < total.least:
            missed_by = ((mean - total.most if side else total.least - mean) - 0.5) / deviation
            root = 0.5 * (missed_by + math.sqrt(missed_by * missed_by + 2.0))
            risk += root * root
    return float(risk * total.weight)


@called
def _risk_of_value(run: Run, propagators: Propagators, x: int, value: int) -> float:
    """The risk of the sums of x if it takes this value."""
    risk = 0.0
    for at in range(propagators.first_occurrence[x], propagators.first_occurrence[x + 1]):
        term = propagators.terms[propagators.occurrences[at]]
        total = propagators.constraints[term.owner]
        if total.is_active and total.index == NONE:
            mean = total.expected - term.expected + propagators.tables[term.table + value]
            risk += _risk(total, mean, total.variance - term.variance)
        run.status.work += 7
    return risk


@inlined
def variable_at_risk(run: Run, propagators: Propagators, otherwise: int) -> int:
    """In the sum at most risk, the variable whose safest value is most clearly so."""
    first, end, highest = 0, 0, 0.0
    for total in propagators.constraints:
        if total.is_active and total.index == NONE:
            risk = _risk(total, total.expected, total.variance)
            if risk > highest:
                first, end, highest = total.first_term, total.end_term, risk
    run.status.work += 3 * len(propagators.constraints)
    best, largest_regret = otherwise, -1.0
    for term in propagators.terms[first:end]:
        if term.low < term.high:
            least, second = math.inf, math.inf
            for value in propagators.values[listed(run, propagators, term.variable)]:
                risk = _risk_of_value(run, propagators, term.variable, value + 0)
                least, second = min(least, risk), min(second, max(least, risk))
            if second - least > largest_regret:
                best, largest_regret = term.variable, second - least
    return best


@inlined
def prefer_safest_value(
    run: Run, store: Store, propagators: Propagators, x: int, costs: Any
) -> None:
    """Note the value for x to try: its initial one, or the safest for its sums, or the cheapest.

    `costs` has an entry for each value of x, or is empty.
    """
    initial = run.initial[x] + 0 if len(run.initial) else NONE
    if initial >= 0 and has(store.domains, run.network.variables[x].first_word, initial):
        store.label[x] = initial
        return
    best = choose_value(run, store, x)
    least = _risk_of_value(run, propagators, x, best) * propagators.state.guides_values
    for value in propagators.values[listed(run, propagators, x)]:
        risk = _risk_of_value(run, propagators, x, value + 0) * propagators.state.guides_values
        if risk < least or (risk == least and len(costs) > 0 and costs[value] < costs[best]):
            best, least = value + 0, risk
    store.label[x] = best
