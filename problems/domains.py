"""A variable's values, in an order that is the same in every process."""

import json
from collections.abc import Hashable, Iterable, Sequence, Set
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import is_narrow, is_number
from ctlea.problems.errors import InputError
from ctlea.problems.limits import Limits

LARGEST_NUMBER = 2**60
"""Integers up to this size subtract from each other without overflow."""


class Domain:
    """Distinct values. Variables with equal domains share one, so identity is equality."""

    def __init__(self, values: Sequence[Any]) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def find(self, value: object) -> int:
        """The index of `value`, or -1."""
        if isinstance(self.values, range) and type(value) is int:
            return self.values.index(value) if value in self.values else -1
        try:
            index = self._positions.get(value, -1)
        except TypeError:
            return -1
        if index < 0 and isinstance(value, np.float32 | np.float16):
            return self._positions.get(float(str(value)), -1)
        return index

    def find_stored(self, value: object) -> int:
        """As `find`, for a value that may have been through JSON, where a date becomes text."""
        if (index := self.find(value)) >= 0:
            return index
        return self._stored_positions.get(json.dumps(as_json(value)), -1)

    def indices(self, values: Sequence[Any]) -> NDArray[np.intp]:
        """The index of each of `values`, which must all be in the domain."""
        return np.fromiter(map(self._positions.__getitem__, values), np.intp, len(values))

    @cached_property
    def _positions(self) -> dict[Any, int]:
        positions = {value: index for index, value in enumerate(self.values)}
        if not {np.float32, np.float16}.isdisjoint(map(type, self.values)):
            return {float(str(v)): i for v, i in positions.items() if is_narrow(v)} | positions
        return positions

    @cached_property
    def _stored_positions(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for index, value in enumerate(self.values):
            text = json.dumps(as_json(value))
            positions[text] = -1 if text in positions else index  # two that look alike match none
        return positions

    @cached_property
    def integers(self) -> NDArray[np.int64] | None:
        """The values as an array, if all are integers that kernels can subtract."""
        values = self.values
        if isinstance(values, range) and max(abs(values.start), abs(values.stop)) <= LARGEST_NUMBER:
            return np.arange(values.start, values.stop, values.step, dtype=np.int64)
        if all(is_integer(value) for value in values):
            return np.array([int(value) for value in values], dtype=np.int64)
        return None


def as_json(value: Any) -> Any:
    """A value as a result's JSON holds it: a list for a tuple, and text for what JSON lacks."""
    if isinstance(value, tuple | list):
        return [as_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return value if value is None or isinstance(value, int | float | str) else str(value)


def python_values(array: NDArray[Any]) -> list[Any]:
    """An array's members as Python's own values, except where that would change their meaning."""
    if array.dtype.kind in "Mm" or is_narrow(array):  # a date would become an integer
        return list(array)
    return list(array.tolist())


def is_integer(value: Any) -> bool:
    """Whether `value` equals an integer of usable size, as 2, 2.0 and True do."""
    if type(value) is int:
        return abs(value) <= LARGEST_NUMBER
    if not is_number(value):
        return False
    number: Any = value
    try:
        return bool(int(number) == number and abs(int(number)) <= LARGEST_NUMBER)
    except (ValueError, OverflowError):
        return False


def distinct_values(values: Iterable[Hashable], limits: Limits) -> Sequence[Any]:
    """`values` without repeats, as a range where they are consecutive integers."""
    if isinstance(values, range):
        size = max(0, -((values.start - values.stop) // values.step))  # len() overflows
        limits.check("domain_size", size, "the size of a domain")
        return values
    if isinstance(values, np.ndarray) or is_narrow(values):
        array = np.asarray(values)
        values = python_values(array) if array.ndim else array.item()
    if not isinstance(values, Iterable):
        raise InputError(f"a domain must be an iterable of values, not {values!r}")
    listed = list(islice(in_stable_order(values), limits.domain_size + 1))
    limits.check("domain_size", len(listed), "the size of a domain")
    try:
        distinct: tuple[Any, ...] = tuple(dict.fromkeys(listed))
    except TypeError as error:
        raise InputError(f"a domain's values must be hashable: {error}") from None
    if any(isinstance(value, float | np.floating) and value != value for value in distinct):
        raise InputError("a domain cannot hold NaN, which equals nothing; is a cell empty?")
    if distinct and all(type(value) is int for value in distinct):
        consecutive = range(distinct[0], distinct[0] + len(distinct))
        if distinct == tuple(consecutive):
            return consecutive
    return distinct


def in_stable_order(items: Iterable[Any]) -> Iterable[Any]:
    """Sorts a set, whose own order changes with the process's hash seed. Keeps any other order."""
    return sorted(items, key=_sort_key) if isinstance(items, set | frozenset) else items


def _sort_key(value: Any) -> tuple[str, Any]:
    if isinstance(value, int | float):
        return "", value
    if isinstance(value, Set):
        return "set", sorted(map(_sort_key, value))
    if isinstance(value, tuple):
        return "tuple", [_sort_key(item) for item in value]
    return type(value).__qualname__, value if isinstance(value, str) else repr(value)
