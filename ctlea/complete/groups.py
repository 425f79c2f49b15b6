"""Finds groups of variables that must all differ and have few values to spare.

They are read from the network, so it makes no difference whether a file says allDifferent or lists
its pairs as tables.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.machine.bundle import Bundle
from ctlea.operators.engine.state import Label
from ctlea.problems.compilation.network import NO_TABLE, Network, Records, record, starts

GROUP = record(first="i4", end="i4", pending="i4")
MEMBER = record(variable="i4", first_code="i4")
MAX_VARIABLES = 10_000
"""The search for cliques keeps a bit set of all the variables for each of them."""
MAX_CONSTRAINTS = 200_000
"""It runs in plain Python, and would take about a second on more."""
MAX_SPARE_VALUES = 1
"""A group with more values to spare is seldom tight enough to prune anything."""


@dataclass(frozen=True, eq=False)
class Groups(Bundle):
    groups: Records
    members: Records
    codes: Label
    """For each value of each member, its place among the group's values, which are 64 at most."""
    first_membership: Label
    memberships: Label
    """The groups of each variable."""
    pending: Label
    """A stack of the groups to look at again."""


def find_groups(network: Network) -> Groups:
    variables = network.variables
    groups: list[tuple[int, int, int]] = []
    members: list[tuple[int, int]] = []
    codes: list[int] = []
    for clique in _cliques(network):
        spans = variables[clique][["first_number", "values"]].tolist()
        numbers = [network.numbers[first : first + count].tolist() for first, count in spans]
        places = {number: place for place, number in enumerate(set().union(*numbers))}
        if len(places) <= min(len(clique) + MAX_SPARE_VALUES, 64):
            groups.append((len(members), len(members) + len(clique), 0))
            for x, own in zip(clique, numbers, strict=True):
                members.append((x, len(codes)))
                codes += map(places.__getitem__, own)
    group_records, member_records = np.array(groups, GROUP), np.array(members, MEMBER)
    owners = np.repeat(np.arange(len(groups)), group_records["end"] - group_records["first"])
    counts = np.bincount(member_records["variable"], minlength=len(variables))
    return Groups(
        groups=group_records,
        members=member_records,
        codes=np.array(codes, np.int32),
        first_membership=starts(counts).astype(np.int32),
        memberships=owners[np.argsort(member_records["variable"], kind="stable")].astype(np.int32),
        pending=np.zeros(len(groups), np.int32),
    )


def _cliques(network: Network) -> Iterator[list[int]]:
    """Greedy cliques that cover the pairs which must differ. Sets of variables are integers."""
    if len(network.variables) > MAX_VARIABLES or len(network.constraints) > MAX_CONSTRAINTS:
        return
    if network.interchangeable:  # A colouring's cliques are seldom tight, and mac starts at one.
        return
    differing = network.constraints[_says_different(network)]
    adjacent = [0] * len(network.variables)
    for x, y in differing[["x", "y"]].tolist():
        adjacent[x] |= 1 << y
        adjacent[y] |= 1 << x
    uncovered = list(adjacent)
    for x in range(len(adjacent)):
        while uncovered[x]:
            clique, candidates, inside = [x], adjacent[x], 1 << x
            while candidates:
                y = (candidates & uncovered[x] or candidates).bit_length() - 1
                clique.append(y)
                candidates, inside = candidates & adjacent[y], inside | 1 << y
            for y in clique:
                uncovered[y] &= ~inside
            if len(clique) > 2:
                yield clique


def _says_different(network: Network) -> NDArray[np.bool_]:
    """Which constraints, between variables of 64 values at most, forbid equal values."""
    constraints, arcs = network.constraints, network.arcs[network.constraints["arc"]]
    x, y = network.variables[constraints["x"]], network.variables[constraints["y"]]
    small = (x["values"] <= 64) & (y["values"] <= 64)
    says: NDArray[np.bool_] = small & (network.relations["least"][arcs["relation"]] > 0)
    tabled = np.flatnonzero(small & (arcs["table"] != NO_TABLE))
    kinds = x["first_number"][tabled].astype(np.int64) << 32 | y["first_number"][tabled]
    order = np.argsort(kinds, kind="stable")
    for alike in np.split(tabled[order], np.flatnonzero(np.diff(kinds[order])) + 1):
        if len(alike):
            ends = (x[alike[0]], y[alike[0]])
            ours, theirs = (network.numbers[v.first_number :][: v.values] for v in ends)
            a, b = np.nonzero(ours[:, None] == theirs)
            says[alike] = (network.tables[arcs["table"][alike, None] + b] >> a & 1).all(axis=1)
    return says
