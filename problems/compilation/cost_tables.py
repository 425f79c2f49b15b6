"""The distinct tables of a problem's costs. Those that differ by a shift or a factor are one."""

import hashlib
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ctlea.problems.compilation.costs import SPARE_ENTRIES, Integers
from ctlea.problems.compilation.network import starts
from ctlea.problems.limits import Limits


class Scaled(NamedTuple):
    """`offset + factor * table`. The factor is 0 if every entry is the same."""

    table: int
    factor: int
    offset: int


class CostTables:
    def __init__(self, limits: Limits) -> None:
        self.arrays: list[Integers] = []
        self.greatest: list[int] = []
        self._limits, self._bytes = limits, 0
        self._known: dict[Hashable, int] = {}
        self._transposed: dict[int, int] = {}

    def add(self, costs: Integers) -> Scaled:
        offset = int(costs.min()) if costs.size else 0
        table = np.subtract(costs, offset, dtype=np.int64, order="C")
        factor = int(np.gcd.reduce(table, axis=None))
        if factor > 1:
            table //= factor
        return Scaled(self._store(table), factor, offset)

    def transposed(self, tables: Integers) -> Integers:
        """The same tables on two variables, seen from the other one."""
        distinct, inverse = np.unique(tables, return_inverse=True)
        for table in distinct.tolist():
            if table not in self._transposed:
                other = self._store(np.ascontiguousarray(self.arrays[table].T))
                self._transposed[table], self._transposed[other] = other, table
        return np.array([self._transposed[table] for table in distinct.tolist()], np.int64)[inverse]

    def lay_out(self, used: Integers) -> tuple[Integers, Integers]:
        """These tables end to end, and where each table starts."""
        kept = np.unique(used).tolist()
        places = np.zeros(len(self.arrays), np.int64)
        places[kept] = starts(np.array([self.arrays[table].size for table in kept]))[:-1]
        pieces = [self.arrays[table].ravel() for table in kept]
        return np.concatenate([*pieces, np.zeros(SPARE_ENTRIES, np.int64)]), places

    def _store(self, table: Integers) -> int:
        key = (table.shape, hashlib.sha256(table.tobytes()).digest())
        if key not in self._known:
            self._bytes += table.nbytes
            self._limits.check("total_table_size", self._bytes, "the size of the compiled costs")
            self._known[key] = len(self.arrays)
            self.arrays.append(table)
            self.greatest.append(int(table.max(initial=0)))
        return self._known[key]
