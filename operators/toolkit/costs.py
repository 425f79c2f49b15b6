"""More of a walk, for operators that minimise costs. Begin with `start_walk`.

Violations and cost come as a pair here, so that an operator can weigh them as it likes. The cost is
in whole units. A broken count or sum is as many violations as it is units past its bound, or fewer
if its terms are large.
"""

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.costs import effects as cost_moves
from ctlea.operators.engine.costs import violations as cost_trouble
from ctlea.operators.engine.costs.state import terrain_of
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
def _check_terrain(run: Handle) -> None:
    check_provided(run, len(inside(run).costs.label) == len(inside(run).network.variables))


@guard
def _check_partner(run: Handle, variable: int, place: int, value: int) -> None:
    terrain = inside(run).costs.terrain
    site = terrain.sites[variable]
    if not 0 <= place < site.end_link - site.first_link:
        raise IndexError("the variable has no partner at this place")
    check_value(run, terrain.partners[site.first_link + place], value)


@tool(add_cost_walk)
def standing(run: Handle) -> tuple[int, int]:
    """The violations and the cost of the walk's label."""
    check_cost_walk(run)
    state = inside(run).costs.state
    return state.hard, state.cost


@tool(add_cost_walk)
def effect(run: Handle, variable: int, value: int) -> tuple[int, int]:
    """The violations and the cost that giving the variable this value would add."""
    check_cost_walk(run)
    check_value(run, variable, value)
    return cost_moves.effect(inside(run), variable, value)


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
    return cost_moves.cheapest_value(inside(run), variable, -1)


@tool(add_cost_walk)
def lightest_value(run: Handle, variable: int, weights: Integers) -> int:
    """The value, other than its own, that violates least and then costs least.

    A conflict with a neighbour counts 1 plus that neighbour's weight.
    """
    check_cost_walk(run)
    check_variable(run, variable)
    check_length(run, weights)
    return cost_trouble.lightest_value(inside(run), variable, weights)


@tool(add_cost_walk, gives_array=True)
def movable(run: Handle) -> NDArray[np.int32]:
    """The variables that have a choice: not those with one value, or that others decide."""
    _check_terrain(run)
    variables: NDArray[np.int32] = as_plain(inside(run).costs.terrain.movable)
    return variables


@tool(add_cost_walk, gives_array=True)
def partners(run: Handle, variable: int) -> NDArray[np.int32]:
    """The variables that share a constraint or a cost with this one, counts and sums apart."""
    _check_terrain(run)
    check_variable(run, variable)
    terrain = inside(run).costs.terrain
    site = terrain.sites[variable]
    variables: NDArray[np.int32] = as_plain(terrain.partners[site.first_link : site.end_link])
    return variables


def partner_count(problem: Problem) -> int:
    """For sizing a state: the length of all variables' `partners` together."""
    return len(terrain_of(compiled_of(problem)).partners)


@tool(add_cost_walk)
def is_pairwise(run: Handle) -> bool:
    """Whether every constraint and cost is on two variables at most."""
    _check_terrain(run)
    return cost_moves.is_pairwise(inside(run).costs)


@tool(add_cost_walk)
def interaction(run: Handle, variable: int, place: int, a: int, b: int) -> tuple[int, int]:
    """What two moves do together beyond their two effects, through the pair's own tables.

    The variable takes the value a, and its partner at this place takes b.
    """
    check_cost_walk(run)
    check_value(run, variable, a)
    _check_partner(run, variable, place, b)
    terrain = inside(run).costs.terrain
    link = terrain.links[terrain.sites[variable].first_link + place]
    return cost_moves.interaction(inside(run), variable, link, a, b)


@tool(add_cost_walk)
def random_culprit(run: Handle) -> int:
    """A variable of a random violated constraint, count or sum. -1 if there is none."""
    check_cost_walk(run)
    return cost_trouble.random_culprit(inside(run))


@tool(add_cost_walk)
def random_rival(run: Handle, variable: int) -> int:
    """A random member, perhaps itself, of a random count or sum of the variable's, or else -1."""
    check_variable(run, variable)
    return cost_trouble.random_rival(inside(run), variable)


@tool()
def count_work(run: Handle, amount: int) -> None:
    """Note work done outside the toolkit, in units of about 2 ns. Searches take turns by it."""
    inside(run).status.work += max(0, min(amount, 2**20))


@tool(add_cost_walk)
def share_of_time(run: Handle) -> float:
    """The share of the time limit that has gone, or 0 wherever a seed must repeat the run.

    Only `auto` on several workers tells it.
    """
    return float(inside(run).costs.state.time_spent)
