"""A lighter walk, which keeps the violated constraints and scores a variable only when asked.

It is the quicker one where every constraint has a table of its own.
"""

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.goal import offer_walk
from ctlea.operators.engine.guards import (
    check_in_step,
    check_label,
    check_provided,
    check_value,
    check_variable,
    check_walk,
    require_no_costs,
)
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.machine.forward_arrays import read_only
from ctlea.operators.engine.repairs import add_byte_rows, apply_repair, list_violated, scan_values
from ctlea.operators.engine.state import REPAIRS, RESUME, Integers
from ctlea.operators.engine.walk import tick


@tool(require_no_costs, add_byte_rows)
def start_repairs(run: Handle, label: Integers) -> bool:
    """Begin a walk of repairs at this label. Returns False where a paused walk goes on instead."""
    if inside(run).walk.state.mode == RESUME:
        return False
    check_label(run, label)
    check_provided(run, len(inside(run).walk.label) == len(label))
    offer_walk(inside(run))
    list_violated(inside(run), label)
    return True


@tool(gives_array=True)
def unrepaired(run: Handle) -> NDArray[np.int32]:
    """The violated constraints, in no order. The array is valid only until the next `repair`."""
    check_walk(run, REPAIRS, REPAIRS)
    walk = inside(run).walk
    return read_only(walk.violated[: walk.state.pending])


@tool()
def best_repair(run: Handle, variable: int) -> tuple[int, int, int]:
    """A random one of the variable's best other values, its delta, and how many are as good.

    The value is -1 if there is no other. Conflicts are counted up to 255 for a value.
    """
    check_walk(run, REPAIRS, REPAIRS)
    check_variable(run, variable)
    return scan_values(inside(run), variable)


@tool(changes="label")
def repair(run: Handle, label: Integers, variable: int, value: int) -> None:
    """Take a step in a walk of repairs: give the variable this value, in the label and the walk."""
    check_walk(run, REPAIRS, REPAIRS)
    check_in_step(run, label, variable)
    check_value(run, variable, value)
    label[variable] = value
    apply_repair(inside(run), variable, value)
    tick(inside(run))
