"""Costs as the user stated them. Variables and table entries are indices.

Each class says in plain Python what it charges for an assignment, in multiples of its `unit`. That
is the cost that a result reports, so it shares nothing with the kernels.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import Amount, amount, magnitude
from ctlea.problems.constraints import ROWS_AT_ONCE, Assigned, Scope, keeps_distance
from ctlea.problems.global_constraints import SoftGlobal
from ctlea.problems.old_pickles import old_class


class Charge(NamedTuple):
    """A part of a cost: the name of a soft constraint, its variables, and what it costs."""

    name: str
    variables: tuple[Hashable, ...]
    cost: int | float

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.variables))}): {self.cost:,}"


@dataclass(frozen=True, eq=False, slots=True)
class CostTables:
    """For each scope: its weight, times the entry that its values select in a shared table."""

    name: str
    scopes: NDArray[np.int32]
    """One row of distinct variables for each use of the table. A constant has rows of none."""
    entries: NDArray[Any]
    """One axis for each variable. Floats only where the numbers have no common unit."""
    weights: NDArray[np.int64]
    unit: Amount = 1

    def charges(self, assigned: Assigned) -> Iterator[tuple[Scope, Amount]]:
        for scope, weight in _rows(self.scopes, self.weights):
            entry = self.entries.item(*[assigned.indices[x] for x in scope])
            if entry and weight:
                yield tuple(scope), amount("a cost", entry) * weight * self.unit

    def reach(self) -> Amount:
        """No total of this cost is larger in size."""
        largest = amount("a cost", np.abs(self.entries).max(initial=0).item())
        return largest * _size(self.weights) * magnitude(self.unit)


@dataclass(frozen=True, eq=False, slots=True)
class SoftDistances:
    """For each pair: its weight, if it breaks its bounds. These are as in `Distances`."""

    name: str
    pairs: NDArray[np.int32]
    bounds: NDArray[np.int64]
    weights: NDArray[np.int64]
    unit: Amount = 1

    def charges(self, assigned: Assigned) -> Iterator[tuple[Scope, Amount]]:
        for (x, y), bounds, weight in _rows(self.pairs, self.bounds, self.weights):
            if weight and not keeps_distance(assigned.values[x], assigned.values[y], *bounds):
                yield (x, y), weight * self.unit

    def reach(self) -> Amount:
        """No total of this cost is larger in size."""
        return _size(self.weights) * magnitude(self.unit)


Cost = CostTables | SoftDistances | SoftGlobal

if not TYPE_CHECKING:
    __getattr__ = partial(old_class, __name__)


class Ceiling(NamedTuple):
    """A hard limit on costs, as a .wcsp file has: their total must stay below `bound`."""

    bound: int
    covers: int
    """It limits this many of the model's costs, from the first: not those added later."""


class Objective(NamedTuple):
    """A file's objective as it was written, for reporting in its sign and for writing it again."""

    maximises: bool
    """If so, the total of the costs is the negative of its value."""
    kind: str
    """Its type in XCSP3, in lower case."""
    terms: str
    """In XCSP3, with {0}, {1} and so on for the variables of `scope`."""
    scope: Scope
    covers: int
    """It is this many of the model's costs, from the first: not those added later."""


def _rows(*arrays: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(arrays[0]), ROWS_AT_ONCE):
        yield from zip(
            *(array[start : start + ROWS_AT_ONCE].tolist() for array in arrays), strict=True
        )


def _size(weights: NDArray[np.int64]) -> int:
    return sum(map(abs, weights.tolist()))
