"""The move operator's multi-set of variables (section 3.4 of the paper).

A violated constraint adds its two variables, and those transitively dependent on them: their other
neighbours in the constraint graph. Since each of the two is a neighbour of the other, that comes to
the neighbours of one and the neighbours of the other.
"""

import numpy as np

from ctlea.operators.engine.bits import fill, has, lowest_bit, popcount, scalar
from ctlea.operators.engine.jit import inlined
from ctlea.operators.engine.state import Integers, Run
from ctlea.problems.compilation.network import Network, Words, pack_bits

_LARGEST_TABLE = 2**17
"""Variables times constraints. Past this, walking the graph is quicker than reading a table."""


def dependence_table(network: Network) -> Words:
    """For each variable: the constraints whose x is its neighbour, then those whose y is."""
    count, constraints = len(network.variables), network.constraints
    if count * max(count, len(constraints)) > _LARGEST_TABLE or not len(constraints):
        return np.zeros(0, np.int64)
    x, y = constraints["x"], constraints["y"]
    adjacent = np.zeros((count, count), np.bool_)
    adjacent[x, y] = adjacent[y, x] = True
    return pack_bits(np.stack([adjacent[:, x], adjacent[:, y]], axis=1).reshape(2 * count, -1))


@inlined
def _count_in_graph(network: Network, violated: Words, copies: Integers) -> None:
    fill(copies, 0)
    for w in range(len(violated)):
        word = violated[w]
        while word:
            constraint = network.constraints[64 * w + lowest_bit(word)]
            word &= word - 1
            for x in (constraint.x, constraint.y):
                for arc in range(network.variables[x].first_arc, network.variables[x].end_arc):
                    copies[network.arcs[arc].neighbour] += 1


@inlined
def fill_multiset(run: Run, violated: Words, selected: Words, copies: Integers) -> int:
    """Count each unselected variable's copies in the multi-set, and return their total."""
    table, words, total = run.dependence, len(violated), 0
    if len(table) == 0:
        _count_in_graph(run.network, violated, copies)
    for x in range(len(copies)):
        count = copies[x]
        if len(table) > 0:
            count = 0
            for w in range(words):
                count += popcount(scalar(violated[w]) & table[2 * x * words + w])
                count += popcount(violated[w] & table[(2 * x + 1) * words + w])
        copies[x] = count * (not has(selected, 0, x))
        total += copies[x]
    return total
