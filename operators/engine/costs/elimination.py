"""The best values of some variables while the rest are fixed, by bucket elimination.

Variables are eliminated one at a time, that with the smallest table first. Where even that table is
too large, some of its variables are fixed too, so what is left is always solved exactly. A score is
a cost, plus a weight for each violation that is more than all costs together.

All its arrays are parts of `run.scratch`. The free variables are numbered by their places in
`free`, and a value by its place among its variable's candidates.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ctlea.operators.engine.costs.adjacency import NO_ARC, UNEQUAL
from ctlea.operators.engine.costs.evaluation import violation_in
from ctlea.operators.engine.costs.rescoring import as_violations
from ctlea.operators.engine.costs.walk import set_hidden
from ctlea.operators.engine.goal import add_cost_walk
from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import bit, lowest_bit
from ctlea.operators.engine.machine.jit import called, inlined
from ctlea.operators.engine.rng import below

MAX_FREE = 2048
"""Variables that are free at once. Finding their order takes time in the square of this."""
MAX_CELLS = 2**24
"""In one table, which then takes some tenths of a second to go through."""
TABLE_ROOM = 2**23
"""Words for all the tables. The pages are not touched until they are used."""
FORBIDDEN = 2**62 - 1
"""Scores stop here, so that two of them always fit in a word."""
NONE = -1
_LOG_UNIT = 2**20
"""Sizes of tables are compared as logarithms to base 2, in so many parts of one."""
_WORDS = MAX_FREE // 64
_LISTS = 8
"""How many arrays of a `Workspace` have an entry for each free variable."""
# A table starts with these two words, then its variables in order, and then its entries.
_NEXT_IN_BUCKET, _ARITY, _SCOPE = range(3)


class Workspace(NamedTuple):
    number: Any
    """For each variable of the problem, its place in `free`, or NONE."""
    candidates: Any
    """The values that each free variable may take, from its `first_value`."""
    scores: Any
    """For each candidate, its score with the fixed variables."""
    touched: Any
    """The global constraints that have a free variable."""
    is_touched: Any
    free: Any
    sizes: Any
    logs: Any
    """The logarithm of each variable's number of candidates."""
    table_logs: Any
    """That of the table that eliminating it would take now, or NONE once it is dealt with."""
    order: Any
    buckets: Any
    """Where the first table in each variable's bucket starts, or NONE."""
    scope: Any
    digits: Any
    """The candidate that each variable has while a table is filled."""
    graph: Any
    """For each free variable, a bit set of those that it shares a table with."""
    tables: Any


@inlined
def _fixed_room(run: Any) -> int:
    counts = len(run.best) + 2 * len(run.costs.arrays.unary) + 2 * len(run.costs.globals.records)
    return counts + (_LISTS + _WORDS) * MAX_FREE


def add_room_to_eliminate(context: Any) -> None:
    add_cost_walk(context)
    if len(context.run.scratch) < (needed := _fixed_room(context.run) + TABLE_ROOM):
        context.extend(scratch=np.zeros(needed, np.int64))


@inlined
def has_room(run: Any) -> bool:
    return len(run.scratch) >= _fixed_room(run) + TABLE_ROOM


@inlined
def _workspace(run: Any) -> Workspace:
    room, values, count = run.scratch, len(run.costs.arrays.unary), len(run.costs.globals.records)
    a = len(run.best)
    b = a + 2 * values
    c = b + 2 * count
    lists, n = room[c:], MAX_FREE
    return Workspace(
        room[:a],
        room[a : a + values],
        room[a + values : b],
        room[b : b + count],
        room[b + count : c],
        lists[:n],
        lists[n : 2 * n],
        lists[2 * n : 3 * n],
        lists[3 * n : 4 * n],
        lists[4 * n : 5 * n],
        lists[5 * n : 6 * n],
        lists[6 * n : 7 * n],
        lists[7 * n : 8 * n],
        lists[_LISTS * n : (_LISTS + _WORDS) * n],
        lists[(_LISTS + _WORDS) * n :],
    )


@inlined
def _violation_weight(run: Any) -> int:
    return int(min(run.costs.arrays.span + 1, FORBIDDEN))


@called
def _add_pair(run: Any, x: int, link: Any, other: int, values: Any, scores: Any) -> None:
    """Add to the scores of some values of x, in rising order, those of a pair with a partner."""
    variable, weight = run.network.variables[x], _violation_weight(run)
    row = link.table + other * variable.values
    for i in range(len(values) if link.weight else 0):
        added = link.weight * run.costs.arrays.tables[row + values[i]]
        scores[i] = min(scores[i] + added, FORBIDDEN)
    place, work = 0, 6 + (len(values) if link.weight else 0)
    for w in range(0 if link.arc == NO_ARC else variable.words):
        if link.arc == UNEQUAL:
            word = bit(other) if other >> 6 == w else np.int64(0)
        else:
            word = conflict_word(run.network, variable, run.network.arcs[link.arc], other, w)
        while word:
            value, word, work = 64 * w + lowest_bit(word), word & (word - 1), work + 2
            place = value if len(values) == variable.values else place
            while place < len(values) - 1 and values[place] < value:
                place, work = place + 1, work + 1
            if values[place] == value:
                scores[place] = min(scores[place] + weight, FORBIDDEN)
    run.status.work += work


