"""Reads arguments as people give them: one value for a list, NumPy arrays, pandas objects.

pandas is never imported: its objects are known by their methods.
"""

import inspect
import warnings
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ctlea.problems.amounts import Amount, amount, is_infinite, is_narrow
from ctlea.problems.domains import in_stable_order, python_values
from ctlea.problems.errors import InputError, InputWarning, whole_number

_OWN_FOLDER = Path(__file__).parent


def warn(message: str) -> None:
    """Warn of suspect input, at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and _OWN_FOLDER in Path(frame.f_code.co_filename).parents:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "itertuples")


def is_series(value: object) -> bool:
    return hasattr(value, "iloc") and not is_frame(value)


def is_many(value: object) -> bool:
    """Whether `value` holds several things. Text is one thing."""
    if isinstance(value, (list, tuple)):  # the usual case, and far quicker to tell
        return True
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def is_missing(value: Any) -> bool:
    """Whether `value` is what an empty cell becomes: None, NaN, or pandas' NA or NaT."""
    nan = isinstance(value, float | np.floating) and value != value
    return bool(nan) or value is None or type(value).__name__ in ("NAType", "NaTType")


def native(value: Any) -> Any:
    """A NumPy number or text as Python's own, which prints and saves plainly."""
    if isinstance(value, np.timedelta64):  # NumPy takes it for a number, and would drop its unit
        return value
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))
    bare = isinstance(value, np.ndarray) and not value.ndim
    return value.item() if bare or isinstance(value, np.number | np.bool_ | np.str_) else value


def items_of(what: str, given: Any) -> list[Any]:
    """The members of a collection, in a stable order. A table's members are its rows."""
    if not is_many(given):
        raise InputError(f"give {what} as a list, not {given!r}")
    if is_frame(given):
        return list(zip(*(items_of(what, column) for _, column in given.items()), strict=True))
    if isinstance(given, np.ndarray) or is_narrow(given):
        return python_values(np.asarray(given))
    return list(in_stable_order(given))


def one_or_many(what: str, given: Any) -> list[Any]:
    """The members of a collection, or else the one value that was given."""
    return (
        items_of(what, given) if is_many(given) else [given if is_narrow(given) else native(given)]
    )


def mapping_of(what: str, given: Any) -> Mapping[Any, Any]:
    """A mapping, or a Series read by its index."""
    if isinstance(given, Mapping):
        return given
    if not is_series(given):
        raise InputError(f"give {what} as a dict, not as {type(given).__name__}")
    if not given.index.is_unique:
        twice = given.index[given.index.duplicated()][0]
        raise InputError(f"{native(twice)!r} comes twice in the index of {what}")
    return dict(zip(items_of(what, given.index), items_of(what, given), strict=True))


def one_for_each(what: str, given: Any, names: list[Hashable]) -> list[Any]:
    """A value for each name, from a list in their order or from a mapping by name."""
    # A Series is read by its index. If that only numbers the rows, and no name is such a number,
    # it is read in order instead.
    numbered = is_series(given) and list(given.index) == list(range(len(given)))
    by_order = numbered and not any(name in given.index for name in names)
    if isinstance(given, Mapping) or (is_series(given) and not by_order):
        mapping = mapping_of(what, given)
        try:
            return [mapping[name] for name in names]
        except KeyError as error:
            raise InputError(f"{what} has nothing for {error.args[0]!r}") from None
    if isinstance(given, set | frozenset):
        raise InputError(f"{what} need an order: give a list, not a set")
    listed = list(given) if isinstance(given, np.ndarray) and given.ndim else items_of(what, given)
    if len(listed) != len(names):
        raise InputError(f"{what} has {len(listed)} entries, where {len(names)} are needed")
    return listed


def values_of(what: str, given: Any) -> Any:
    """The values for a domain. Text is split into its letters, as Python does, with a warning."""
    if isinstance(given, str | bytes) and len(given) > 1:
        warn(
            f"{what}: the text {given!r} is read as one value for each character; "
            f"write [{given!r}] for one value, or list({given!r}) if that is meant"
        )
    if is_frame(given):
        if len(given.columns) != 1:
            raise InputError(f"give one column of the DataFrame, not {len(given.columns)}")
        return given.iloc[:, 0]
    return given


def numbered(what: str, given: Any) -> Any:
    """The values 1 to K for a number K, or else the values that were given."""
    if isinstance(given, str) and given.strip().isdigit():
        warn(f"{what}: the text {given!r} is read as names, one for each character, not as a count")
        return given
    if isinstance(given, str | bytes) or is_many(given):
        return values_of(what, given)
    return range(1, whole_number(what, given) + 1)


def flag(what: str, given: Any) -> bool:
    """A truth value. Text is refused, since "no" would be true."""
    if isinstance(given, str | bytes) or is_many(given):
        raise InputError(f"{what} must be True or False, not {given!r}")
    return bool(given)


def comparison(operator: object) -> str:
    known = ("<", "<=", "==", "!=", ">=", ">")
    if not isinstance(operator, str) or operator not in known:
        raise InputError(f"unknown operator {operator!r}; choose from {', '.join(known)}")
    return operator


def price(cost: object) -> Amount | None:
    """What breaking a constraint costs, or None if it is hard."""
    if isinstance(cost, bool | np.bool_):
        raise InputError(f"cost must be a number, or None for a hard constraint, not {cost}")
    return None if cost is None or is_infinite(cost) else amount("cost", cost)


def refuse_keywords(method: str, mistaken: Mapping[str, object]) -> None:
    """Refuse unknown keywords as Python does, but say what other libraries' words are here."""
    for keyword in mistaken:
        soft = keyword in ("weight", "penalty", "soft", "priority", "costs")
        hint = "; cost=N makes a constraint soft" if soft else ""
        raise TypeError(f"{method}() got an unexpected keyword argument {keyword!r}{hint}")
