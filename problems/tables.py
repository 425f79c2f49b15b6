"""Adds the constraints and costs that a user gives as a function, or as a list of tuples."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import Amount, as_array, in_one_unit, is_number, simplest
from ctlea.problems.arguments import (
    is_frame,
    is_many,
    is_series,
    items_of,
    mapping_of,
    one_or_many,
    warn,
)
from ctlea.problems.constraints import Scope
from ctlea.problems.domains import Domain
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.global_constraints import Global
from ctlea.problems.keys import Codes, Key, keyed
from ctlea.problems.kinds.full_table import FullTable
from ctlea.problems.model import Model, without_repeats
from ctlea.problems.predicates import advice_on_size, results, table_shape, truths
from ctlea.problems.rules import add_global

MAX_CELLS_TO_EXPAND = 10_000
"""A table on the keys of two variables becomes one on their values, which searches handle faster,
up to this size. A model may need such a table for each two domains, so larger ones stay as keys."""


class Axes:
    """What a new table is laid out over: the values of its variables, or their keys."""

    def __init__(self, model: Model, name: str, scope: Scope, key: Key | None) -> None:
        self.model, self.name, self.scope = model, name, scope
        self.domains = [model.domains[x] for x in scope]
        self.codes: dict[int, Codes] = {}
        """For each variable, the index along its axis of each value. Empty without a key."""
        if key is not None:
            own = list(map(keyed(model, scope, key).own, self.domains))
            self.domains = [keys for keys, _ in own]
            self.codes = {x: codes for x, (_, codes) in zip(scope, own, strict=True)}

    def add_truths(self, table: NDArray[Any], cost: Amount | None) -> None:
        """Add a constraint, from a table that is true where it holds."""
        scope, table = without_repeats(self.scope, table)
        if cost is not None:
            self._add_costs(scope, ~table, cost)
        elif self._stays_on_keys(scope):
            self._add_on_keys(scope, ~table, None)
        else:
            try:
                self.model.add_table(self.name, scope, self._expanded(scope, table))
            except UnsupportedError as error:
                raise UnsupportedError(f"{error}; {advice_on_size(len(scope))}") from None

    def add_costs(self, table: NDArray[Any]) -> None:
        """Add a table of costs. Where the cost is infinite, the values are forbidden."""
        forbidden = np.asarray(table.dtype.kind in "fO" and table == math.inf)
        forbidden = np.broadcast_to(forbidden, table.shape)
        finite = np.where(forbidden, 0, table) if forbidden.any() else table
        self._add_costs(*without_repeats(self.scope, finite), 1)
        if without_repeats(self.scope, forbidden)[1].any():
            self.add_truths(~forbidden, None)

    def _add_costs(self, scope: Scope, table: NDArray[Any], unit: Amount) -> None:
        if self._stays_on_keys(scope):
            multiples, factor = in_one_unit("a cost", table)
            if multiples.dtype.kind == "i":  # numbers without a common unit need a table of floats
                # A violation is never negative, so a reward is a constant and a smaller cost.
                least, unit = multiples.min(initial=0), simplest(unit * factor)
                self._add_on_keys(scope, multiples - least, unit)
                if least:
                    self.model.add_cost_tables(self.name, [()], np.array(least), unit=unit)
                return
            table_shape(self.model, [self.model.domains[x] for x in scope], cell_size=8)
        self.model.add_cost_tables(self.name, [scope], self._expanded(scope, table), unit=unit)

    def _stays_on_keys(self, scope: Scope) -> bool:
        if not self.codes or len(scope) < 2:
            return False
        cells = math.prod([len(self.codes[x]) for x in scope])
        return cells > (MAX_CELLS_TO_EXPAND if len(scope) == 2 else 0)

    def _expanded(self, scope: Scope, table: NDArray[Any]) -> NDArray[Any]:
        return table[np.ix_(*[self.codes[x] for x in scope])] if self.codes else table

    def _add_on_keys(self, scope: Scope, sizes: NDArray[Any], cost: Amount | None) -> None:
        model, kind = self.model, FullTable.of(sizes)
        kind = FullTable(model.shared(kind.entries), model.shared(kind.strides))
        tables = tuple([model.shared(self.codes[x].astype(np.int64)) for x in scope])
        add_global(model, Global(self.name, scope, tables, kind), cost)


def add_predicate(axes: Axes, predicate: Callable[..., Any], cost: Amount | None) -> None:
    cell_size = 1 if cost is None else 8
    axes.add_truths(truths(axes.model, axes.name, axes.domains, predicate, cell_size), cost)


def add_tuples(axes: Axes, given: Any, allowed: bool, cost: Amount | None) -> None:
    """Add allowed or forbidden tuples. One that a domain rules out anyway is left out."""
    model, name, scope, domains = axes.model, axes.name, axes.scope, axes.domains
    if is_frame(given) and len(set(scope)) == len(scope) == len(given.columns):
        names = [model.names[x] for x in scope]
        given = given[names] if set(names) == set(given.columns) else given
    rows = [row for row in _indices(axes, _tuples(domains, given)) if row is not None]
    needs_no_table = (allowed and len(set(scope)) > 2) or len(set(scope)) < len(scope)
    if cost is None and not axes.codes and needs_no_table:
        model.add_rows(name, scope, rows, allowed=allowed)
    else:
        table = np.full(table_shape(model, domains, 1 if cost is None else 8), not allowed)
        table[tuple(np.array(rows, np.intp).reshape(-1, len(scope)).T)] = allowed
        axes.add_truths(table, cost)


def add_distance(axes: Axes, bounds: tuple[int, int, int], cost: Amount | None) -> None:
    """Add a distance between the keys of two variables. `bounds` is (least, most, skip)."""
    first, second = (keys.integers for keys in axes.domains)
    if first is None or second is None:
        raise InputError("a distance needs keys that are integers")
    table_shape(axes.model, axes.domains, cell_size=8)
    apart, (least, most, skip) = np.abs(first[:, None] - second), bounds
    axes.add_truths((least <= apart) & (apart <= most) & (apart != skip), cost)


def add_costs(axes: Axes, given: Any) -> None:
    """Add a cost function, a dict of costs, or an array of them."""
    if callable(given):
        axes.add_costs(results(axes.model, axes.name, axes.domains, given))
        return
    shape = table_shape(axes.model, axes.domains, cell_size=8)
    if isinstance(given, Mapping) or is_series(given) or is_frame(given):
        axes.add_costs(_by_value(axes, shape, given))
    else:
        axes.add_costs(_by_position(axes, shape, given))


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
        return one_or_many("the tuples", given)
    if isinstance(given, np.ndarray) and given.dtype == np.bool_:
        boolean = any(isinstance(value, bool) for each in domains for value in each.values[:2])
        if not boolean and given.shape == tuple(map(len, domains)):
            raise InputError("this is a mask, not a list of tuples; look it up in a predicate")
    return items_of("the tuples", given)


def _indices(axes: Axes, tuples: Sequence[Any], are_costs: bool = False) -> list[list[int] | None]:
    """Each tuple as value indices, or None if a domain lacks one of its values."""
    name, domains = axes.name, axes.domains
    rows: list[list[int] | None] = []
    absent = []
    for values in tuples:
        wrapped = isinstance(values, tuple | list | np.ndarray | np.void) or is_series(values)
        if len(domains) == 1 and (not wrapped or domains[0].find(values) >= 0):
            values = (values,)
        elif not wrapped or len(values) != len(domains):
            raise InputError(f"{values!r} is not a tuple of {len(domains)} values")
        row = [domain.find(value) for domain, value in zip(domains, values, strict=True)]
        rows.append(row if min(row, default=0) >= 0 else None)
        if rows[-1] is None:
            absent += [value for value, index in zip(values, row, strict=True) if index < 0]
    if rows and all(domains) and not any(row is not None for row in rows):
        usual = tuple(domain.values[0] for domain in domains)
        warn(
            f"{name}: nothing that it lists is in the domains: it has {tuples[0]!r}, "
            f"and they have values such as {usual[0] if len(usual) == 1 else usual!r}"
        )
    elif are_costs and len(rows) - rows.count(None) < math.prod(map(len, domains)):
        _warn_of_misspelling(axes, absent)  # what was meant by it would cost nothing
    elif not are_costs:  # a table of numbers is often wider than the domains on purpose
        _warn_of_misspelling(axes, [value for value in absent if not is_number(value)])
    return rows


def _warn_of_misspelling(axes: Axes, absent: list[Any]) -> None:
    """One table may serve variables with different values, so any variable's value is excused."""
    known = axes.domains if axes.codes else axes.model.distinct_domains()
    for value in {repr(value): value for value in absent}.values():
        if not any(domain.find(value) >= 0 for domain in known):
            nowhere = "the key of none of its values" if axes.codes else "in no variable's domain"
            warn(f"{axes.name}: it lists {value!r}, which is {nowhere}")
            return


