"""Random numbers from the run's seed."""

from ctlea.operators.engine import rng
from ctlea.operators.engine.fresh import draw_genes
from ctlea.operators.engine.guards import check_count, check_length, check_value
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.machine.bits import clear
from ctlea.operators.engine.state import Integers


@tool()
def random_index(run: Handle, count: int) -> int:
    """A random integer from 0 to count - 1."""
    check_count(run, count)
    return rng.below(inside(run), count)


@tool()
def random_fraction(run: Handle) -> float:
    """A random number in [0, 1)."""
    return rng.uniform(inside(run))


@tool()
def random_value(run: Handle, variable: int) -> int:
    """One of the variable's values, other than those that `auto` has ruled out."""
    check_value(run, variable, 0)
    return rng.random_value(inside(run), variable)


@tool(changes="items")
def random_order(run: Handle, items: Integers) -> None:
    """Fill `items` with a random permutation of its indices."""
    rng.permute(inside(run), items)


@tool(changes="label")
def randomise(run: Handle, label: Integers) -> None:
    """Make it a new individual: uniformly random, with no marks, and to be evaluated in full.

    Where a run keeps a tabu list of labels, it is one that has not been generated before.
    """
    check_length(run, label)
    for x in range(len(label)):
        check_value(run, x, 0)
    draw_genes(inside(run), label)
    clear(inside(run).buffers.marks)
    inside(run).buffers.state.renewed = 1
