"""The costs of a problem on values and pairs, as flat, read-only arrays beside its network."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.network import Records, record

Integers = NDArray[np.int64]

NO_LIMIT = 2**62
"""Above every total."""
SPARE_ENTRIES = 8
"""Zeros at the end of `tables`, so that a vector load may run over the last row."""

COST_ARC = record(neighbour="i4", reverse="i4", table="i8", weight="i8")


class Costs(NamedTuple):
    """A label's cost is `lower_bound` plus its unary costs, its pairs, and what each soft global
    constraint costs above its least.

    Everything is in whole units and in the network's value indices. Each table has 0 as its least
    entry and is stored once, and each weight of a table is positive. Totals stay below 2 ** 62.
    """

    lower_bound: int
    """No label costs less."""
    span: int
    """No label costs more than the lower bound plus this."""
    limit: int
    """A label that costs this much or more is no solution."""
    minimises: bool
    """False if there are only hard global constraints."""
    tables: Integers
    unary: Integers
    """The cost of x's value a is at `x.first_value + a`."""
    first_arc: Integers
    """Where each variable's `arcs` start, then their number."""
    arcs: Records
    """One from each end of a pair, in the order of their neighbours.

    For x's value a and the neighbour's value b, the pair costs
    `weight * tables[table + b * x.values + a]`.
    """
