"""Adds the constraints and costs that a user gives as a function, or as a list of tuples."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import Amount, as_array
from ctlea.problems.arguments import (
    is_frame,
    is_many,
    is_series,
    items_of,
    mapping_of,
    native,
    warn,
)
from ctlea.problems.constraints import Scope
from ctlea.problems.domains import Domain
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.model import Model, without_repeats
from ctlea.problems.predicates import remodelling, results, table_shape, truths


def add_predicate(
    model: Model, name: str, scope: Scope, predicate: Callable[..., Any], cost: Amount | None
) -> None:
    table = truths(model, name, scope, predicate, cell_size=1 if cost is None else 8)
    _add_truths(model, name, scope, table, cost)


def add_tuples(
    model: Model, name: str, scope: Scope, given: Any, allowed: bool, cost: Amount | None
) -> None:
    """Add allowed or forbidden tuples. One that a domain rules out anyway is left out."""
    domains = [model.domains[x] for x in scope]
    if is_frame(given) and len(set(scope)) == len(scope) == len(given.columns):
        names = [model.names[x] for x in scope]
        given = given[names] if set(names) == set(given.columns) else given
    rows = [row for row in _indices(name, domains, _tuples(domains, given)) if row is not None]
    if cost is None and allowed and len(set(scope)) > 2:
        model.add_rows(name, scope, rows, allowed=True)
    elif cost is None and len(set(scope)) < len(scope):
        model.add_rows(name, scope, rows, allowed=allowed)
    else:
        table = np.full(table_shape(model, scope, cell_size=1 if cost is None else 8), not allowed)
        table[tuple(np.array(rows, np.intp).reshape(-1, len(scope)).T)] = allowed
        _add_truths(model, name, scope, table, cost)


def add_costs(model: Model, name: str, scope: Scope, given: Any) -> None:
    """Add a cost function or table. Where the cost is infinite, the values are forbidden."""
    if callable(given):
        table = results(model, name, scope, given)
    elif isinstance(given, Mapping) or is_series(given) or is_frame(given):
        table = _by_value(model, name, scope, given)
    else:
        table = _by_position(table_shape(model, scope, cell_size=8), given)
    scope, table = without_repeats(scope, table)
    forbidden = np.asarray(table == math.inf)
    if not forbidden.any():
        model.add_cost_tables(name, [scope], table)
        return
    model.add_cost_tables(name, [scope], np.where(forbidden, 0, table))
    _add_truths(model, name, scope, ~forbidden, None)


def _add_truths(
    model: Model, name: str, scope: Scope, table: NDArray[Any], cost: Amount | None
) -> None:
    if cost is not None:
        scope, table = without_repeats(scope, table)
        model.add_cost_tables(name, [scope], ~table, unit=cost)
        return
    try:
        model.add_table(name, scope, table)
    except UnsupportedError as error:
        raise UnsupportedError(f"{error}; {remodelling(len(scope))}") from None


def _tuples(domains: list[Domain], given: Any) -> list[Any]:
    """The tuples that were given. For one variable, that may be a bare value."""
    if len(domains) == 1 and isinstance(given, str | bytes | tuple | frozenset):
        members = list(given)
        all_known = bool(members) and min(map(domains[0].find, members)) >= 0
        if domains[0].find(given) >= 0 and not (all_known and is_many(given)):
            return [given]
        if all_known:
            return members
    if len(domains) == 1 and not is_many(given):
        return [native(given)]
    if isinstance(given, np.ndarray) and given.dtype == np.bool_:
        boolean = any(isinstance(value, bool) for each in domains for value in each.values[:2])
        if not boolean and given.shape == tuple(map(len, domains)):
            raise InputError("this is a mask, not a list of tuples; look it up in a predicate")
    return items_of("the tuples", given)


def _indices(name: str, domains: list[Domain], tuples: Sequence[Any]) -> list[list[int] | None]:
    """Each tuple as value indices, or None if a domain lacks one of its values."""
    rows: list[list[int] | None] = []
    for values in tuples:
        wrapped = isinstance(values, tuple | list | np.ndarray | np.void) or is_series(values)
        if len(domains) == 1 and (not wrapped or domains[0].find(values) >= 0):
            values = (values,)
        elif not wrapped or len(values) != len(domains):
            raise InputError(f"{values!r} is not a tuple of {len(domains)} values")
        row = [domain.find(value) for domain, value in zip(domains, values, strict=True)]
        rows.append(row if min(row, default=0) >= 0 else None)
    if rows and all(domains) and not any(row is not None for row in rows):
        usual = tuple(domain.values[0] for domain in domains)
        warn(
            f"{name}: nothing that it lists is in the domains: it has {tuples[0]!r}, "
            f"and they have values such as {usual[0] if len(usual) == 1 else usual!r}"
        )
    return rows


def _by_value(model: Model, name: str, scope: Scope, given: Any) -> NDArray[Any]:
    """A table from costs under their values. What is not listed costs nothing."""
    domains, shape = [model.domains[x] for x in scope], table_shape(model, scope, cell_size=8)
    for labels, domain in zip(getattr(given, "axes", ()), domains, strict=False):
        if list(labels) == list(range(len(labels))) and not set(domain.values) <= set(labels):
            raise InputError(
                "a pandas table is read by its labels, and these are only positions; "
                "label it with the values, or pass its .to_numpy()"
            )
    if is_frame(given):
        columns = mapping_of("the costs", dict(given.items()))
        given = {
            (a, b): cost for b in columns for a, cost in mapping_of("the costs", columns[b]).items()
        }
    costs = mapping_of("the costs", given)
    listed = as_array(list(costs.values()))
    table = np.zeros(shape, listed.dtype)
    for row, cost in zip(_indices(name, domains, list(costs)), listed, strict=True):
        if row is not None:
            table[tuple(row)] = cost
    return table


def _by_position(shape: tuple[int, ...], given: Any) -> NDArray[Any]:
    if shape and not isinstance(given, np.ndarray | list | tuple):
        raise InputError(f"give the costs as a function, a dict or an array, not {given!r}")
    table = np.asarray(given) if isinstance(given, np.ndarray) else np.array(given, object)
    if table.shape != shape:
        raise InputError(f"the costs have the shape {table.shape}, but the domains have {shape}")
    return as_array(table.ravel().tolist()).reshape(shape) if table.dtype == object else table
