"""The first step of compiling: unary constraints narrow domains, and domains become numbers."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.constraints import Table
from ctlea.problems.domains import LARGEST_NUMBER, Domain, is_integer
from ctlea.problems.model import Model


class Narrowed:
    """The values left to each variable. Variables left with the same ones are of one kind."""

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

    def add_kind(self, kept: NDArray[np.intp], numbers: NDArray[np.int64]) -> int:
        self.kept.append(kept)
        self.numbers.append(numbers)
        return len(self.kept) - 1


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
