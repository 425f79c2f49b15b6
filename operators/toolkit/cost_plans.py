"""A plan: a move of several variables of a walk at once, which is judged before it is made."""

import numpy as np

from ctlea.operators.engine.costs import plans as cost_plans
from ctlea.operators.engine.costs import walk as cost_walk
from ctlea.operators.engine.costs.state import layout_of
from ctlea.operators.engine.goal import add_cost_walk
from ctlea.operators.engine.guards import check_in_step, check_length, check_value, check_variable
from ctlea.operators.engine.handle import Handle, guard, inside, tool
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.state import Floats, Integers
from ctlea.operators.engine.walk import tick
from ctlea.operators.toolkit.costs import check_cost_walk
from ctlea.problems.problem import Problem, compiled_of

MAX_PENALTY = 1e30
"""More than any cost, and still far from overflowing."""


@tool(add_cost_walk)
def new_plan(run: Handle) -> None:
    """Forget what was planned."""
    check_cost_walk(run)
    cost_plans.clear_plan(inside(run))


@tool(add_cost_walk)
def plan(run: Handle, variable: int, value: int) -> bool:
    """Plan to give the variable this value. False if it is in the plan, or others decide it."""
    check_cost_walk(run)
    check_value(run, variable, value)
    return cost_plans.add_to_plan(inside(run), variable, value)


@tool(add_cost_walk)
def plan_swap(run: Handle, variable: int, other: int) -> bool:
    """Plan to exchange their values. False if those are equal, or either cannot take the other."""
    check_cost_walk(run)
    check_variable(run, variable)
    check_variable(run, other)
    return cost_plans.add_swap(inside(run), variable, other)


@tool(add_cost_walk)
def plan_part(run: Handle, variable: int) -> bool:
    """Plan a random value that has one key in common with the present one, such as its room.

    The keys are those of the model's `key=`. A Kempe chain then keeps that key of every variable
    in it. False if there is no such value.
    """
    check_cost_walk(run)
    check_variable(run, variable)
    count = len(inside(run).costs.structure.parts)
    return count > 0 and cost_plans.add_part(inside(run), variable, below(inside(run), count))


@tool(add_cost_walk)
def plan_kempe_chain(run: Handle, longest: int) -> bool:
    """Each variable that a planned one would conflict with takes the value it leaves, and so on.

    That keeps "different" constraints, and in a permutation it is a swap. Returns False, with the
    chain unfinished, if it would pass `longest` variables or a domain lacks the value.
    """
    check_cost_walk(run)
    return cost_plans.extend_plan(inside(run), longest, False)


@tool(add_cost_walk)
def plan_ejections(run: Handle, longest: int) -> bool:
    """Each variable that a planned one would conflict with takes its cheapest other value.

    Returns False, with the plan unfinished, if it would pass `longest` variables.
    """
    check_cost_walk(run)
    return cost_plans.extend_plan(inside(run), longest, True)


@tool(add_cost_walk)
def plan_effect(run: Handle) -> tuple[int, int]:
    """The violations and the cost that following the plan would add."""
    check_cost_walk(run)
    return cost_plans.plan_effect(inside(run))


def new_penalties(problem: Problem) -> Floats:
    """For a state: a penalty for each global constraint, and a last one for all the pairs.

    They start at what makes a typical violating move add about 1.
    """
    return np.append(1 / layout_of(compiled_of(problem)).globals.steps, 1.0)


@guard
def _check_penalties(run: Handle, penalties: Floats) -> None:
    if len(penalties) != len(inside(run).costs.violations) + 1:
        raise IndexError("the penalties must be an array from new_penalties")


@tool(add_cost_walk, changes="penalties")
def scale_penalties(run: Handle, penalties: Floats, rise: float, fall: float, least: float) -> None:
    """Multiply the penalty of each violated constraint by `rise`, and the others by `fall`.

    The pairs share one penalty, so theirs falls as fast as it rises. None goes below `least` times
    what it started with.
    """
    check_cost_walk(run)
    _check_penalties(run, penalties)
    costs, walk, last = inside(run).costs, inside(run).walk, len(penalties) - 1
    violated_pairs = walk.state.pending
    for index in range(last):
        is_violated = walk.place[len(walk.label) + index] >= 0
        penalty = min(penalties[index] * (rise if is_violated else fall), MAX_PENALTY)
        penalties[index] = max(penalty, least / costs.globals.steps[index])
        violated_pairs -= is_violated
    factor = rise if violated_pairs else 1 / rise if fall < 1 < rise else fall
    penalties[last] = max(min(penalties[last] * factor, MAX_PENALTY), least)
    inside(run).status.work += len(penalties)


@tool(add_cost_walk)
def plan_score(run: Handle, penalties: Floats, price: float, limit: float) -> float:
    """The cost that the plan would add, plus `price` for each violation times its penalty.

    It is quicker than `plan_effect`, because it gives infinity once it is sure to pass `limit`.
    """
    check_cost_walk(run)
    _check_penalties(run, penalties)
    return cost_plans.plan_score(inside(run), penalties, price, limit)


@tool(add_cost_walk, changes="label")
def follow_plan(run: Handle, label: Integers) -> int:
    """Assign what is planned, in the label and in the walk. Returns how many variables that was."""
    check_cost_walk(run)
    check_length(run, label)
    arrays, costs = inside(run), inside(run).costs
    for place in range(costs.state.planned):
        label[costs.plan[place]] = costs.targets[costs.plan[place]]
    cost_walk.follow_plan(arrays)
    check_in_step(run, label, -1)
    tick(arrays)
    return int(costs.state.planned)
