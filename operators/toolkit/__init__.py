"""What a user's operator needs of a run. Each works in a kernel and in plain Python alike."""

from ctlea.operators.engine.jit import compiled
from ctlea.operators.engine.rng import below, uniform
from ctlea.operators.engine.state import Label, Run
from ctlea.operators.engine.tabu_list import check


@compiled
def random_index(run: Run, count: int) -> int:
    """A random integer from 0 to count - 1, from the run's seed."""
    if not 0 < count <= 2**32:
        raise ValueError("random_index needs a count from 1 to 2^32")
    return below(run, count)


@compiled
def random_fraction(run: Run) -> float:
    """A random number in [0, 1), from the run's seed."""
    return uniform(run)


@compiled
def domain_size(run: Run, variable: int) -> int:
    """How many values the variable at this position has."""
    if not 0 <= variable < len(run.network.variables):
        raise IndexError("there is no variable at this position")
    return int(run.network.variables[variable].values)


@compiled
def endpoints(run: Run, constraint: int) -> tuple[int, int]:
    """The positions of a constraint's two variables."""
    if not 0 <= constraint < len(run.network.constraints):
        raise IndexError("there is no constraint with this index")
    ends = run.network.constraints[constraint]
    return int(ends.x), int(ends.y)


@compiled
def count_conflicts(run: Run, label: Label, variable: int, value: int) -> int:
    """How many neighbours in `label` the value would conflict with. This spends checks."""
    network, total = run.network, 0
    if len(label) != len(network.variables) or not 0 <= value < domain_size(run, variable):
        raise IndexError("the label has the wrong length, or the value is out of its domain")
    own = network.variables[variable]
    for arc in range(own.first_arc, own.end_arc):
        y = network.arcs[arc].neighbour
        if not 0 <= label[y] < network.variables[y].values:
            raise IndexError("a value of the label is out of its domain")
        total += check(run, own, arc, value, label[y])
    return total
