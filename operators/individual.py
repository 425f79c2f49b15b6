"""The individual (section 3.1 of the paper), as DEAP and operators in plain Python see it."""

import copy
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Self, overload

import numpy as np
from deap import base

from ctlea.operators.engine.state import EVERYTHING, NOTHING, Label
from ctlea.problems.compilation.network import members
from ctlea.problems.errors import InputError


class Fitness(base.Fitness):  # type: ignore[misc]
    """One number, to be minimised."""

    weights = (-1.0,)


class Notes(NamedTuple):
    """What kernels have worked out about an individual. It never changes, so clones share it."""

    origin: object
    """The `Origin` of the search that these notes hold for, or None."""
    violations: int
    violated: bytes
    selected: bytes
    decoded: list[int]
    """The label, where the genes are an order."""


NO_NOTES = Notes(None, 0, b"", b"", [])


class Individual:
    """A compound label, the constraints that it violates, and the variable that changed last.

    It is a mutable sequence of value indices, one for each variable. In the rSAWEA it is an order
    of the variables instead. Get one from `toolbox.individual()`.
    """

    __slots__ = ("__dict__", "_changed", "_genes", "_notes", "_update", "fitness")

    def __init__(self, genes: Iterable[int] = ()) -> None:
        self._genes = [_index(gene, position) for position, gene in enumerate(genes)]
        self._changed, self._notes = EVERYTHING, NO_NOTES
        self._update: Callable[[Individual], None] | None = None
        """The Python loop sets this while `violated` is out of date, to refresh it on demand."""
        if type(self) is Individual or not hasattr(self, "fitness"):  # DEAP's creator sets one
            self.fitness = Fitness()

    @property
    def label(self) -> Label:
        """The index of each variable's value. To change one, assign to the individual itself."""
        label = np.array(self._notes.decoded or self._genes, np.int32)
        label.flags.writeable = False
        return label

    @property
    def violated(self) -> tuple[int, ...]:
        """The indices of the constraints that were violated at the last evaluation.

        An operator that `evolve` calls always sees those of the label that it was given.
        """
        if update := getattr(self, "_update", None):
            self._update = None
            update(self)
        return tuple(members(np.frombuffer(self._notes.violated, np.int64)).tolist())

    @property
    def selected(self) -> frozenset[int]:
        """The variables that an operator has marked, as `move` marks those that it has tried."""
        return frozenset(members(np.frombuffer(self._notes.selected, np.int64)).tolist())

    @property
    def changed(self) -> int | None:
        """The variable changed since the last evaluation, if there is exactly one."""
        return self._changed if self._changed >= 0 else None

    def __len__(self) -> int:
        return len(self._genes)

    def __iter__(self) -> Iterator[int]:
        return iter(self._genes)

    def __reversed__(self) -> Iterator[int]:
        return reversed(self._genes)

    def __array__(self, dtype: Any = None, copy: object = None) -> Any:
        return np.array(self._genes, dtype or np.int64)

    def index(self, value: int, *bounds: int) -> int:
        return self._genes.index(value, *bounds)

    def count(self, value: int) -> int:
        return self._genes.count(value)

    @overload
    def __getitem__(self, index: int) -> int: ...
    @overload
    def __getitem__(self, index: slice) -> list[int]: ...
    def __getitem__(self, index: int | slice) -> Any:
        return self._genes[index]

    def __setitem__(self, index: int | slice, value: Any) -> None:
        if isinstance(index, slice):
            places, values = range(len(self))[index], list(value)
            if len(places) != len(values):
                raise InputError(f"an individual keeps its length of {len(self)}")
            for place, one in zip(places, values, strict=True):
                self[place] = one
        elif self._genes[index] != (gene := _index(value, index)):
            self._genes[index], x = gene, int(index) % len(self._genes)
            self._changed = x if self._changed in (NOTHING, x) else EVERYTHING
            self.fitness.wvalues = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Iterable) and self._genes == list(other)

    def __repr__(self) -> str:
        return f"Individual({self._genes})"

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        twin = object.__new__(type(self))
        twin._genes, twin._changed, twin._notes = self._genes.copy(), self._changed, self._notes
        twin._update = None
        twin.fitness = object.__new__(type(self.fitness))
        twin.fitness.__dict__.update(self.fitness.__dict__)
        if self.__dict__:  # the user's own attributes
            twin.__dict__.update(copy.deepcopy(self.__dict__, memo))
        return twin

    __copy__ = __deepcopy__


Sequence.register(Individual)  # as a base, its metaclass would conflict with that of DEAP's creator


def _index(value: Any, position: int) -> int:
    try:
        index = operator.index(value)
    except TypeError:
        index = 2**31
    if not -(2**31) <= index < 2**31:
        raise InputError(f"{value!r} is not a value index, at position {position}")
    return int(index)
