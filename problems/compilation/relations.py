"""The distinct relations of a network, each stored once for each direction."""

import hashlib
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.network import NO_TABLE, RELATION, Records, Words, pack_bits
from ctlea.problems.constraints import NO_SKIP, UNBOUNDED
from ctlea.problems.limits import Limits

Bounds = tuple[int, int, int]
DIFFERENT: Bounds = (1, UNBOUNDED, NO_SKIP)
ANYTHING: Bounds = (0, UNBOUNDED, NO_SKIP)


class Relations:
    """Collects relations. Adding one returns its index from x's side and from y's."""

    def __init__(self, limits: Limits) -> None:
        self.table_starts: list[int] = []
        self.all_say_different = True
        self._limits = limits
        self._records: list[tuple[int, int, int, int]] = []
        self._tables: list[Words] = [np.zeros(0, np.int64)]
        self._words = 0
        self._known: dict[Hashable, int] = {}

    def add_table(self, allowed: NDArray[np.bool_]) -> tuple[int, int]:
        conflicts = ~allowed
        self.all_say_different = self.all_say_different and bool(
            conflicts.shape[0] == conflicts.shape[1] == np.count_nonzero(conflicts)
            and conflicts.diagonal().all()
        )
        return self._add_rows(conflicts.T), self._add_rows(conflicts)

    def add_bounds(self, bounds: Bounds) -> tuple[int, int]:
        if bounds not in self._known:
            least, most, skip = bounds
            reach = max(2 * least - 1, 0) + 2 * (skip != NO_SKIP)
            self._append(bounds, bounds, reach if most == UNBOUNDED else UNBOUNDED, NO_TABLE)
            self.all_say_different = self.all_say_different and bounds == DIFFERENT
        return self._known[bounds], self._known[bounds]

    def arrays(self) -> tuple[Records, Words]:
        return np.array(self._records, dtype=RELATION), np.concatenate(self._tables)

    def _add_rows(self, conflicts: NDArray[np.bool_]) -> int:
        """One row for each value of the neighbour."""
        words = pack_bits(conflicts)
        key = (conflicts.shape, hashlib.blake2b(words.data).digest())
        if key not in self._known:
            size = 8 * (self._words + len(words))
            self._limits.check("total_table_size", size, "the size of the compiled tables")
            self._append(key, ANYTHING, int(conflicts.sum(axis=0).max(initial=0)), self._words)
            self._tables.append(words)
            self._words += len(words)
        return self._known[key]

    def _append(self, key: Hashable, bounds: Bounds, reach: int, table: int) -> None:
        self._known[key] = len(self._records)
        self._records.append((*bounds, reach))
        self.table_starts.append(table)


def distance_table(a: NDArray[np.int64], b: NDArray[np.int64], bounds: Bounds) -> NDArray[np.bool_]:
    """Which numbers of `a` are at an allowed distance from which of `b`."""
    least, most, skip = bounds
    distance = np.abs(a[:, None] - b)
    allowed: NDArray[np.bool_] = (least <= distance) & (distance <= most) & (distance != skip)
    return allowed