@called
def _score_of_global(run: Any, index: int, label: Any) -> int:
    constraint, size = run.costs.globals.records[index], violation_in(run, index, label, -1, 0)
    if constraint.weight:
        return int(constraint.weight * (size - constraint.cheapest))
    violations, weight = as_violations(constraint, size), _violation_weight(run)
    return FORBIDDEN if violations > FORBIDDEN // weight else violations * weight


@called
def _list_candidates(run: Any, label: Any, count: int) -> int:
    """Score the free variables' values, and list their global constraints. Returns how many.

    If the free variables violate nothing now, no value that conflicts with a fixed one can be best.
    """
    space, adjacency, table = _workspace(run), run.costs.adjacency, run.costs.globals
    weight, touched, is_violated = _violation_weight(run), 0, False
    for i in range(count):
        x = space.free[i]
        own = adjacency.variables[x]
        values = space.candidates[own.first_value : own.first_value + own.values]
        scores = space.scores[own.first_value : own.first_value + own.values]
        for a in range(own.values):
            values[a], scores[a] = a, run.costs.arrays.unary[own.first_value + a]
        for link in adjacency.links[own.first_link : own.end_link]:
            if space.number[link.neighbour] == NONE and (link.weight or link.arc != NO_ARC):
                _add_pair(run, x, link, label[link.neighbour], values, scores)
        is_violated |= scores[label[x]] >= weight
        for link in adjacency.links[own.first_link : own.end_link]:
            if space.number[link.neighbour] > i and link.arc != NO_ARC:
                space.digits[0] = 0
                present = values[label[x] : label[x] + 1]
                _add_pair(run, x, link, label[link.neighbour], present, space.digits)
                is_violated |= space.digits[0] >= weight
        own_list = len(space.scores) + x
        for first, end in (
            (own.first_value, own.first_value + own.values),
            (own_list, own_list + 1),
        ):
            for at in range(table.first_occurrence[first], table.first_occurrence[end]):
                index = int(np.int64(table.occurrences[at].owner))
                if not space.is_touched[index]:
                    space.is_touched[index], space.touched[touched] = 1, index
                    touched += 1
                    if not table.records[index].weight:
                        is_violated |= _score_of_global(run, index, label) > 0
    for index in space.touched[:touched]:
        space.is_touched[index] = 0
    for i in range(count):
        own, size = adjacency.variables[space.free[i]], 0
        for at in range(own.first_value, own.first_value + own.values):
            if is_violated or space.scores[at] < weight:
                space.candidates[own.first_value + size] = space.candidates[at]
                space.scores[own.first_value + size] = space.scores[at]
                size += 1
        space.sizes[i] = size
    return touched


@called
def _free_scope(run: Any, index: int) -> int:
    """List in `scope` the free variables of a global constraint, in order. Returns how many."""
    space, table, arity = _workspace(run), run.costs.globals, 0
    constraint = table.records[index]
    for x in table.variables[constraint.first_slot : constraint.first_slot + constraint.slots]:
        if space.number[x] != NONE:
            arity = _insert(space.scope, arity, space.number[x])
    run.status.work += 5 + constraint.slots
    return arity


@inlined
def _insert(items: Any, count: int, item: int) -> int:
    """Add an item to the first `count`, which are sorted, unless it is there. Returns the count."""
    place = count
    while place and items[place - 1] > item:
        place -= 1
    if place and items[place - 1] == item:
        return count
    for at in range(count, place, -1):
        items[at] = items[at - 1]
    items[place] = item
    return count + 1


@called
def _join(run: Any, i: int, members: Any) -> None:
    """Join a free variable to all the members of a bit set."""
    space = _workspace(run)
    for w in range(len(members)):
        added = members[w] & ~space.graph[i * _WORDS + w]
        space.graph[i * _WORDS + w] |= added
        while added:
            space.table_logs[i] += space.logs[64 * w + lowest_bit(added)]
            added &= added - 1
            run.status.work += 1
    run.status.work += 3 + len(members)


