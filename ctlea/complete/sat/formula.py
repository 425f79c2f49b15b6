"""Clauses, gathered as one flat array in which a zero ends each."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.errors import UnsupportedError

Literals = NDArray[np.int32]
TRUE, FALSE = 1, -1
"""Literals like any other. A clause with TRUE is dropped, and so is a FALSE in a clause."""
MOST_LITERALS = 60_000_000
"""CaDiCaL needs about 2 GB for so many."""
_MOST_PAIRWISE = 10
"""Up to so many literals, "at most one" is a clause for each pair. More get a ladder."""


class TooLargeError(UnsupportedError):
    """Raised before the memory is taken."""

    def __init__(self) -> None:
        super().__init__("this problem is too large for sat to encode; use 'auto' or 'mac'")


class Formula:
    """Clauses that wait for a solver. Where a method takes `when`, they hold only if that does."""

    def __init__(self, most_literals: int = MOST_LITERALS) -> None:
        self.variables, self.most_literals = 1, most_literals
        self.clauses = self.literals = 0
        """How many have been added in all."""
        self._blocks: list[Literals] = []
        self._loose = [TRUE, 0]

    def new(self) -> int:
        self.variables += 1
        return self.variables

    def several(self, *shape: int) -> Literals:
        first, count = self.variables + 1, int(np.prod(shape))
        self.reserve(count)
        self.variables += count
        return np.arange(first, first + count, dtype=np.int32).reshape(shape)

    def reserve(self, literals: int = 0) -> None:
        """Call before making an array for so many literals. It also raises once a search stops."""
        if self.literals + literals > self.most_literals:
            raise TooLargeError

    def add(self, *literals: int) -> None:
        if TRUE not in literals:
            self._loose += [literal for literal in literals if literal != FALSE] or [FALSE]
            self._loose.append(0)
            self.clauses += 1
            self.literals += len(literals)

    def any_of(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly when at least one of these is."""
        open_ones = [literal for literal in dict.fromkeys(literals) if literal != FALSE]
        if TRUE in open_ones:
            return TRUE
        if len(open_ones) < 2:
            return open_ones[0] if open_ones else FALSE
        self.reserve(3 * len(open_ones))
        either = self.new()
        self.add(-either, *open_ones)
        for literal in open_ones:
            self.add(-literal, either)
        return either

    def all_of(self, literals: Iterable[int]) -> int:
        return -self.any_of(-literal for literal in literals)

    def add_columns(self, *columns: Any) -> None:
        """A clause for each place in these arrays, which are broadcast together."""
        self.add_rows(np.stack(np.broadcast_arrays(*columns), axis=-1))

    def add_rows(self, rows: NDArray[Any], when: Any = TRUE) -> None:
        """A clause along the last axis for each place on the others, to which `when` broadcasts."""
        self.reserve(rows.size)
        ended = np.zeros((*rows.shape[:-1], rows.shape[-1] + 2), np.int32)
        ended[..., :-2], ended[..., -2] = rows, -when
        ended = ended.reshape(-1, ended.shape[-1])
        ended = ended[~(ended == TRUE).any(axis=1)]
        kept = ended != FALSE
        kept[:, 0] |= kept.sum(axis=1) == 1  # an empty clause is written as FALSE
        self._blocks.append(ended[kept])
        self.clauses += len(ended)
        self.literals += len(self._blocks[-1]) - len(ended)

    def at_most_one(self, rows: Literals, when: int = TRUE) -> None:
        """In each row."""
        rows = np.sort(rows, axis=1)  # FALSE comes first: a row that has it has no other negative.
        counts = (rows != FALSE).sum(axis=1)
        for count in set(counts.tolist()) - {0, 1}:
            alike = rows[counts == count, -count:]
            if count <= _MOST_PAIRWISE:
                self.add_rows(-alike[:, list(combinations(range(count), 2))], when)
            else:
                seen = self.several(len(alike), count - 1)
                self.add_columns(-alike[:, :-1], seen)
                self.add_columns(-seen[:, :-1], seen[:, 1:])
                self.add_columns(-seen, -alike[:, 1:], -when)

    def take(self) -> Literals:
        """The clauses added since the last call."""
        flat = np.concatenate([np.array(self._loose, np.int32), *self._blocks])
        self._loose, self._blocks = [], []
        return flat
