"""A plan: a move of several variables of a walk at once, which is judged before it is made."""

from ctlea.operators.engine.costs import plans as cost_plans
from ctlea.operators.engine.costs import walk as cost_walk
from ctlea.operators.engine.goal import add_cost_walk
from ctlea.operators.engine.guards import check_length, check_value, check_variable
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.state import Integers
from ctlea.operators.engine.walk import tick
from ctlea.operators.toolkit.costs import check_cost_walk


@tool(add_cost_walk)
def new_plan(run: Handle) -> None:
    """Forget what was planned."""
    check_cost_walk(run)
    cost_plans.clear_plan(inside(run).costs)


@tool(add_cost_walk)
def plan(run: Handle, variable: int, value: int) -> bool:
    """Plan to give the variable this value. False if it is in the plan, or others decide it."""
    check_cost_walk(run)
    check_value(run, variable, value)
    return cost_plans.add_to_plan(inside(run).costs, variable, value)


@tool(add_cost_walk)
def plan_swap(run: Handle, variable: int, other: int) -> bool:
    """Plan to exchange their values. False if those are equal, or either cannot take the other."""
    check_cost_walk(run)
    check_variable(run, variable)
    check_variable(run, other)
    return cost_plans.add_swap(inside(run), variable, other)


@tool(add_cost_walk)
def plan_kempe_chain(run: Handle, longest: int) -> bool:
    """Each variable that a planned one would conflict with takes the value it leaves, and so on.

    That keeps "different" constraints, and in a permutation it is a swap. Returns False, with the
    chain unfinished, if it would pass `longest` variables or a domain lacks the value.
    """
    check_cost_walk(run)
    return cost_plans.make_way(inside(run), longest, False)


@tool(add_cost_walk)
def plan_ejections(run: Handle, longest: int) -> bool:
    """Each variable that a planned one would conflict with takes its cheapest other value.

    Returns False, with the plan unfinished, if it would pass `longest` variables.
    """
    check_cost_walk(run)
    return cost_plans.make_way(inside(run), longest, True)


@tool(add_cost_walk)
def plan_effect(run: Handle) -> tuple[int, int]:
    """The violations and the cost that following the plan would add."""
    check_cost_walk(run)
    return cost_plans.plan_effect(inside(run))


@tool(add_cost_walk, changes="label")
def follow_plan(run: Handle, label: Integers) -> int:
    """Assign what is planned, in the label and in the walk. Returns how many variables that was."""
    check_cost_walk(run)
    check_length(run, label)
    arrays, walk = inside(run), inside(run).costs
    for i in range(walk.state.planned):
        x = walk.plan[i]
        label[x] = walk.targets[x]
        cost_walk.assign(arrays, x, walk.targets[x])
    tick(arrays)
    return int(walk.state.planned)
