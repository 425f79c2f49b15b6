"""The toolkit's tests of its arguments, and what some of its functions need of a run."""

from typing import Any

import numpy as np

from ctlea.operators.engine.handle import Handle, guard, inside
from ctlea.operators.engine.machine.lanes import LANES
from ctlea.operators.engine.state import UNSTARTED
from ctlea.problems.errors import InputError, UnsupportedError

STRETCH_TO_COMPARE = 256


@guard
def check_variable(run: Handle, x: int) -> None:
    if not 0 <= x < len(inside(run).network.variables):
        raise IndexError("there is no variable at this position")


@guard
def check_value(run: Handle, x: int, value: int) -> None:
    variables = inside(run).network.variables
    if not 0 <= x < len(variables):
        raise IndexError("there is no variable at this position")
    if not 0 <= value < variables[x].values:
        raise IndexError("a value index is out of its variable's domain")


@guard
def check_constraint(run: Handle, constraint: int) -> None:
    if not 0 <= constraint < len(inside(run).network.constraints):
        raise IndexError("there is no constraint with this index")


@guard
def check_length(run: Handle, array: Any) -> None:
    if len(array) != len(inside(run).network.variables):
        raise IndexError("a label, or an array like one, needs an entry for each variable")


@guard
def check_label(run: Handle, label: Any) -> None:
    check_length(run, label)
    for x in range(len(label)):
        check_value(run, x, label[x])


@guard
def check_in_step(run: Handle, label: Any, moving: int) -> None:
    """Check that the label is the walk's, apart from the variable that is about to move.

    To keep a step quick, a long label is compared one stretch at each step, in turn.
    """
    check_length(run, label)
    walk, differences = inside(run).walk, 0
    first = walk.state.clock % (1 + len(label) // STRETCH_TO_COMPARE) * STRETCH_TO_COMPARE
    for x in range(first, min(first + STRETCH_TO_COMPARE, len(label))):
        is_visible = x < len(label) - walk.state.hidden
        differences += (label[np.uint64(x)] != walk.label[x]) & (x != moving) & is_visible
    if differences:
        raise InputError(
            "the label has been changed behind the walk's back, so its scores are wrong; "
            "use assign, or assign_all to go back to an earlier label"
        )


@guard
def check_around(run: Handle, label: Any, x: int) -> None:
    """Check the values of x's neighbours, or all values if a dense tabu list will read them all."""
    check_length(run, label)
    check_variable(run, x)
    network = inside(run).network
    if inside(run).tabu.width:
        check_label(run, label)
        return
    for arc in network.arcs[network.variables[x].first_arc : network.variables[x].end_arc]:
        check_value(run, arc.neighbour, label[arc.neighbour])


@guard
def check_count(run: Handle, count: int) -> None:
    if not 0 < count <= 2**32:
        raise ValueError("random_index needs a count from 1 to 2^32")


@guard
def check_provided(run: Handle, provided: bool) -> None:
    if not provided:
        raise RuntimeError("call the toolkit by its own names, so that the run is prepared for it")


@guard
def check_started(run: Handle) -> None:
    if inside(run).walk.state.kind == UNSTARTED:
        raise RuntimeError("there is no walk yet; call start_walk first")


@guard
def check_walk(run: Handle, kind: int, other_kind: int) -> None:
    if (inside(run).walk.state.kind != kind) & (inside(run).walk.state.kind != other_kind):
        check_started(run)
        raise RuntimeError("this function belongs to another kind of walk than the one started")


@guard
def check_tenures(run: Handle, tenures: Any) -> None:
    variables = inside(run).network.variables
    last = len(variables) - 1
    needed = variables[last].first_value + variables[last].values + LANES if last >= 0 else 0
    if len(tenures) < needed or tenures.strides[0] != tenures.itemsize:
        raise IndexError("the tenures must be an array from new_tenures")


def require_no_costs(context: Any) -> None:
    if context.run.costs is not None:
        raise UnsupportedError(
            "this operator cannot search costs, counts and sums, or work beside one that is made "
            "for them; use tabu, or those of 'annealing'"
        )


def require_pairs(context: Any) -> None:
    if context.tabu != "pairs":
        raise InputError("this operator needs allowed pairs listed: use make_toolbox(tabu='pairs')")


def require_one_domain(context: Any) -> None:
    if len(set(context.sizes.tolist())) > 1:
        raise InputError("this operator needs variables with one domain; try region_crossover")


REQUIREMENTS = {require_no_costs, require_pairs, require_one_domain}
"""These needs only test the run and add nothing to it, so they are tried at registration."""
