"""Keeps one copy of each distinct domain and table, within the limit on their total size."""

import hashlib
from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.domains import Domain, distinct_values
from ctlea.problems.limits import Limits


class Store:
    _last_given: tuple[object, Domain] | None = None
    """A loop gives many variables the same tuple of values, which is then read only once."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._shared_domains: dict[Hashable, Domain] = {}
        self._shared_tables: dict[Hashable, NDArray[Any]] = {}
        self._stored_size = 0

    def domain(self, values: Iterable[Hashable]) -> Domain:
        """The shared domain with these values."""
        if self._last_given and self._last_given[0] is values:
            return self._last_given[1]
        distinct = distinct_values(values, self.limits)
        # With the types in the key, (0, 1) and (False, True) each come back as they were given.
        key = distinct if isinstance(distinct, range) else (distinct, tuple(map(_type, distinct)))
        if key not in self._shared_domains:
            self._store(8 * len(distinct))
            self._shared_domains[key] = Domain(distinct)
        if type(values) is tuple:  # a list might be changed before it is given again
            self._last_given = values, self._shared_domains[key]
        return self._shared_domains[key]

    def distinct_domains(self) -> Collection[Domain]:
        """Each domain that the model has, once."""
        return self._shared_domains.values()

    def shared(self, array: NDArray[Any]) -> NDArray[Any]:
        """The one read-only copy of an array."""
        table = np.array(array, order="C")
        key = (table.shape, table.dtype.str, digest_of(table))
        if key not in self._shared_tables:
            self._store(table.nbytes)
            table.flags.writeable = False
            self._shared_tables[key] = table
        return self._shared_tables[key]

    def marks(self, size: int, places: tuple[int, ...]) -> NDArray[np.int64]:
        """The shared table with 1 at these places and 0 at the others, as a count has.

        A large model asks for millions of these, so they are found without building an array.
        """
        if (table := self._shared_tables.get((size, places))) is None:
            table = np.zeros(size, np.int64)
            table[list(places)] = 1
            table = self._shared_tables[size, places] = self.shared(table)
        return table

    def _store(self, size: int) -> None:
        what = "the size of all tables and domains"
        self.limits.check("total_table_size", self._stored_size + size, what)
        self._stored_size += size


def digest_of(table: NDArray[Any]) -> bytes:
    """What tells the contents of one contiguous array from another's."""
    return hashlib.blake2b(table.data).digest()


def _type(value: object) -> Any:
    """The type of a value, or those of a tuple's members."""
    return tuple(map(_type, value)) if isinstance(value, tuple) else type(value)
