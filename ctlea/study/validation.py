"""Checks on the keys and values of a study's definition, and the grids that its lists make."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np

from ctlea.problems.errors import InputError, unknown


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_keys(table: object, known: Collection[str], required: Collection[str] = ()) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of keys and values, not {table!r}")
    for key in table:
        if key not in known:
            raise unknown("key", key, dict.fromkeys(known))
    for key in required:
        if key not in table:
            raise InputError(f"the key {key!r} is missing")


def typed(key: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        wanted = {str: "text", bool: "true or false"}.get(kind, "a table")
        raise InputError(f"{key} must be {wanted}, not {value!r}")
    return value


def is_list(value: object) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)


def listed(key: str, value: Any) -> list[Any]:
    """One value, or a list of them, as a list."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    values = list(value) if is_list(value) else [value]
    if not values:
        raise InputError(f"{key} is an empty list")
    return values


def grid(table: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each combination of a table's lists, with a label that names the keys that vary."""
    axes = {key: listed(key, value) for key, value in table.items()}
    for values in product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        yield point, " ".join(f"{key}={point[key]}" for key in axes if len(axes[key]) > 1)
