"""The variables of global constraints, for moves that follow the model.

A place is a position in one such list of variables, as a day is in one person's roster.
"""

from ctlea.operators.engine.costs import plans
from ctlea.operators.engine.goal import add_cost_walk
from ctlea.operators.engine.guards import check_value, check_variable
from ctlea.operators.engine.handle import Handle, guard, inside, tool
from ctlea.operators.engine.rng import below
from ctlea.operators.toolkit.costs import check_prepared


@tool(add_cost_walk)
def random_place(run: Handle, variable: int, in_sequence: bool) -> int:
    """The variable's place in a random one of its global constraints, or -1 if it has none.

    With `in_sequence`, only those count whose order has a meaning, such as rules and runs.
    """
    check_prepared(run)
    check_variable(run, variable)
    structure = inside(run).costs.structure
    first = structure.first_place[2 * variable]
    count = structure.first_place[2 * variable + (1 if in_sequence else 2)] - first
    inside(run).status.work += 3
    return int(structure.own_places[first + below(inside(run), count)]) if count else -1


@guard
def _check_place(run: Handle, place: int) -> None:
    if not -1 <= place < len(inside(run).costs.structure.places):
        raise IndexError("a place must come from random_place")


@tool(add_cost_walk)
def variable_at(run: Handle, place: int, offset: int) -> int:
    """The variable that comes so far after a place in its constraint, or -1 past either end."""
    _check_place(run, place)
    places = inside(run).costs.structure.places
    is_inside = place >= 0 and places[place].first <= place + offset < places[place].end
    return int(places[place + offset].variable) if is_inside else -1


@tool(add_cost_walk)
def random_offset(run: Handle, place: int) -> int:
    """How far a random other variable of the same constraint is from a place. 0 for no place."""
    _check_place(run, place)
    if place < 0:
        return 0
    own = inside(run).costs.structure.places[place]
    other = own.first + below(inside(run), own.end - own.first - 1)
    return int(other + (other >= place) - place)


@tool(add_cost_walk)
def random_rival(run: Handle, variable: int) -> int:
    """A random other variable of a random global constraint of this one, or -1 if it has none."""
    place = random_place(run, variable, False)
    return variable_at(run, place, random_offset(run, place))


@tool(add_cost_walk)
def same_value(run: Handle, variable: int, value: int, other: int) -> int:
    """The index that a variable's value has in the domain of another, or -1 if that lacks it."""
    check_prepared(run)
    check_value(run, variable, value)
    check_variable(run, other)
    return plans.same_value(inside(run), variable, value, other)