@inlined
def _build_graph(run: Any, count: int, touched: int) -> None:
    """Each variable is its own neighbour. One with a single candidate has no other."""
    space, adjacency, words = _workspace(run), run.costs.adjacency, (count + 63) // 64
    members = space.tables[:words]
    for i in range(count):
        space.logs[i], space.table_logs[i] = int(_LOG_UNIT * math.log2(space.sizes[i])), 0
        space.graph[i * _WORDS : i * _WORDS + words] = 0
    for i in range(count):
        own, members[:] = adjacency.variables[space.free[i]], 0
        members[i >> 6] = bit(i)
        for link in adjacency.links[own.first_link : own.end_link if space.logs[i] else 0]:
            if space.number[link.neighbour] != NONE and space.logs[space.number[link.neighbour]]:
                members[space.number[link.neighbour] >> 6] |= bit(space.number[link.neighbour])
        _join(run, i, members)
    for index in space.touched[:touched]:
        arity, members[:] = _free_scope(run, index), 0
        for i in space.scope[:arity]:
            members[i >> 6] |= bit(i) if space.logs[i] else 0
        for i in space.scope[:arity]:
            if space.logs[i]:
                _join(run, i, members)


@inlined
def _choose_order(run: Any, count: int, cells: int) -> int:
    """Put the variables in `order` as they are to be eliminated, leaving out those that must be
    fixed. When a variable's table is too large, that is its last neighbour in `free`.
    """
    space, words, ordered = _workspace(run), (count + 63) // 64, 0
    largest = int(_LOG_UNIT * math.log2(cells))
    for _ in range(count):
        best = NONE
        for i in range(count):
            if space.table_logs[i] >= 0 and (
                best < 0 or space.table_logs[i] < space.table_logs[best]
            ):
                best = i
        run.status.work += count
        fits, leaving = (
            space.table_logs[best] <= largest or space.table_logs[best] == space.logs[best],
            best,
        )
        for w in range(0 if fits else words):
            word = space.graph[best * _WORDS + w] & ~(bit(best) * (w == best >> 6))
            while word:
                leaving, word = 64 * w + lowest_bit(word), word & (word - 1)
        members = space.graph[leaving * _WORDS : leaving * _WORDS + words]
        members[leaving >> 6] &= ~bit(leaving)
        for w in range(words):
            word = members[w]
            while word:
                i, word = 64 * w + lowest_bit(word), word & (word - 1)
                space.graph[i * _WORDS + (leaving >> 6)] &= ~bit(leaving)
                space.table_logs[i] -= space.logs[leaving]
                if fits:
                    _join(run, i, members)
        space.table_logs[leaving], space.order[ordered] = NONE, space.free[leaving]
        ordered += fits and space.logs[leaving] > 0
        space.digits[leaving] = not fits
    return ordered


@called
def _new_table(run: Any, start: int, arity: int) -> int:
    """Begin a table on `scope`, in the bucket of its first variable, and set their digits to 0.

    Returns its number of cells, or NONE if there is no room.
    """
    space, cells = _workspace(run), 1
    for i in space.scope[:arity]:
        cells, space.digits[i] = min(cells * space.sizes[i], TABLE_ROOM), 0
    if start + _SCOPE + arity + cells > TABLE_ROOM or run.status.halt:
        return NONE
    for place in range(arity):
        space.tables[start + _SCOPE + place] = space.scope[place]
    space.tables[start + _ARITY], space.tables[start + _NEXT_IN_BUCKET] = (
        arity,
        space.buckets[space.scope[0]],
    )
    space.buckets[space.scope[0]] = start
    return cells


@inlined
def _next_cell(space: Workspace, arity: int) -> None:
    """The digits of `scope` turn like an odometer's, the first fastest."""
    for i in space.scope[:arity]:
        space.digits[i] += 1
        if space.digits[i] < space.sizes[i]:
            break
        space.digits[i] = 0


@inlined
def _tabulate(run: Any, label: Any, count: int, touched: int) -> int:
    """Make a table of each pair and global constraint. Returns their end, or NONE."""
    space, adjacency, end = _workspace(run), run.costs.adjacency, 0
    space.buckets[:count] = NONE
    for i in range(count):
        own, size = adjacency.variables[space.free[i]], space.sizes[i]
        values = space.candidates[own.first_value : own.first_value + size]
        for link in adjacency.links[own.first_link : own.end_link]:
            j = space.number[link.neighbour]
            if j > i and (link.weight or link.arc != NO_ARC):
                space.scope[0], space.scope[1] = i, j
                if _new_table(run, end, 2) == NONE:
                    return NONE
                first, end = adjacency.variables[link.neighbour].first_value, end + _SCOPE + 2
                for other in space.candidates[first : first + space.sizes[j]]:
                    space.tables[end : end + size] = 0
                    _add_pair(run, space.free[i], link, other, values, space.tables[end:])
                    end += size
    trial = space.tables[TABLE_ROOM - len(label) : TABLE_ROOM]
    for x in range(len(label) if touched else 0):
        trial[x] = label[x]
    for index in space.touched[:touched]:
        arity = _free_scope(run, index)
        cells = _new_table(run, end, arity)
        end += _SCOPE + arity
        if cells == NONE or end + cells > TABLE_ROOM - len(label):
            return NONE
        for cell in range(end, end + cells):
            for i in space.scope[:arity]:
                first = adjacency.variables[space.free[i]].first_value
                trial[space.free[i]] = space.candidates[first + space.digits[i]]
            space.tables[cell] = _score_of_global(run, index, trial)
            _next_cell(space, arity)
            if run.status.halt:
                return NONE
        end += cells
    return end


