"""The shape of the problem. Variables, values and constraints are all given by their indices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.guards import check_constraint, check_variable, require_one_domain
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.machine.bits import scalar
from ctlea.operators.engine.machine.bundle import new_record
from ctlea.operators.engine.machine.forward_arrays import as_plain
from ctlea.operators.engine.state import Integers
from ctlea.problems.compilation.network import record
from ctlea.problems.problem import Problem, compiled_of


def domain_sizes(problem: Problem) -> Integers:
    """For sizing a state: the number of values at each position of a label, hidden ones too."""
    return np.array(compiled_of(problem).network.variables["values"], np.int64)


def counters(*names: str) -> Any:
    """For a state: whole numbers that start at 0, and are read and set as attributes."""
    return new_record(record(**dict.fromkeys(names, "i8")))


@tool()
def domain_size(run: Handle, variable: int) -> int:
    """How many values the variable at this position has."""
    check_variable(run, variable)
    return int(np.int64(inside(run).network.variables[variable].values))


@tool()
def constraint_count(run: Handle) -> int:
    """How many pairs of variables are constrained."""
    return len(inside(run).network.constraints)


@tool()
def endpoints(run: Handle, constraint: int) -> tuple[int, int]:
    """The positions of a constraint's two variables."""
    check_constraint(run, constraint)
    ends = inside(run).network.constraints[constraint]
    return scalar(ends.x), int(np.int64(ends.y))


@tool(gives_array=True)
def neighbours(run: Handle, variable: int) -> NDArray[np.int32]:
    """The positions of the variables that share a constraint with this one, in rising order."""
    check_variable(run, variable)
    network = inside(run).network
    own = network.variables[variable]
    return as_plain(network.arcs[own.first_arc : own.end_arc])["neighbour"]


@tool(gives_array=True)
def constraints_of(run: Handle, variable: int) -> NDArray[np.int32]:
    """The constraint that the variable shares with each of its neighbours."""
    check_variable(run, variable)
    network = inside(run).network
    own = network.variables[variable]
    return as_plain(network.arcs[own.first_arc : own.end_arc])["constraint"]


def _never(run: Handle) -> bool:
    return False


@tool(with_costs=_never)
def is_coloring(run: Handle) -> bool:
    """Whether renaming the values turns any label into an equally good one."""
    return inside(run).network.interchangeable


@tool(require_one_domain)
def color_count(run: Handle) -> int:
    """The size of the one domain that all variables have. Any other problem is refused."""
    variables = inside(run).network.variables
    return int(np.int64(variables[0].values)) if len(variables) else 0


@tool()
def initial_value(run: Handle, variable: int) -> int:
    """The variable's value in the assignment that the search starts from, or -1."""
    check_variable(run, variable)
    initial = inside(run).initial
    return int(np.int64(initial[variable])) if len(initial) else -1
