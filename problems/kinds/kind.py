"""What a kind of global constraint is: a constraint on any number of variables.

A kind never sees variables or values. Each value stands for a number, its key, and the kind gets an
array with the key of each of its variables, in their order. A place is an index in that array.

`Problem.add_global` takes an instance of any kind, and no list of kinds has to be kept up. To build
one in, put its file here and give `Problem` a method like `add_runs`. `sum.py` is a short example
of running state, and `runs.py` of clauses.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[Any]
"""One key for each variable of a constraint."""

KeyTables = Sequence[NDArray[Any]]
"""For each variable of a constraint, the key of each of its values. Equal tables are shared."""

LARGEST_VIOLATION = 10**9
"""What a kind may report unless it gives a range of its own. It keeps totals within 64 bits."""


class Kind:
    """Subclass this as a dataclass whose fields are numbers and arrays, and write `violation`.

    That is enough for every search and for the final check. All the rest is optional. Numba
    compiles `violation` and `change`, so they are static methods that take the fields.

    Searches trust the optional methods to agree with `violation`. The final check catches a false
    solution, but it cannot catch a false proof: clauses that are wrong can give a wrong count,
    "unsatisfiable" or "optimal". So test a new kind against brute force on small problems.
    """

    violation: Callable[..., Any]
    """`violation(keys, *fields)` is 0 if the constraint holds, and otherwise how far off it is."""

    change: Callable[..., Any] | None = None
    """`change(keys, place, old, state, *fields)` is what one move has added to the violation.

    The key at `place` was `old`, and `keys` already has the new one, which always differs. It must
    also update `state`, an int64 array that began as `start(keys)`. A move of several keys makes
    one call for each, and a move that is only tried may be taken back by further calls, so `state`
    must describe the keys and not their history. Without `change`, a search calls `violation` after
    each move.
    """

    clauses: Callable[..., bool] | None = None
    """`clauses(self, formula)` states the violation with a `Clauses`, and returns True.

    It may return False for a case that it cannot state, and a forgotten `return` counts as that.
    Without clauses, `sat` tabulates a small constraint, and tests a wide one on each candidate
    solution.
    """

    violation_table: Callable[..., Any] | None = None
    """`violation_table(self, keys)` is `violation` for many cases at once, in NumPy.

    It gets an array of keys for each variable, and these broadcast together.
    """

    is_sequence: ClassVar[bool] = True
    """Whether the order of the variables has a meaning, so that moves may change a stretch."""

    is_followed_by_move: ClassVar[bool] = True
    """Whether the constraint joins its variables in the graph that the paper's move follows.

    Compiling also reads this as "the problem has rules": see `hard_constraints`.
    """

    def arguments(self) -> tuple[Any, ...]:
        """What `violation` and `change` get after their own parameters."""
        own: tuple[Any, ...] = fields(self) if is_dataclass(self) else ()
        return tuple([getattr(self, field.name) for field in own])

    def start(self, keys: Keys) -> Sequence[int] | NDArray[Any]:
        """The running state for these keys: whole numbers that `change` reads and updates."""
        return ()

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        """Two numbers between which every violation lies."""
        return 0, LARGEST_VIOLATION

    def step(self, tables: KeyTables) -> int:
        """About the most that one variable can add to the violation.

        Searches scale a hard violation down by it, so that a sum of minutes does not outweigh every
        other constraint.
        """
        return 1

    def exclusive_keys(self, tables: KeyTables) -> range:
        """The keys that no two variables may share. A move onto one can make its holder leave."""
        return range(0)

    def locate(self, keys: Keys) -> Iterable[tuple[Sequence[int], int]] | None:
        """For reports: the places of the variables in each part of a violation, and its size."""
        return None

    def total_bounds(self) -> tuple[int, int, int | None] | None:
        """(least, most, skip), if the constraint only limits the total of the keys.

        The total must be from `least` to `most`, and must not equal `skip` unless that is None. A
        kind that gives these is treated as a `Sum`, so its violation must be the same as that
        one's.
        """
        return None

    def tuples(self) -> NDArray[Any] | None:
        """The allowed rows of keys, if the constraint is a table that is worth listing.

        It then becomes a hidden variable, whose values are these rows, so that searches which know
        only constraints on pairs can take it.
        """
        return None


def key_ranges(tables: KeyTables) -> list[tuple[int, int]]:
    """The least and the greatest key of each variable."""
    distinct = dict(zip(map(id, tables), tables, strict=True))
    listed = [table if len(table) else np.zeros(1, np.int64) for table in distinct.values()]
    if not listed:
        return []
    # All tables are reduced in one call, since a wide constraint may have hundreds.
    keys, starts = np.concatenate(listed), np.cumsum([0, *map(len, listed[:-1])])
    lows, highs = (
        each.reduceat(keys, starts).astype(np.int64) for each in (np.minimum, np.maximum)
    )
    ends = dict(zip(distinct, zip(lows.tolist(), highs.tolist(), strict=True), strict=True))
    return list(map(ends.__getitem__, map(id, tables)))