@inlined
def _score_bucket(run: Any, space: Workspace, i: int, row: Any) -> None:
    """The score of each candidate of a variable, given the digits of all that come after it."""
    first, tables = run.network.variables[space.free[i]].first_value, space.tables
    for a in range(len(row)):
        row[a] = space.scores[first + a]
    start, work = space.buckets[i], 2
    while start != NONE:
        entries, cell = start + _SCOPE + tables[start + _ARITY], 0
        for place in range(entries - 1, start + _SCOPE, -1):
            cell = cell * space.sizes[tables[place]] + space.digits[tables[place]]
        for a in range(len(row)):
            row[a] = min(row[a] + tables[entries + cell * len(row) + a], FORBIDDEN)
        work += tables[start + _ARITY] + len(row) // 2
        start = tables[start + _NEXT_IN_BUCKET]
    run.status.work += work


@inlined
def _eliminate(run: Any, count: int, end: int) -> bool:
    """Pass each bucket's least scores on to the next of its variables. False if they do not fit."""
    space = _workspace(run)
    for i in range(count):
        arity, start = 0, space.buckets[i]
        while start != NONE:
            for j in space.tables[
                start + _SCOPE + 1 : start + _SCOPE + space.tables[start + _ARITY]
            ]:
                arity = _insert(space.scope, arity, j)
            start = space.tables[start + _NEXT_IN_BUCKET]
        cells = _new_table(run, end, arity) if arity else 0
        end += _SCOPE + arity
        if cells == NONE or end + cells + space.sizes[i] > TABLE_ROOM:
            return False
        row = space.tables[end + cells : end + cells + space.sizes[i]]
        for cell in range(end, end + cells):
            _score_bucket(run, space, i, row)
            least = FORBIDDEN
            for score in row:
                least = min(least, score)
            space.tables[cell] = least
            _next_cell(space, arity)
        end += cells
    return _choose_values(run, count, end)


@inlined
def _choose_values(run: Any, count: int, end: int) -> bool:
    """Set the digits, last variable first. Returns False if a score is too large.

    A tie goes to the value that the run started from, if there is one, and is otherwise random.
    """
    space = _workspace(run)
    for i in range(count - 1, -1, -1):
        row, least, ties = space.tables[end : end + space.sizes[i]], FORBIDDEN, 0
        if len(row) < space.sizes[i]:
            return False
        _score_bucket(run, space, i, row)
        for a in range(len(row)):
            if row[a] <= least:
                least, ties = row[a], ties + 1 if row[a] == least else 1
                if ties == 1 or below(run, ties) == 0:
                    space.digits[i] = a
        first = run.network.variables[space.free[i]].first_value
        for a in range(len(row) if len(run.initial) else 0):
            if row[a] == least and space.candidates[first + a] == run.initial[space.free[i]]:
                space.digits[i] = a
        if least == FORBIDDEN:
            return False
    return True


@called
def reoptimise(run: Any, label: Any, variables: Any, cells: int) -> bool:
    """Improve the label in these variables, with tables of at most so many cells.

    Returns whether none of them had to stay fixed.
    """
    space, adjacency, is_exact = _workspace(run), run.costs.adjacency, True
    space.is_touched[:] = 0
    while cells > 1 and not run.status.halt:
        space.number[:], count = NONE, 0
        for x in variables:
            own = adjacency.variables[x]
            if space.number[x] == NONE and own.values > 1 and not own.is_hidden:
                is_exact &= count < MAX_FREE
                if count < MAX_FREE:
                    space.number[x], space.free[count] = count, x
                    count += 1
        _build_graph(run, count, _list_candidates(run, label, count))
        ordered = _choose_order(run, count, cells)
        for i in range(count):
            space.number[space.free[i]], is_exact = NONE, is_exact and not space.digits[i]
        for i in range(ordered):
            space.free[i], space.number[space.order[i]] = space.order[i], i
        end = _tabulate(run, label, ordered, _list_candidates(run, label, ordered))
        if end != NONE and _eliminate(run, ordered, end):
            for i in range(ordered):
                first = adjacency.variables[space.free[i]].first_value
                label[space.free[i]] = space.candidates[first + space.digits[i]]
            set_hidden(run, label)
            return is_exact
        cells //= 4  # Each table fits, but not all of them together.
    return False
