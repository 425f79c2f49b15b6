"""A problem with costs, indexed the way that a walk reads it. All searches share one, read-only."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.cost_layout import by_variable, records_of
from ctlea.problems.compilation.costs import SPARE_ENTRIES, Costs, Integers
from ctlea.problems.compilation.network import NO_TABLE, Network, Records, pack_bits, record, starts
from ctlea.problems.compilation.relations import DIFFERENT
from ctlea.problems.kinds.allowed_tuples import AllowedTuples
from ctlea.problems.limits import check_room

# What a link has for an arc when there is no hard constraint, or one on equal value indices.
NO_ARC, UNEQUAL = -1, -2
LARGEST_GRID = 2**18
"""A hard constraint on more combinations than this stays a hidden variable that the walk moves."""

SITE = record(
    first_score="i8",  # a multiple of the lanes in a vector
    first_value="i8",
    values="i4",
    first_link="i4",
    end_link="i4",
    first_block="i4",
    end_block="i4",
    first_seat="i4",
    end_seat="i4",
    follows="i4",  # whether it is a hidden variable that the others decide
)
LINK = record(neighbour="i4", arc="i4", table="i4", back="i4", weight="i8")
BLOCK = record(word="i4", first_link="i4", linked="i8", unequal="i8")
GRID = record(table="i8", weight="i8", follower="i4", first_member="i4", end_member="i4")
SEAT = record(grid="i8", stride="i8")
SHARE = record(owner="i8", amount="i8")


class Terrain(NamedTuple):
    sites: Records
    """One for each variable."""
    movable: NDArray[np.int32]
    links: Records
    """To each variable that shares anything but a sum, in order. `back` is its own table."""
    partners: NDArray[np.int32]
    """The links' neighbours alone."""
    blocks: Records
    """The words of each variable's set of neighbours that are not empty."""
    grids: Records
    """Tables on three or more variables: costs, or with a follower, places in `tuples`."""
    tuples: NDArray[np.int32]
    """For each combination of a hard grid, its follower's value, or -1 if it is forbidden."""
    members: NDArray[np.int32]
    seats: Records
    """Each variable's places in grids."""
    first_share: Integers
    shares: Records
    """What each value adds to each sum, in the order of the sums. Nothing is not listed."""


