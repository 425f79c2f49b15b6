"""The individual (section 3.1 of the paper), as DEAP and operators in plain Python see it."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self, overload

from deap import base

from ctlea.operators.state import EVERYTHING, NOTHING, Label, Population
from ctlea.problems.errors import InputError
from ctlea.problems.network import members


class Fitness(base.Fitness):  # type: ignore[misc]
    """One number, to be minimised."""

    weights = (-1.0,)


class Individual(Sequence[int]):
    """A compound label, the constraints that it violates, and the variable that changed last.

    It is a mutable sequence of value indices, one for each variable. In the rSAWEA it is an order
    of the variables instead. Get one from `toolbox.individual()`.
    """

    def __init__(self, row: Population) -> None:
        self._row = row
        # Tokens of a search: the one that this came from, and the one that has checked its genes.
        self._origin: object = None
        self._checked_for: object = None
        self.fitness = Fitness()

    @property
    def label(self) -> Label:
        """The index of each variable's value. To change one, assign to the individual itself."""
        view: Label = self._row.label[0]
        view.flags.writeable = False
        return view

    @property
    def violated(self) -> tuple[int, ...]:
        """The indices of the constraints that were violated at the last evaluation."""
        return tuple(members(self._row.violated[0]).tolist())

    @property
    def selected(self) -> frozenset[int]:
        """The variables that the move operator has tried since it last removed a violation."""
        return frozenset(members(self._row.selected[0]).tolist())

    @property
    def changed(self) -> int | None:
        """The variable changed since the last evaluation, if there is exactly one."""
        changed = int(self._row.members[0].changed)
        return changed if changed >= 0 else None

    @property
    def _genes(self) -> Label:
        genes: Label = self._row.order[0] if self._row.order.size else self._row.label[0]
        return genes

    def __len__(self) -> int:
        return int(self._row.label.shape[1])

    def __iter__(self) -> Iterator[int]:
        return iter(self._genes.tolist())

    @overload
    def __getitem__(self, index: int) -> int: ...
    @overload
    def __getitem__(self, index: slice) -> list[int]: ...
    def __getitem__(self, index: int | slice) -> Any:
        return self._genes[index].tolist()

    def __setitem__(self, index: int | slice, value: Any) -> None:
        if isinstance(index, slice):
            places, values = range(len(self))[index], list(value)
            if len(places) != len(values):
                raise InputError(f"an individual keeps its length of {len(self)}")
            for place, one in zip(places, values, strict=True):
                self[place] = one
            return
        genes = self._genes
        try:
            if genes[index] == operator.index(value):
                return
            genes[index] = operator.index(value)
        except (TypeError, OverflowError):
            raise InputError(f"{value!r} is not a value index, at position {index}") from None
        member, x = self._row.members[0], index % len(genes)
        member.changed = x if member.changed in (NOTHING, x) else EVERYTHING
        self._checked_for = None
        self.fitness.wvalues = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Iterable) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Individual({list(self)})"

    def __deepcopy__(self, _: object = None) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        twin._row = Population(*[array.copy() for array in self._row])
        twin.fitness = type(self.fitness)()
        twin.fitness.wvalues = self.fitness.wvalues
        return twin

    __copy__ = __deepcopy__

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_origin": None, "_checked_for": None}
