"""The costs and sums of a problem, as flat, read-only arrays beside its network."""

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
FUNCTION = record(first_member="i4", end_member="i4", table="i8", weight="i8")
MEMBER = record(variable="i4", function="i4", stride="i8")
SUM = record(
    first_term="i4",
    end_term="i4",
    hard="i4",
    shift="i4",  # no term varies by more than 2 ** (shift + 4)
    least="i8",
    most="i8",
    skip="i8",  # a total that misses by one unit, or -1
    weight="i8",  # of a soft sum: the cost of each unit past a bound
)
TERM = record(variable="i4", owner="i4", table="i8", weight="i8")


class Costs(NamedTuple):
    """A label's cost is the constant plus its unary costs, pairs, functions and soft sums.

    Everything is in whole units and in the network's value indices. Each table has 0 as its least
    entry and is stored once, and each weight of a table is positive. Totals stay below 2 ** 62.
    """

    constant: int
    lower_bound: int
    """No label costs less. It is the constant, unless a soft sum has a negative weight."""
    span: int
    """No label costs more than the lower bound plus this."""
    limit: int
    """A label that costs this much or more is no solution."""
    minimises: bool
    """False if there are only hard sums."""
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
    functions: Records
    """On three or more variables: `weight * tables[table + the sum of stride * value]`."""
    members: Records
    first_membership: Integers
    memberships: Integers
    """The places in `members` of each variable in turn."""
    sums: Records
    """Each asks that `least <= the total of its terms <= most`, and that it is not `skip`."""
    terms: Records
    """The value a adds `weight * tables[table + a]` to `owner`, a sum of distinct variables."""
    first_occurrence: Integers
    occurrences: Integers
    """The places in `terms` of each variable in turn, in the order of their sums."""
