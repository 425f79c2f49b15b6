"""Splits the cost functions of a .wcsp file into what they forbid and what they charge."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.constraints import UNBOUNDED
from ctlea.problems.global_constraints import sum_of
from ctlea.problems.model import Model
from ctlea.problems.rules import add_global


class Listed(NamedTuple):
    """A default cost, and the tuples that cost something else."""

    default: int
    rows: NDArray[np.int64]
    costs: NDArray[np.int64]


class Functions:
    """Adds functions to a model. A cost of `forbidden` or more is a hard constraint."""

    def __init__(self, model: Model, forbidden: int) -> None:
        self.model, self.forbidden = model, forbidden

    def price(self, cost: int) -> int | None:
        """The cost, or None if it forbids."""
        return None if cost >= self.forbidden else cost

    def add_table(self, name: str, scope: Sequence[int], costs: NDArray[np.int64]) -> None:
        allowed = costs < self.forbidden
        if not allowed.all():
            self.model.add_table(name, scope, allowed)
            costs = np.where(allowed, costs, 0)
        if costs.any():
            self.model.add_cost_tables(name, [scope], costs)

    def add_listed(self, name: str, scope: Sequence[int], listed: Listed) -> None:
        """If a tuple is listed twice, its later cost counts."""
        size = math.prod(len(self.model.domains[x]) for x in scope)
        if len(scope) > 2 and _is_sparse(size, len(listed.rows)):
            self._add_sparse(name, scope, listed)
            return
        shape = self.model.shape(scope)
        table = np.full(size, listed.default, np.int64)
        strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        cells, last = np.unique(
            (listed.rows @ np.array(strides, np.int64))[::-1], return_index=True
        )
        table[cells] = listed.costs[::-1][last]
        self.add_table(name, scope, table.reshape(shape))

    def add_at_most(self, name: str, takes: dict[int, int], most: int, cost: int | None) -> None:
        """At most so many of some variables take the value given for each."""
        model = self.model
        marks = [np.arange(len(model.domains[x])) == value for x, value in takes.items()]
        terms = tuple(model.shared(each.astype(np.int64)) for each in marks)
        add_global(model, sum_of(name, tuple(takes), terms, -UNBOUNDED, most), cost)

    def _add_sparse(self, name: str, scope: Sequence[int], listed: Listed) -> None:
        """Charges each listed tuple through a count of its values, to spare a huge table."""
        costs = dict(zip(map(tuple, listed.rows.tolist()), listed.costs.tolist(), strict=True))
        base = self.price(listed.default)
        if base is None:
            costs = {row: cost for row, cost in costs.items() if cost < self.forbidden}
            self.model.add_rows(name, scope, list(costs), allowed=True)
        elif base:
            self.model.add_cost_tables(name, [()], np.array(base))
        for row, cost in costs.items():
            if cost != (base or 0):
                extra = None if cost >= self.forbidden else cost - (base or 0)
                self.add_at_most(name, dict(zip(scope, row, strict=True)), len(scope) - 1, extra)


def _is_sparse(size: int, listed: int) -> bool:
    """Whether a full table would be large, and nearly all of it the default."""
    return size > max(2**17, 100 * listed)
