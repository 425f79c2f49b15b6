"""More of a walk, for operators that minimise costs. Begin with `start_walk`.

Violations and cost come as a pair here, so that an operator can weigh them as it likes. The cost is
in whole units. A broken count or sum is as many violations as it is units past its bound, or fewer
if its terms are large.
"""

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.costs import effects, violations
from ctlea.operators.engine.costs.state import layout_of
from ctlea.operators.engine.goal import add_cost_walk
from ctlea.operators.engine.guards import (
    check_length,
    check_provided,
    check_value,
    check_variable,
    check_walk,
)
from ctlea.operators.engine.handle import Handle, guard, inside, tool
from ctlea.operators.engine.machine.forward_arrays import as_plain
from ctlea.operators.engine.state import COSTS, Integers
from ctlea.problems.problem import Problem, compiled_of


@guard
def check_cost_walk(run: Handle) -> None:
    check_walk(run, COSTS, COSTS)


@guard
def check_prepared(run: Handle) -> None:
    check_provided(run, len(inside(run).costs.targets) == len(inside(run).network.variables))


@guard
def _check_partner(run: Handle, variable: int, place: int, value: int) -> None:
    adjacency = inside(run).costs.adjacency
    own = adjacency.variables[variable]
    if not 0 <= place < own.end_link - own.first_link:
        raise IndexError("the variable has no partner at this place")
    check_value(run, adjacency.partners[own.first_link + place], value)


@tool(add_cost_walk)
def standing(run: Handle) -> tuple[int, int]:
    """The violations and the cost of the walk's label."""
    check_cost_walk(run)
    state = inside(run).costs.state
    return state.violations, state.cost


@tool(add_cost_walk)
def effect(run: Handle, variable: int, value: int) -> tuple[int, int]:
    """The violations and the cost that giving the variable this value would add."""
    check_cost_walk(run)
    check_value(run, variable, value)
    return effects.effect(inside(run), variable, value)


@tool(add_cost_walk)
def lower_bound(run: Handle) -> int:
    """No label costs less, so a walk that gets there with no violation can stop."""
    return int(inside(run).costs.arrays.lower_bound)


@tool(add_cost_walk)
def violation_weight(run: Handle) -> float:
    """More than any two labels' costs can differ by."""
    return float(inside(run).costs.arrays.span + 1.0)


@tool(add_cost_walk)
def cheapest_value(run: Handle, variable: int) -> int:
    """A random one of the values with the least effect, which may be the present one."""
    check_cost_walk(run)
    check_variable(run, variable)
    return effects.cheapest_value(inside(run), variable, -1)


@tool(add_cost_walk)
def lightest_value(run: Handle, variable: int, weights: Integers) -> int:
    """The value, other than its own, that violates least and then costs least.

    A conflict with a neighbour counts 1 plus that neighbour's weight.
    """
    check_cost_walk(run)
    check_variable(run, variable)
    check_length(run, weights)
    return violations.lightest_value(inside(run), variable, weights)


@tool(add_cost_walk, gives_array=True)
def movable(run: Handle) -> NDArray[np.int32]:
    """The variables that have a choice: not those with one value, or that others decide."""
    check_prepared(run)
    variables: NDArray[np.int32] = as_plain(inside(run).costs.adjacency.movable)
    return variables


@tool(add_cost_walk, gives_array=True)
def partners(run: Handle, variable: int) -> NDArray[np.int32]:
    """The variables that share a table of conflicts or costs, or a narrow rule, with this one."""
    check_prepared(run)
    check_variable(run, variable)
    adjacency = inside(run).costs.adjacency
    own = adjacency.variables[variable]
    variables: NDArray[np.int32] = as_plain(adjacency.partners[own.first_link : own.end_link])
    return variables


def partner_count(problem: Problem) -> int:
    """For sizing a state: the length of all variables' `partners` together."""
    return len(layout_of(compiled_of(problem)).adjacency.partners)


@tool(add_cost_walk)
def is_pairwise(run: Handle) -> bool:
    """Whether every constraint and cost is on two variables at most."""
    check_prepared(run)
    return effects.is_pairwise(inside(run))


@tool(add_cost_walk)
def interaction(run: Handle, variable: int, place: int, a: int, b: int) -> tuple[int, int]:
    """What two moves do together beyond their two effects, through the pair's own tables.

    The variable takes the value a, and its partner at this place takes b.
    """
    check_cost_walk(run)
    check_value(run, variable, a)
    _check_partner(run, variable, place, b)
    adjacency = inside(run).costs.adjacency
    link = adjacency.links[adjacency.variables[variable].first_link + place]
    return effects.interaction(inside(run), variable, link, a, b)


@tool(add_cost_walk)
def random_culprit(run: Handle) -> int:
    """A variable of a random violated constraint. -1 if there is none."""
    check_cost_walk(run)
    return violations.suggest_change(inside(run), False)[0]


@tool(add_cost_walk)
def suggest_change(run: Handle, is_soft: bool) -> tuple[int, int]:
    """A variable of a violated constraint, or of a soft global one that is charged, and a value.

    The value is likely to help. Either is -1 if there is none to suggest.
    """
    check_cost_walk(run)
    return violations.suggest_change(inside(run), is_soft)


@tool()
def count_work(run: Handle, amount: int) -> int:
    """Note work done outside the toolkit, and give the run's total. A unit is about 2 ns.

    Searches take turns by their work, which unlike their time is the same in every run.
    """
    inside(run).status.work += max(0, min(amount, 2**20))
    return int(inside(run).status.work)


@tool()
def cost_scale(run: Handle) -> float:
    """How many of a walk's whole units of cost make one of the user's."""
    return float(inside(run).status.scale)


@tool(add_cost_walk)
def share_of_time(run: Handle) -> float:
    """The share of the time limit that has gone, in a race on several workers.

    Anywhere else it is 0, because a seed must repeat the run, and the clock would prevent that.
    """
    return float(inside(run).costs.state.time_spent)
