"""Calls the user's functions on every combination of values."""

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, product, starmap
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import as_array
from ctlea.problems.arguments import warn
from ctlea.problems.domains import Domain
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.limits import Limits
from ctlea.problems.model import Model

MIN_CALLS_TO_WARN = 5_000_000
"""So many calls take a second or more, even of the simplest function."""
MIN_SECONDS_TO_WARN = 10
"""A slower function gets the warning once its remaining calls look set to take this long."""


def advice_on_size(arity: int) -> str:
    """What to do about a table that is too large."""
    if arity <= 2:
        return "add_sum and add_distance need no table, nor does a hard constraint with lazy=True"
    return (
        "add_sum and add_count state a sum or a count without a table, and add_rule any function. "
        "With key=, a table is only as large as its keys"
    )


def table_shape(model: Model, domains: Sequence[Domain], cell_size: int = 1) -> tuple[int, ...]:
    """The shape of a full table. Refuses one that no higher limit would make practical."""
    size = math.prod([len(domain.values) for domain in domains])
    if size > max(model.limits.table_size, Limits.table_size):
        shown = f"{size:,}" if size < 10**30 else "over 10^30"
        raise UnsupportedError(
            f"{len(domains)} variables have {shown} combinations of values, which passes the limit "
            f"table_size={model.limits.table_size:,}; {advice_on_size(len(domains))}"
        )
    model.limits.check("total_table_size", size * cell_size, "the size of this table")
    return model.shape_of(domains)


def truths(
    model: Model,
    name: str,
    domains: Sequence[Domain],
    predicate: Callable[..., Any],
    cell_size: int,
) -> NDArray[Any]:
    """The predicate's answer for each combination of values."""
    shape = table_shape(model, domains, cell_size)
    batches = _answers(name, domains, predicate)
    answers = chain(first := next(batches), chain.from_iterable(batches))
    table = np.fromiter(map(bool, answers), np.bool_, math.prod(shape)).reshape(shape)
    if first and all(answer is None for answer in first) and not table.any():
        warn(f"{name}: the predicate gives None, so nothing satisfies it; is a return missing?")
    return table


def results(
    model: Model, name: str, domains: Sequence[Domain], function: Callable[..., Any]
) -> NDArray[Any]:
    """The function's result for each combination of values."""
    shape = table_shape(model, domains, cell_size=8)
    answers = [each for part in _answers(name, domains, function) for each in part]
    return as_array(answers).reshape(shape)


def check_arity(function: Callable[..., Any], count: int) -> None:
    """Refuse a function that cannot take one argument for each variable."""
    try:
        inspect.signature(function).bind(*range(count))
    except ValueError:  # many built-in functions do not tell
        pass
    except TypeError as error:
        cause = f"the function must take {count} arguments, one for each variable ({error})"
        raise InputError(cause) from None


def _answers(
    name: str, domains: Sequence[Domain], function: Callable[..., Any]
) -> Iterator[list[Any]]:
    """The answers in batches, with a warning as soon as it is clear that they will take long."""
    values = [domain.values for domain in domains]
    size, calls = math.prod(map(len, values)), starmap(function, product(*values))
    started, done, warned = monotonic(), 0, False
    while True:
        spent = monotonic() - started
        slow = spent > 1 and spent * (size - done) > MIN_SECONDS_TO_WARN * done
        if not warned and (size >= MIN_CALLS_TO_WARN or slow):
            warned = True
            warn(
                f"{name}: calling the function {size:,} times will take a while; "
                + advice_on_size(len(domains))
            )
        try:
            batch = list(islice(calls, min(max(8 * done, 128), 2**16)))
        except TypeError:
            check_arity(function, len(domains))
            raise
        yield batch
        done += len(batch)
        if done >= size or not batch:
            return
