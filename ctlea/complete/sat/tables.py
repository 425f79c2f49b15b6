"""Clauses for tables, distances and all-different."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import Choices
from ctlea.complete.sat.formula import FALSE, TRUE, Formula, Literals, TooLargeError
from ctlea.problems.compilation.relations import DIFFERENT, distance_table

_MOST_CELLS = 30_000_000
"""In the table of one distance. Its clauses would not fit in memory beyond this."""
_PER_CLAUSE = 3
"""A clause takes as long to load as this many more literals would."""


def add_pairs(
    choices: Choices, pairs: NDArray[Any], allowed: NDArray[np.bool_], when: Literals
) -> None:
    """One table on many pairs, each under its own literal of `when`, in the smallest of three ways.

    These are a clause for each conflict; for each value, that one of its supports is taken; and for
    each value, that the other variable is outside each stretch of its conflicts.
    """
    formula, count = choices.formula, allowed.size - int(np.count_nonzero(allowed))
    if not count:
        return
    by_conflicts = count * (2 + _PER_CLAUSE)
    by_supports = 2 * (allowed.size - count) + (1 + _PER_CLAUSE) * sum(allowed.shape)
    sides = ((pairs[:, 0], pairs[:, 1], allowed), (pairs[:, 1], pairs[:, 0], allowed.T))
    if min(by_conflicts, by_supports) > 30 * sum(allowed.shape):
        stretches = [_stretches(table) for _, _, table in sides]
        # They propagate less than the others, so they have to be far smaller.
        if 12 * sum(len(values) for values, _, _ in stretches) < min(by_conflicts, by_supports):
            for (xs, ys, table), (values, low, end) in zip(sides, stretches, strict=True):
                formula.reserve(len(pairs) * (3 * len(values) + table.shape[1]))
                below = np.stack([choices.ladder(y) for y in ys.tolist()])
                takes = choices.of(xs, len(table))[:, values]
                formula.add_columns(-takes, below[:, low], -below[:, end], -when[:, None])
            return
    if by_conflicts <= by_supports:
        formula.reserve(2 * len(pairs) * count)
        a, b = np.nonzero(~allowed)
        first, second = (choices.of(xs, len(table)) for xs, _, table in sides)
        formula.add_columns(-first[:, a], -second[:, b], -when[:, None])
        return
    for xs, ys, table in sides:
        values = np.flatnonzero(~table.all(axis=1))
        rows, columns = np.nonzero(table[values])
        supports = _padded(rows, columns, len(values), table.shape[1])
        formula.reserve(len(pairs) * supports.size)
        others = np.pad(choices.of(ys, table.shape[1]), ((0, 0), (0, 1)), constant_values=FALSE)
        takes = choices.of(xs, len(table))[:, values, None]
        formula.add_rows(np.concatenate([-takes, others[:, supports]], axis=2), when[:, None])


def distance_tables(
    choices: Choices, pairs: NDArray[Any], bounds: NDArray[np.int64]
) -> Iterator[tuple[NDArray[np.intp], NDArray[np.bool_]]]:
    """Groups of the pairs that have the same domains and bounds, each with its table."""
    if not len(pairs):
        return
    variables, places = np.unique(pairs, return_inverse=True)
    kinds: dict[object, int] = {}
    kind = np.array([kinds.setdefault(choices.domains[x], len(kinds)) for x in variables.tolist()])
    keys = np.column_stack([kind[places.reshape(-1, 2)], bounds])
    order = np.lexsort(keys.T)
    for group in np.split(order, np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1):
        first, second = (choices.domains[x] for x in pairs[group[0]])
        if len(first) * len(second) > _MOST_CELLS:
            raise TooLargeError
        least, most, skip = bounds[group[0]].tolist()
        if (least, most, skip) == DIFFERENT or first.integers is None or second.integers is None:
            yield group, choices.codes(first)[:, None] != choices.codes(second)
        else:
            yield group, distance_table(first.integers, second.integers, (least, most, skip))


def add_tuples(formula: Formula, takes: Sequence[Literals], rows: NDArray[Any], when: int) -> None:
    """A clause for each forbidden tuple if those are few, and else a literal for each allowed."""
    shape = tuple(map(len, takes))
    if math.prod(shape) <= 3 * len(rows):
        forbidden = np.ones(shape, np.bool_)
        forbidden[tuple(rows.T)] = False
        cells = zip(takes, np.nonzero(forbidden), strict=True)
        formula.add_columns(*(-own[values] for own, values in cells), -when)
        return
    formula.reserve(3 * rows.size)
    held = np.stack([own[column] for own, column in zip(takes, rows.T, strict=True)], axis=1)
    alive = (held != FALSE).all(axis=1)
    used = formula.several(int(alive.sum()))
    formula.add_columns(-used[:, None], held[alive])
    for own, column in zip(takes, rows[alive].T, strict=True):
        order = np.argsort(column, kind="stable")
        supports, ends = used[order].tolist(), np.cumsum(np.bincount(column, minlength=len(own)))
        for literal, start, end in zip(own.tolist(), [0, *ends], ends, strict=False):
            formula.add(-when, -literal, *supports[start:end])


def add_all_different(choices: Choices, scope: Sequence[int], when: int = TRUE) -> None:
    """No value is taken twice, and if there are none to spare then each is taken."""
    if len(scope) < 2:
        return
    codes = np.concatenate([choices.codes(choices.domains[x]) for x in scope])
    literals = np.concatenate([choices[x] for x in scope])
    values, places = np.unique(codes[literals != FALSE], return_inverse=True)
    if len(values) < len(scope):
        choices.formula.add(-when)
        return
    order = np.argsort(places, kind="stable")
    choices.formula.reserve(4 * len(order))
    takers = _padded(places[order], literals[literals != FALSE][order], len(values), FALSE)
    choices.formula.at_most_one(takers, when)
    if len(values) == len(scope):
        choices.formula.add_rows(takers, when)


def _padded(rows: NDArray[Any], items: NDArray[Any], count: int, filler: int) -> NDArray[np.int32]:
    """A matrix of `count` rows, with each item in its row. `rows` is in rising order."""
    places = np.arange(len(rows)) - np.searchsorted(rows, rows)
    matrix = np.full((count, places.max(initial=-1) + 1), filler, np.int32)
    matrix[rows, places] = items
    return matrix


def _stretches(allowed: NDArray[np.bool_]) -> tuple[NDArray[np.intp], ...]:
    """The row, the first column and the end of each stretch of conflicts."""
    edges = np.diff(np.pad(~allowed, ((0, 0), (1, 1))).view(np.int8), axis=1)
    return *np.nonzero(edges == 1), np.nonzero(edges == -1)[1]
