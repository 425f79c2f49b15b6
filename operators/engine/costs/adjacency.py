"""Which variables share a table of conflicts or costs, indexed the way that a walk reads it."""

from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.cost_layout import records_of
from ctlea.problems.compilation.costs import SPARE_ENTRIES, Costs, Integers
from ctlea.problems.compilation.network import NO_TABLE, Network, Records, pack_bits, record, starts
from ctlea.problems.compilation.relations import DIFFERENT
from ctlea.problems.limits import check_room

# A link has one of these in place of an arc when the pair has no hard constraint, or when its
# constraint forbids equal value indices and nothing else.
NO_ARC, UNEQUAL = -1, -2

MAX_CELLS_TO_LINK = 2**18
"""The variables of a global constraint are partners if they have no more combinations than this."""

VARIABLE = record(
    first_score="i8",  # a multiple of the lanes in a vector
    first_value="i8",
    values="i4",
    first_link="i4",
    end_link="i4",
    first_block="i4",
    end_block="i4",
    is_hidden="i4",  # a walk never moves a hidden variable, since the others decide its value
)
LINK = record(neighbour="i4", arc="i4", table="i4", back="i4", weight="i8")
BLOCK = record(word="i4", first_link="i4", linked="i8", unequal="i8")


class Adjacency(NamedTuple):
    variables: Records
    movable: NDArray[np.int32]
    links: Records
    """From each variable to its partners, in order. `back` is the partner's table of costs."""
    partners: NDArray[np.int32]
    """The links' neighbours alone."""
    blocks: Records
    """Each variable's partners as a bit set, without the words that are empty."""


def new_adjacency(compiled: Compiled, costs: Costs) -> Adjacency:
    network = compiled.network
    count, sizes = len(network.variables), network.variables["values"].astype(np.int64)
    is_hidden = np.arange(count) >= compiled.visible
    owners, links = _links(compiled, costs)
    blocks, block_owners = _blocks(owners, links)
    scores = starts(-(-sizes // SPARE_ENTRIES) * SPARE_ENTRIES * ~is_hidden)
    check_room(12 * int(scores[-1]), "the table of scores")
    ranges = [starts(np.bincount(each, minlength=count)) for each in (owners, block_owners)]
    ends = [end for firsts in ranges for end in (firsts[:-1], firsts[1:])]
    adjacency = Adjacency(
        records_of(
            VARIABLE, scores[:-1], network.variables["first_value"], sizes, *ends, is_hidden
        ),
        np.flatnonzero((sizes > 1) & ~is_hidden).astype(np.int32),
        links,
        links["neighbour"].copy(),
        blocks,
    )
    for array in adjacency:
        array.flags.writeable = False
    return adjacency


def _links(compiled: Compiled, costs: Costs) -> tuple[Integers, Records]:
    """The links, and the variable that each starts from. A pair (x, y) is x * count + y here."""
    network = compiled.network
    variables, count = network.variables, max(len(network.variables), 1)
    everyone = np.arange(len(variables))
    holders = np.repeat(everyone, variables["end_arc"] - variables["first_arc"])
    arcs = np.flatnonzero(np.maximum(holders, network.arcs["neighbour"]) < compiled.visible)
    hard = holders[arcs] * count + network.arcs["neighbour"][arcs]
    soft = np.repeat(everyone, np.diff(costs.first_arc)) * count + costs.arcs["neighbour"]
    ordered = np.sort(np.concatenate([hard, soft, _pairs_in_narrow_globals(compiled, count)]))
    pairs = ordered[np.diff(ordered, prepend=-1) > 0]
    links = np.zeros(len(pairs), LINK)
    owners, links["neighbour"] = np.divmod(pairs, count)
    links["arc"] = NO_ARC
    unequal = _say_unequal(network, holders[arcs], network.arcs[arcs])
    links["arc"][np.searchsorted(pairs, hard)] = np.where(unequal, UNEQUAL, arcs)
    at, tables = np.searchsorted(pairs, soft), costs.arcs["table"]
    links["table"][at], links["back"][at] = tables, tables[costs.arcs["reverse"]]
    links["weight"][at] = costs.arcs["weight"]
    return owners, links


def _pairs_in_narrow_globals(compiled: Compiled, count: int) -> Integers:
    pairs = []
    for constraint, *_ in compiled.globals:
        scope, is_narrow = constraint.scope, len(constraint.scope) < MAX_CELLS_TO_LINK.bit_length()
        is_narrow = is_narrow and prod(map(len, constraint.tables)) <= MAX_CELLS_TO_LINK
        if is_narrow and constraint.kind.total_bounds() is None:
            pairs += [x * count + y for x in scope for y in scope if x != y]
    return np.array(pairs, np.int64)


def _say_unequal(network: Network, holders: Integers, arcs: Records) -> NDArray[np.bool_]:
    """Which arcs forbid equal value indices, and nothing else."""
    sizes, kinds = network.variables["values"], network.variables["first_number"]
    alike = sizes[holders] == sizes[arcs["neighbour"]]
    alike &= (arcs["table"] != NO_TABLE) | (kinds[holders] == kinds[arcs["neighbour"]])
    alike &= network.relations["reach"][arcs["relation"]] == 1
    relations, firsts = np.unique(arcs["relation"][alike], return_index=True)
    unequal = np.zeros(len(network.relations), np.bool_)
    for relation, arc in zip(relations, arcs[alike][firsts], strict=True):
        if arc.table == NO_TABLE:
            unequal[relation] = network.relations[relation].item()[:3] == DIFFERENT
        else:
            diagonal = pack_bits(np.eye(sizes[arc.neighbour], dtype=np.bool_))
            table = network.tables[arc.table : arc.table + len(diagonal)]
            unequal[relation] = np.array_equal(table, diagonal)
    found: NDArray[np.bool_] = alike & unequal[arcs["relation"]]
    return found


def _blocks(owners: Integers, links: Records) -> tuple[Records, Integers]:
    neighbours = links["neighbour"].astype(np.int64)
    words, bits = neighbours >> 6, 1 << (neighbours & 63)
    firsts = np.flatnonzero(np.diff(owners << 32 | words, prepend=-1))
    sets = [
        np.bitwise_or.reduceat(each, firsts) for each in (bits, bits * (links["arc"] == UNEQUAL))
    ]
    return records_of(BLOCK, words[firsts], firsts, *sets), owners[firsts]