def _by_value(axes: Axes, shape: tuple[int, ...], given: Any) -> NDArray[Any]:
    """A table from costs under their values. What is not listed costs nothing."""
    domains = axes.domains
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
    for row, cost in zip(_indices(axes, list(costs), are_costs=True), listed, strict=True):
        if row is not None:
            table[tuple(row)] = cost
    return table


def _by_position(axes: Axes, shape: tuple[int, ...], given: Any) -> NDArray[Any]:
    if shape and not isinstance(given, np.ndarray | list | tuple):
        raise InputError(f"give the costs as a function, a dict or an array, not {given!r}")
    table = np.asarray(given) if isinstance(given, np.ndarray) else np.array(given, object)
    if axes.codes:  # keys have no declared order, so they are the indices themselves
        indices = [keys.integers for keys in axes.domains]
        if table.ndim != len(shape) or not all(
            own is not None and ((own >= 0) & (own < size)).all()
            for own, size in zip(indices, table.shape, strict=True)
        ):
            raise InputError(f"the keys must be indices into the costs, of shape {table.shape}")
        table = table[np.ix_(*indices)]
    if table.shape != shape:
        raise InputError(f"the costs have the shape {table.shape}, but the domains have {shape}")
    return as_array(table.ravel().tolist()).reshape(shape) if table.dtype == object else table
