"""A literal for each value of each variable, of which exactly one is true."""

import random
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.formula import FALSE, TRUE, Formula, Literals
from ctlea.problems.compilation.network import starts
from ctlea.problems.domains import Domain
from ctlea.problems.model import Model

Indices = NDArray[np.intp]
"""For each variable, an index into its declared domain."""


class Choices:
    """CaDiCaL is set to try low literals first, and as true. Their order here is thus the order of
    its first guesses: the preferred values, and then the others as the seed shuffles them.
    """

    def __init__(
        self,
        formula: Formula,
        domains: Sequence[Domain],
        seed: int,
        possible: NDArray[np.bool_] | None = None,
        preferred: Indices | None = None,
    ) -> None:
        """`possible` has an entry for each value of each variable. -1 prefers no value."""
        self.formula, self.domains = formula, domains
        self.sizes = np.array([len(domain) for domain in domains], np.intp)
        self.first = starts(self.sizes)
        formula.reserve(int(self.first[-1]))
        self._owners = np.repeat(np.arange(len(domains)), self.sizes)
        possible = np.ones(self.first[-1], np.bool_) if possible is None else possible
        undecided = np.bincount(self._owners[possible], minlength=len(domains)) > 1
        # NumPy's own generator takes longer to import than most small problems take to solve.
        noise = np.frombuffer(
            random.Random(seed).randbytes(4 * (len(domains) + len(possible))), "<u4"
        )
        ranks = np.argsort(noise[: len(domains)], kind="stable")
        places = ranks[self._owners] + noise[len(domains) :] / 2**32
        if preferred is not None:
            places[(self.first[:-1] + preferred)[preferred >= 0]] -= len(domains)
        free = np.flatnonzero(possible & undecided[self._owners])
        self.literals = np.where(possible, TRUE, FALSE).astype(np.int32)
        self.literals[free[np.argsort(places[free], kind="stable")]] = formula.several(len(free))
        self.highest = formula.variables
        self._ladders: dict[int, Literals] = {}
        self._by_key: dict[tuple[int, str, bytes], dict[Any, int]] = {}
        self._codes: dict[Hashable, int] = {}
        self._coded: dict[Domain, NDArray[np.intp]] = {}
        for size in set(self.sizes.tolist()):
            rows = self.of(np.flatnonzero(self.sizes == size), size)
            formula.add_rows(rows)
            formula.at_most_one(rows)

    def __getitem__(self, x: int) -> Literals:
        return self.literals[self.first[x] : self.first[x + 1]]

    def of(self, variables: NDArray[Any], size: int) -> Literals:
        """A row for each of the variables, whose domains all have this size."""
        self.formula.reserve(len(variables) * size)
        rows: Literals = self.literals[self.first[variables, None] + np.arange(size)]
        return rows

    def ladder(self, x: int) -> Literals:
        """Literal i says that the index of x's value is below i."""
        if x not in self._ladders:
            formula, takes = self.formula, self[x]
            below = np.array([FALSE, *formula.several(len(takes) - 1), TRUE], np.int32)
            formula.add_columns(-below[:-1], below[1:])
            formula.add_columns(-takes, below[1:])
            formula.add_columns(-takes, -below[:-1])
            formula.add_columns(takes, below[:-1], -below[1:])
            self._ladders[x] = below
        return self._ladders[x]

    def by_key(self, x: int, keys: NDArray[Any]) -> dict[Any, int]:
        """Given a key for each value of x, the literal that x has each key, in rising order."""
        known = (x, keys.dtype.kind, keys.tobytes())
        if known not in self._by_key:
            takers: dict[Any, list[int]] = {key: [] for key in sorted(set(keys.tolist()))}
            for key, literal in zip(keys.tolist(), self[x].tolist(), strict=True):
                takers[key].append(literal)
            if len(takers) == 2:  # One literal does for both, and it is often there already.
                rare, common = sorted(takers, key=lambda key: len(takers[key]))
                takers[rare] = [self.formula.any_of(takers[rare])]
                takers[common] = [-takers[rare][0]]
            self._by_key[known] = {key: self.formula.any_of(own) for key, own in takers.items()}
        return self._by_key[known]

    def codes(self, domain: Domain) -> NDArray[np.intp]:
        """A number for each value. Equal values have equal numbers, in any domain."""
        if domain not in self._coded:
            codes = [self._codes.setdefault(value, len(self._codes)) for value in domain.values]
            self._coded[domain] = np.array(codes, np.intp)
        return self._coded[domain]

    def chosen(self, model: Sequence[int]) -> Indices:
        """The values in a solver's model."""
        truth = np.concatenate([[False], np.asarray(model) > 0])
        indices: Indices = np.flatnonzero(truth[np.maximum(self.literals, 0)]) - self.first[:-1]
        return indices

    def saying(self, indices: Indices) -> Literals:
        """The literal of each of these values."""
        literals: Literals = self.literals[self.first[:-1] + indices]
        return literals


def assignment_of(model: Model, indices: Indices) -> dict[Hashable, Any]:
    each = zip(model.names, model.domains, indices.tolist(), strict=True)
    return {name: domain.values[index] for name, domain, index in each}
