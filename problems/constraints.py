"""Constraints as the user stated them. Variables and table entries are indices.

Each class says in plain Python where an assignment breaks it. That is the final check on every
result, so it shares nothing with the compiled network or the kernels.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.assigned import Assigned as Assigned
from ctlea.problems.assigned import Scope as Scope
from ctlea.problems.global_constraints import Global
from ctlea.problems.old_pickles import old_class

UNBOUNDED = 2**62
"""A bound that no distance or total reaches."""
NO_SKIP = -1
"""The `skip` of a distance that skips none, since no distance is negative."""
ROWS_AT_ONCE = 10_000
"""Arrays are checked in parts, since millions of Python lists would take far more memory."""


class Violation(NamedTuple):
    """A broken constraint: its name, and the variables that break it."""

    name: str
    variables: tuple[Hashable, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.variables))})"


@dataclass(frozen=True, eq=False, slots=True)
class Table:
    """On up to two variables: one axis for each, true where the values go together."""

    name: str
    scope: Scope
    allowed: NDArray[np.bool_]

    def broken(self, assigned: Assigned) -> Iterator[Scope]:
        if not self.allowed[tuple([assigned.indices[x] for x in self.scope])]:
            yield self.scope


@dataclass(frozen=True, eq=False, slots=True)
class Distances:
    """For each pair: least <= |x - y| <= most, and |x - y| != skip.

    The bounds (1, UNBOUNDED, NO_SKIP) say x != y, and suit values of any type.
    """

    name: str
    pairs: NDArray[np.int32]
    bounds: NDArray[np.int64]
    """One row of (least, most, skip) for each pair."""

    def broken(self, assigned: Assigned) -> Iterator[Scope]:
        for start in range(0, len(self.pairs), ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            columns = (*self.pairs[part].T.tolist(), *self.bounds[part].T.tolist())
            for x, y, least, most, skip in zip(*columns, strict=True):
                if not keeps_distance(assigned.values[x], assigned.values[y], least, most, skip):
                    yield x, y


def keeps_distance(a: Any, b: Any, least: int, most: int, skip: int) -> bool:
    """Whether two values are within one row of the bounds of a `Distances`."""
    if least == 1 and most == UNBOUNDED and skip == NO_SKIP:
        return bool(a != b)
    distance = abs(int(a) - int(b))
    return least <= distance <= most and distance != skip


@dataclass(frozen=True, eq=False, slots=True)
class AllDifferent:
    """No two of the variables share a value."""

    name: str
    scope: Scope

    def broken(self, assigned: Assigned) -> Iterator[Scope]:
        holders = defaultdict(list)
        for x in self.scope:
            holders[assigned.values[x]].append(x)
        for variables in holders.values():
            yield from combinations(variables, 2)


@dataclass(frozen=True, eq=False, slots=True)
class Lazy:
    """A costly predicate on two variables, called at most once for a pair of values."""

    name: str
    scope: Scope
    predicate: Callable[..., object]
    answers: dict[tuple[Any, ...], bool] = field(default_factory=dict)

    def question(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        """What the predicate is given for these values."""
        return values

    def allows(self, values: tuple[Any, ...]) -> bool:
        if (question := self.question(values)) not in self.answers:
            self.answers[question] = bool(self.predicate(*question))
        return self.answers[question]

    def broken(self, assigned: Assigned) -> Iterator[Scope]:
        values = tuple(assigned.values[x] for x in self.scope)
        if (assigned.asks or self.question(values) in self.answers) and not self.allows(values):
            yield self.scope


@dataclass(frozen=True, eq=False, slots=True)
class KeyedLazy(Lazy):
    """A costly predicate on the keys of two variables, called at most once for a pair of keys."""

    keys: dict[Any, Hashable] = field(default_factory=dict)

    def question(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple([self.keys[value] for value in values])


Constraint = Table | Distances | AllDifferent | Lazy | Global

if not TYPE_CHECKING:
    __getattr__ = partial(old_class, __name__)