def new_terrain(compiled: Compiled, costs: Costs) -> Terrain:
    network = compiled.network
    count, sizes = len(network.variables), network.variables["values"].astype(np.int64)
    grids, tuples, members, strides = _grids(compiled, costs)
    follows = np.isin(np.arange(count), grids["follower"])
    owners, links = _links(network, costs, follows, grids, members)
    blocks, block_owners = _blocks(owners, links)
    first_seat, order = by_variable(members, count)
    holders = np.repeat(np.arange(len(grids)), grids["end_member"] - grids["first_member"])
    scores = starts(-(-sizes // SPARE_ENTRIES) * SPARE_ENTRIES * ~follows)
    check_room(12 * int(scores[-1]), "the table of scores")
    ranges = [starts(np.bincount(each, minlength=count)) for each in (owners, block_owners)]
    ends = [end for firsts in (*ranges, first_seat) for end in (firsts[:-1], firsts[1:])]
    terrain = Terrain(
        records_of(SITE, scores[:-1], network.variables["first_value"], sizes, *ends, follows),
        np.flatnonzero((sizes > 1) & ~follows).astype(np.int32),
        links,
        links["neighbour"].copy(),
        blocks,
        grids,
        tuples,
        members,
        records_of(SEAT, holders[order], strides[order]),
        *_shares(network, costs),
    )
    for array in terrain:
        array.flags.writeable = False
    return terrain


def _grids(compiled: Compiled, costs: Costs) -> tuple[Records, Any, Any, Integers]:
    """The cost functions, then the hard constraints that are small enough to tabulate."""
    narrowed, sizes = compiled.narrowed, compiled.network.variables["values"]
    grids = [(f.table, f.weight, -1, f.first_member, f.end_member) for f in costs.functions]
    members, strides = costs.members["variable"].tolist(), costs.members["stride"].tolist()
    tuples, used = [np.zeros(0, np.int32)], 0
    known: dict[tuple[int, ...], int] = {}
    wide = [c for c in compiled.model.constraints if type(getattr(c, "kind", 0)) is AllowedTuples]
    if len(wide) != len(sizes) - compiled.visible:  # one allows nothing, and has no variable
        wide = []
    for follower, constraint in enumerate(wide, compiled.visible):
        shape = sizes[list(constraint.scope)].tolist()
        if np.prod(shape, dtype=np.float64) > LARGEST_GRID or used > 64 * LARGEST_GRID:
            continue
        steps = np.cumprod([1, *shape[:0:-1]])[::-1]
        kinds = [narrowed.kinds[x] for x in constraint.scope]
        if (key := (id(constraint.kind.rows), *kinds)) not in known:
            columns = list(zip([narrowed.kept[k] for k in kinds], constraint.rows.T, strict=True))
            alive = np.all([np.isin(column, kept) for kept, column in columns], axis=0)
            places = steps @ [np.searchsorted(kept, column[alive]) for kept, column in columns]
            tuples.append(np.full(steps[0] * shape[0], -1, np.int32))
            tuples[-1][places] = np.arange(len(places))
            known[key], used = used, used + len(tuples[-1])
        grids.append((known[key], 0, follower, len(members), len(members) + len(shape)))
        members += constraint.scope
        strides += steps.tolist()
    listed = np.array(members, np.int32)
    return np.array(grids, GRID), np.concatenate(tuples), listed, np.array(strides, np.int64)


def _links(
    network: Network, costs: Costs, follows: Any, grids: Records, members: Any
) -> tuple[Integers, Records]:
    variables, count = network.variables, max(len(network.variables), 1)
    everyone = np.arange(len(variables))
    holders = np.repeat(everyone, variables["end_arc"] - variables["first_arc"])
    arcs = np.flatnonzero(~follows[holders] & ~follows[network.arcs["neighbour"]])
    hard = holders[arcs] * count + network.arcs["neighbour"][arcs]
    soft = np.repeat(everyone, np.diff(costs.first_arc)) * count + costs.arcs["neighbour"]
    lengths = grids["end_member"] - grids["first_member"]
    keys = [hard, soft]
    for length in np.unique(lengths).tolist():
        scopes = members[grids["first_member"][lengths == length, None] + np.arange(length)]
        one, other = np.nonzero(~np.eye(length, dtype=np.bool_))
        keys.append((scopes[:, one].astype(np.int64) * count + scopes[:, other]).ravel())
    ordered = np.sort(np.concatenate(keys))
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


def _shares(network: Network, costs: Costs) -> tuple[Integers, Records]:
    terms, variables = costs.terms, network.variables
    tables, firsts, which = np.unique(terms["table"], return_index=True, return_inverse=True)
    sizes = variables["values"][terms["variable"][firsts]]
    listed = [np.flatnonzero(costs.tables[t : t + n]) for t, n in zip(tables, sizes, strict=True)]
    lengths = np.array([len(values) for values in listed], np.int64)
    counts = lengths[which]
    check_room(48 * int(counts.sum()), "the terms of the sums")
    places = np.arange(counts.sum()) + np.repeat(
        starts(lengths)[which] - starts(counts)[:-1], counts
    )
    values = np.concatenate([np.zeros(0, np.int64), *listed])[places]
    each = np.repeat(terms, counts)
    first_share, order = by_variable(
        variables["first_value"][each["variable"]] + values, len(costs.unary)
    )
    amounts = each["weight"] * costs.tables[each["table"] + values]
    return first_share, records_of(SHARE, each["owner"][order], amounts[order])
