"""A file's tuples, which may hold `*` and values outside the domains, as a model's rows."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.errors import UnsupportedError
from ctlea.problems.formats.xcsp.values import STAR
from ctlea.problems.global_constraints import Global, own_indices
from ctlea.problems.kinds.patterns import ANY, Patterns
from ctlea.problems.model import Model

Rows = NDArray[np.int64]


def value_indices(rows: Rows, domains: Sequence[Rows]) -> Rows:
    """Each value as its index, and each star as it is. A row that a domain rules out is dropped."""
    if not all(map(len, domains)):
        return rows[:0]
    columns = []
    for numbers, column in zip(domains, rows.T, strict=True):
        order = np.argsort(numbers)
        found = order[np.searchsorted(numbers, column, sorter=order).clip(max=len(numbers) - 1)]
        columns.append(
            np.where(numbers[found] == column, found, np.where(column == STAR, STAR, -1))
        )
    indices = np.stack(columns, axis=1)
    kept: Rows = indices[(indices != -1).all(axis=1)]
    return kept


def add_starred_rows(model: Model, name: str, scope: list[int], rows: Rows, allowed: bool) -> None:
    """Add a table with every tuple listed or, where those are too many, with its rows as given."""
    try:
        _add_in_full(model, name, scope, rows, allowed)
    except UnsupportedError:
        if len(set(scope)) < 3 or (allowed and not (rows == STAR).any()):
            raise
        tables = tuple([own_indices(len(model.domains[x])) for x in scope])
        kind = Patterns(model.shared(np.where(rows == STAR, ANY, rows)), allowed)
        model.add(Global(name, tuple(scope), tables, kind))


def _add_in_full(model: Model, name: str, scope: list[int], rows: Rows, allowed: bool) -> None:
    stars = rows == STAR
    if not stars.any():
        model.add_rows(name, scope, rows, allowed=allowed)
        return
    groups = [rows[(stars == pattern).all(axis=1)] for pattern in np.unique(stars, axis=0)]
    if allowed and len(scope) > 2:
        model.add_rows(name, scope, _without_stars(model, scope, groups), allowed=True)
        return
    table = np.full(model.shape(scope), not allowed)
    for group in groups:
        table[tuple(slice(None) if column[0] == STAR else column for column in group.T)] = allowed
    model.add_table(name, scope, table)


def _without_stars(model: Model, scope: list[int], groups: list[Any]) -> NDArray[np.int32]:
    sizes = [len(model.domains[x]) for x in scope]
    starred = [np.flatnonzero(group[0] == STAR).tolist() for group in groups]
    total = sum(
        len(group) * math.prod(sizes[i] for i in columns)
        for group, columns in zip(groups, starred, strict=True)
    )
    model.limits.check("tuples", total, "the number of tuples that a table with * allows")
    model.limits.check("table_size", 4 * total * len(scope), "the size of a table with *")
    expanded = []
    for group, columns in zip(groups, starred, strict=True):
        rows = group.astype(np.int32)
        for i in columns:
            count, rows = len(rows), np.repeat(rows, sizes[i], axis=0)
            rows[:, i] = np.tile(np.arange(sizes[i]), count)
        expanded.append(rows)
    return np.concatenate(expanded)
