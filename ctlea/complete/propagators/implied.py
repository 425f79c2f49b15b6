"""Hard sums that follow from a problem's constraints, and prune what those alone would not."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.costs import NO_LIMIT
from ctlea.problems.constraints import Scope
from ctlea.problems.global_constraints import Global
from ctlea.problems.kinds.kind import key_ranges

MAX_IMPLIED_TERMS = 300_000
"""Of each of the two sorts below. Making more would take seconds, on a problem beyond `mac`."""
_COMPOUND = 0
"""The literal of a statement about several variables, which is no term of a sum."""


class Linear(NamedTuple):
    """The total of the variables' keys is from `least` to `most`, and is not `skip`."""

    scope: Scope
    tables: Sequence[NDArray[Any]]
    least: int
    most: int
    skip: int | None = None


def added_up(sums: Sequence[Linear]) -> Iterator[Linear]:
    """The total of each group of sums that bound the same variables from the same side.

    Eight tables of eight seat at most 64 guests, which no one table's count can tell.
    """
    groups: dict[tuple[Scope, bool], list[int]] = defaultdict(list)
    clamped, room = {}, MAX_IMPLIED_TERMS
    for index, (scope, tables, least, most, _) in enumerate(sums):
        ranges = key_ranges(tables)
        low, high = sum(low for low, _ in ranges), sum(high for _, high in ranges)
        clamped[index] = max(least, low), min(most, high)
        if sum(max(-low, high) for low, high in ranges) < NO_LIMIT // (2 * len(sums)):
            for is_upper, binds in ((False, least > low), (True, most < high)):
                groups[tuple(sorted(scope)), is_upper] += [index] * binds
    known: dict[Hashable, NDArray[Any]] = {}
    for members in dict.fromkeys(tuple(group) for group in groups.values() if len(group) > 1):
        room -= len(members) * len(sums[members[0]].scope)
        if room < 0:
            return
        parts = defaultdict(list)
        for index in members:
            for x, table in zip(sums[index].scope, sums[index].tables, strict=True):
                parts[x].append(table)
        keys = [tuple(map(id, own)) for own in parts.values()]
        for key, own in zip(keys, parts.values(), strict=True):
            if key not in known:
                known[key] = np.sum(own, axis=0)
        least, most = map(sum, zip(*map(clamped.__getitem__, members), strict=True))
        yield Linear(tuple(parts), [known[key] for key in keys], least, most)


def from_clauses(constraints: Iterable[Global]) -> list[Linear]:
    """Those penalties in the clauses of hard constraints that count the keys of single variables.

    The others are left out. That is sound, because the constraint itself is still tested.
    """
    sums: list[Linear] = []
    marks: dict[Hashable, NDArray[np.int64]] = {}
    room = MAX_IMPLIED_TERMS
    for constraint in constraints:
        if constraint.kind.clauses is not None and room > 0:
            counts = _Counts(constraint, marks, room)
            if constraint.kind.clauses(counts):
                sums, room = sums + counts.sums, counts.room
    return sums


class _Counts:
    """The `Clauses` that a kind writes with. Each literal is a place and a key."""

    is_hard = True

    def __init__(self, constraint: Global, marks: dict[Hashable, Any], room: int) -> None:
        self.keys: Sequence[Sequence[Any]] = [sorted({*t.tolist()}) for t in constraint.tables]
        self.sums: list[Linear] = []
        self.room = room
        self._constraint, self._marks = constraint, marks
        self._statements: list[tuple[int, Any]] = []

    def has(self, place: int, key: Any) -> int:
        self._statements.append((place, key))
        return len(self._statements)

    def holders(self) -> dict[Any, list[int]]:
        holders = defaultdict(list)
        for place, keys in enumerate(self.keys):
            for key in keys:
                holders[key].append(self.has(place, key))
        return dict(holders)

    def any_of(self, literals: Iterable[int]) -> int:
        return _COMPOUND

    def all_of(self, literals: Iterable[int]) -> int:
        return _COMPOUND

    def penalise(self, literals: Iterable[int], size: int = 1) -> None:
        if size:
            listed = list(literals)
            self.penalise_count(listed, 0, len(listed) - 1)

    def penalise_count(
        self, literals: Iterable[int], least: int, most: int, skip: int = -1
    ) -> None:
        listed = list(literals)
        if _COMPOUND not in listed and len(listed) <= self.room:
            self.room -= len(listed)
            places = (self._statements[abs(literal) - 1][0] for literal in listed)
            scope = tuple(self._constraint.scope[place] for place in places)
            tables = list(map(self._marks_of, listed))
            self.sums.append(Linear(scope, tables, least, most, skip if skip >= 0 else None))

    def _marks_of(self, literal: int) -> Any:
        """1 for each value with which the literal is true."""
        place, key = self._statements[abs(literal) - 1]
        table = self._constraint.tables[place]
        known = (id(table), key, literal > 0)
        if known not in self._marks:
            self._marks[known] = ((table == key) == (literal > 0)).astype(np.int64)
        return self._marks[known]
