"""The exact step of large neighbourhood search."""

from ctlea.operators.engine.costs import elimination
from ctlea.operators.engine.guards import check_label, check_provided, check_variable
from ctlea.operators.engine.handle import Handle, guard, inside, tool
from ctlea.operators.engine.state import Integers


@guard
def _check_arguments(run: Handle, label: Integers, variables: Integers) -> None:
    check_provided(run, elimination.has_room(inside(run)))
    check_label(run, label)
    for x in variables:
        check_variable(run, x)


@tool(elimination.add_room_to_eliminate, changes="label")
def reoptimise(run: Handle, label: Integers, variables: Integers) -> bool:
    """Give these variables their best values, with the rest fixed: fewest violations, least cost.

    That takes tables that grow with how tightly they are joined. Where one would pass 16 million
    cells, the last of its variables in the list keep their values, and the result is False. The
    label never gets worse. It needs no walk; within one, work on a copy and then `assign_all`.
    """
    return reoptimise_within(run, label, variables, elimination.MAX_CELLS)


@tool(elimination.add_room_to_eliminate, changes="label")
def reoptimise_within(run: Handle, label: Integers, variables: Integers, cells: int) -> bool:
    """As `reoptimise`, with no table larger than `cells`. Small tables make it quick."""
    _check_arguments(run, label, variables)
    inside(run).status.uncounted = 1
    cells = max(2, min(cells, elimination.MAX_CELLS))
    return elimination.reoptimise(inside(run), label, variables, cells)
