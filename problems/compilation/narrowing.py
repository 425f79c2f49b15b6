"""The first step of compiling: unary constraints narrow domains, and domains become numbers."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.constraints import Table
from ctlea.problems.domains import LARGEST_NUMBER, Domain, is_integer
from ctlea.problems.model import Model, without_repeats


class Narrowed:
    """The values left to each variable.

    Variables left with the same values are of one kind, and share their arrays. The attributes
    named `kinds` in this folder hold those. They have nothing to do with `Kind`, a kind of
    constraint.
    """

    def __init__(self, model: Model) -> None:
        self.kept: list[NDArray[np.intp]] = []
        """For each kind, the indices that it keeps of its declared domain."""
        self.numbers: list[NDArray[np.int64]] = []
        """For each kind, a number for each kept value. Equal values have equal numbers."""
        self.emptied: set[int] = set()
        """Variables left with nothing. They keep their whole domain, for a best assignment."""
        numbering, masks = Numbering(), _unary_masks(model)
        self.emptied = {x for x, mask in masks.items() if not mask.any()}
        known: dict[Hashable, int] = {}
        kinds = []
        for x, domain in enumerate(model.domains):
            mask = masks.get(x)
            whole = mask is None or x in self.emptied or mask.all()
            key = domain if whole else (domain, masks[x].tobytes())
            if key not in known:
                kept = np.arange(len(domain)) if whole else np.flatnonzero(masks[x])
                known[key] = self.add_kind(kept, numbering.of(domain)[kept])
            kinds.append(known[key])
        self.kinds = kinds
        """Each variable's kind."""

    def view(self) -> "View":
        """The view in which each variable stands for itself."""
        return View(np.arange(len(self.kinds)), np.array(self.kinds, np.intp), self.kept)

    def add_kind(self, kept: NDArray[np.intp], numbers: NDArray[np.int64]) -> int:
        self.kept.append(kept)
        self.numbers.append(numbers)
        return len(self.kept) - 1


class View(NamedTuple):
    """Where a model's variables are in a network.

    Usually each stands for itself. Where `merge_ties` has merged variables that determine each
    other, they all follow one variable of the network, their leader.
    """

    leaders: NDArray[np.intp]
    """For each of the model's variables, the network's variable that decides it."""
    kinds: NDArray[np.intp]
    """For each of the model's variables, which entry of `indices` is its own."""
    indices: list[NDArray[np.intp]]
    """For each kind, the index in the declared domain that each value of the leader stands for."""

    def table(self, scope: Any, table: NDArray[Any]) -> tuple[tuple[int, ...], NDArray[Any]]:
        """A table on the declared domains of `scope`, as one on the distinct leaders."""
        for axis, x in enumerate(scope):
            table = table.take(self.indices[self.kinds[x]], axis)
        return without_repeats(self.leaders[list(scope)].tolist(), table)


class Numbering:
    """Gives each value a number: an integer is its own, and equal values have equal ones."""

    def __init__(self) -> None:
        self._codes: dict[Hashable, int] = {}

    def of(self, domain: Domain) -> NDArray[np.int64]:
        if domain.integers is not None:
            return domain.integers
        return np.array([self._number(value) for value in domain.values], dtype=np.int64)

    def _number(self, value: Any) -> int:
        if is_integer(value):
            return int(value)
        return self._codes.setdefault(value, LARGEST_NUMBER + 1 + len(self._codes))


def _unary_masks(model: Model) -> dict[int, NDArray[np.bool_]]:
    masks: dict[int, NDArray[np.bool_]] = {}
    for constraint in model.constraints:
        if isinstance(constraint, Table) and len(constraint.scope) == 1:
            (x,) = constraint.scope
            masks[x] = masks[x] & constraint.allowed if x in masks else constraint.allowed
    return masks
