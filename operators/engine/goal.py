"""The best label of a run. Where there are costs, it is the cheapest of those that violate least.

To offer a label is to keep it if it is better than the best so far. Most functions here have two
bodies, for problems with and without costs, and a kernel is compiled with the one that it needs.
"""

from typing import Any

from ctlea.operators.engine.costs.evaluation import evaluate
from ctlea.operators.engine.costs.linked import link
from ctlea.operators.engine.costs.state import new_costs
from ctlea.operators.engine.costs.walk import set_hidden
from ctlea.operators.engine.lookup import violates_nothing
from ctlea.operators.engine.machine.bits import copy
from ctlea.operators.engine.machine.jit import inlined, with_or_without_costs
from ctlea.operators.engine.rows import offer
from ctlea.operators.engine.state import COSTS, NOTHING, REPAIRS, SCORES, UNSTARTED, Population, Run
from ctlea.operators.engine.walk import add_walk


def add_cost_walk(context: Any) -> None:
    """Give the run the tables of a walk with costs.

    A problem without costs gets empty ones, and from then on uses the kernels that handle costs.
    """
    costs = context.run.costs
    if costs is None:  # Any walk without costs cannot go on, so keep its best and end it.
        _offer_walk(context.run)
        context.run.walk.state.kind = UNSTARTED
        context.provided.clear()
    add_walk(context)
    if costs is None or len(costs.targets) < len(context.sizes):
        context.extend(costs=new_costs(context.compiled, walk=True))
        with context.off_the_clock():
            link(context.run)


@inlined
def offer_at_cost(run: Run, label: Any, violations: int, cost: int) -> None:
    status = run.status
    if violations < status.fewest or (violations == status.fewest and cost < status.cheapest):
        copy(label, run.best)
        status.fewest, status.cheapest, status.improved = violations, cost, 1


def _offer_label(run: Run, label: Any, violations: int) -> None:
    offer(run, label, violations)


def _offer_label_with_costs(run: Run, label: Any, violations: int) -> None:
    if violations <= run.status.fewest:
        more_violations, cost = evaluate(run, label)
        offer_at_cost(run, label, violations + more_violations, cost)


offer_label = with_or_without_costs(_offer_label, _offer_label_with_costs)
"""Keep a label that violates so many of the network's constraints, if it is the best."""


def _offer_walk(run: Run) -> None:
    state = run.walk.state
    if (state.kind == SCORES) | (state.kind == REPAIRS) and not run.network.costly:
        offer(run, run.walk.best, state.best_cost)


def _offer_walk_with_costs(run: Run) -> None:
    state = run.costs.state
    if (run.walk.state.kind == COSTS) & (state.is_filled != 0):
        set_hidden(run, run.walk.best)
        offer_at_cost(run, run.walk.best, state.best_violations, state.best_cost)


offer_walk = with_or_without_costs(_offer_walk, _offer_walk_with_costs)
"""Offer the best label that the walk has met.

A walk that has not seen all the constraints, such as lazy ones, offers nothing, because its score
may be too low.
"""


def _leave_hidden(run: Run, label: Any) -> None:
    pass


def _settle_hidden(run: Run, label: Any) -> None:
    if run.walk.state.kind == COSTS:
        set_hidden(run, label)


settle_hidden = with_or_without_costs(_leave_hidden, _settle_hidden)
"""A walk with costs does not move hidden variables, so they get their values afterwards."""


@inlined
def _fits_network(run: Run, population: Population, row: int) -> bool:
    member = population.members[row]
    if run.ordered or run.network.costly:
        return False
    if member.changed == NOTHING:
        return bool(member.violations == 0)
    return violates_nothing(run, population.label[row])


def _is_finished(run: Run, population: Population, row: int) -> bool:
    return _fits_network(run, population, row)


def _is_finished_with_costs(run: Run, population: Population, row: int) -> bool:
    """With costs, a row is finished only if it is a solution whose cost is the lower bound.

    The run's first solution is offered here all the same, because the next operator may lose it.
    """
    arrays = run.costs.arrays
    if (arrays.minimises and run.status.fewest == 0) or not _fits_network(run, population, row):
        return False
    violations, cost = evaluate(run, population.label[row])
    offer_at_cost(run, population.label[row], violations, cost)
    return bool(violations == 0 and cost <= arrays.lower_bound)


is_finished = with_or_without_costs(_is_finished, _is_finished_with_costs)
"""Whether the row is a solution that the next operator could only spoil."""
