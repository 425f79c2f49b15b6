"""Clauses for global constraints of any kind, hard and soft.

A kind that gives clauses has those. One that gives none is tabulated if it is small, and is
otherwise deferred: each candidate solution is tested against it. None is ever left out.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import Choices
from ctlea.complete.sat.deferred import Deferred, DeferredCost, DeferredGlobal
from ctlea.complete.sat.formula import FALSE, TRUE, Formula
from ctlea.complete.sat.tables import add_tuples
from ctlea.complete.sat.totals import (
    Bounds,
    Term,
    excess_terms,
    new_term,
    require_total,
    term_of,
    term_of_literal,
)
from ctlea.problems.global_constraints import Global
from ctlea.problems.tabulation import Axes, Tabulator

CLAUSES_PER_SET_UP = 100
"""So many clauses could be loaded in the time that NumPy takes to start on one more array."""
_CLAUSES_PER_DEFERRED = 20_000
"""Testing candidates is slow, so each such constraint counts as this many clauses."""
_CLAUSES_PER_BIT = 7
"""A term with a large key goes through adders. About half of its bits are set."""


def total_bounds(constraint: Global) -> Bounds | None:
    """The bounds of a constraint that only limits a total of whole keys."""
    is_whole = not constraint.tables or constraint.tables[0].dtype.kind == "i"
    return constraint.kind.total_bounds() if is_whole else None


def needs_table(constraint: Global) -> bool:
    return constraint.kind.clauses is None and total_bounds(constraint) is None


def estimate_globals(constraints: Sequence[Global], soft: bool = False) -> int:
    """About how many clauses they have. Time in Python counts as the clauses that it could load."""
    tabulator = Tabulator(filter(needs_table, constraints))
    count, per_table = tabulator.python_calls, {}
    for constraint in constraints:
        if (rows := constraint.kind.tuples()) is not None:
            count += CLAUSES_PER_SET_UP + 2 * rows.size
            continue
        if axes := tabulator.axes(constraint):
            count += CLAUSES_PER_SET_UP * len(axes.shape) + int(np.prod(axes.shape)) // 4
        elif needs_table(constraint):
            count += _CLAUSES_PER_DEFERRED
        for table in constraint.tables:
            if id(table) not in per_table:
                own = 8 + 2 * min(len(table), 2 * int(np.count_nonzero(table)))
                bits = int(min(np.abs(table).max(initial=0), 2**62) // 2).bit_length()
                per_table[id(table)] = own + _CLAUSES_PER_BIT * bits
            count += per_table[id(table)] * (2 if soft else 1)  # A cost has a slack too.
    return count


class GlobalEncoder:
    """Adds the clauses of some global constraints, and lists in `deferred` those that have none."""

    def __init__(
        self, choices: Choices, constraints: Iterable[Global], deferred: list[Deferred]
    ) -> None:
        self._choices, self._formula, self._deferred = choices, choices.formula, deferred
        self._tabulator = Tabulator(filter(needs_table, constraints))
        self._terms: dict[tuple[int, int], Term] = {}

    def require(self, constraint: Global, when: int) -> None:
        """The constraint must hold if the literal `when` is true."""
        formula = self._formula
        if (rows := constraint.kind.tuples()) is not None and constraint.scope:
            add_tuples(formula, *self._tuples(constraint, rows), when)
        elif (penalties := self._penalties(constraint, is_hard=True)) is not None:
            for literals, _ in penalties.conjunctions:
                formula.add(-when, *(-literal for literal in literals))
            for literals in penalties.at_most_one:
                formula.at_most_one(np.array([literals], np.int32), when)
            for terms, bounds in penalties.totals:
                require_total(formula, terms, bounds, when)
        elif table := self._table(constraint, soft=False):
            self._add_diagram(table.axes, np.where(table.violations == 0, TRUE, FALSE), when)
        else:
            self._deferred.append(DeferredGlobal(self._choices, constraint, when))

    def cost_terms(self, constraint: Global, unit: int) -> Iterator[Term]:
        """Terms whose total may overstate `unit` times the violation, and can equal it."""
        formula = self._formula
        if (penalties := self._penalties(constraint, is_hard=False)) is not None:
            for literals, size in penalties.conjunctions:
                yield term_of_literal(formula.all_of(literals)).times(size * unit)
            for terms, bounds in penalties.totals:
                yield from excess_terms(formula, terms, bounds, unit)
        elif table := self._table(constraint, soft=True):
            costs, levels = np.unique(table.violations * unit, return_inverse=True)
            term = new_term(formula, costs.tolist() or [0])
            self._add_diagram(table.axes, np.array(term.reaches)[levels], TRUE)
            yield term
        else:
            self._deferred.append(cost := DeferredCost(self._choices, constraint, unit))
            yield from cost.terms

    def _penalties(self, constraint: Global, is_hard: bool) -> "_Penalties | None":
        penalties = _Penalties(self._choices, constraint, is_hard)
        if (bounds := total_bounds(constraint)) is not None:
            terms = list(map(self._term, constraint.scope, constraint.tables))
            penalties.totals.append((terms, bounds))
        elif constraint.kind.clauses is None or not constraint.kind.clauses(penalties):
            return None
        return penalties

    def _term(self, x: int, keys: NDArray[Any]) -> Term:
        """Sums share their terms, as the overlapping counts of a roster do."""
        if (x, id(keys)) not in self._terms:
            self._terms[x, id(keys)] = term_of(self._formula, self._choices[x], keys)
        return self._terms[x, id(keys)]

    def _table(self, constraint: Global, soft: bool) -> "_Table | None":
        # A kind may have clauses for some cases alone, and the tabulator has not seen those kinds.
        tabulator = self._tabulator if needs_table(constraint) else Tabulator([constraint])
        if (axes := tabulator.axes(constraint)) is None:
            return None
        return _Table(axes, tabulator.violations(constraint, soft, self._formula.reserve))

    def _tuples(
        self, constraint: Global, rows: NDArray[Any]
    ) -> tuple[list[NDArray[np.int32]], NDArray[np.intp]]:
        """The literals of each variable's keys, and the rows that can occur as indices of those."""
        takes, columns, possible = [], [], np.ones(len(rows), np.bool_)
        for x, table, column in zip(constraint.scope, constraint.tables, rows.T, strict=True):
            literals = self._choices.by_key(x, table)
            takes.append(np.array([*literals.values()], np.int32))
            columns.append(np.searchsorted([*literals], column))
            possible &= np.isin(column, [*literals])
        return takes, np.stack(columns, axis=1)[possible]

    def _add_diagram(self, axes: Axes, leaves: NDArray[Any], when: int) -> None:
        """The literal in the cell that the variables select must be true.

        The table becomes a reduced decision diagram, from its last axis up. A rule that a person
        wrote has few distinct rows on each level, so that takes far fewer clauses than cells.
        """
        formula, nodes = self._formula, leaves.ravel()
        for x, indices in zip(axes.variables[::-1], axes.indices[::-1], strict=True):
            takes = np.array([*self._choices.by_key(x, indices).values()], np.int32)
            if not len(takes):
                return
            children, parents = np.unique(
                nodes.reshape(-1, len(takes)), return_inverse=True, axis=0
            )
            level, branches = children[:, 0].copy(), (children != children[:, :1]).any(axis=1)
            level[branches] = formula.several(int(branches.sum()))
            formula.add_columns(-level[branches, None], -takes, children[branches])
            formula.add_rows(np.column_stack([-level, children])[branches])
            nodes = level[parents.ravel()]
        formula.add(-when, int(nodes[0]))


class _Table(NamedTuple):
    axes: Axes
    violations: NDArray[np.int64]


class _Penalties:
    """The `Clauses` that a kind writes with. It keeps the penalties for the encoder."""

    def __init__(self, choices: Choices, constraint: Global, is_hard: bool) -> None:
        self.is_hard = is_hard
        self.conjunctions: list[tuple[list[int], int]] = []
        self.totals: list[tuple[list[Term], Bounds]] = []
        self.at_most_one: list[list[int]] = []
        """These counts are common, and NumPy encodes them far sooner than a total."""
        self._choices, self._constraint = choices, constraint
        self._formula: Formula = choices.formula

    @cached_property
    def _literals(self) -> list[dict[Any, int]]:
        return list(map(self._choices.by_key, self._constraint.scope, self._constraint.tables))

    @cached_property
    def keys(self) -> Sequence[Sequence[Any]]:
        return [[key for key in own if own[key] != FALSE] for own in self._literals]

    def has(self, place: int, key: Any) -> int:
        return self._literals[place].get(key, FALSE)

    def holders(self) -> dict[Any, list[int]]:
        holders = defaultdict(list)
        for place, keys in enumerate(self.keys):
            for key in keys:
                holders[key].append(self.has(place, key))
        return dict(holders)

    def any_of(self, literals: Iterable[int]) -> int:
        return self._formula.any_of(literals)

    def all_of(self, literals: Iterable[int]) -> int:
        return self._formula.all_of(literals)

    def penalise(self, literals: Iterable[int], size: int = 1) -> None:
        self._formula.reserve(len(self.conjunctions))
        if size and FALSE not in (listed := list(literals)):
            self.conjunctions.append((listed, int(size)))

    def penalise_count(
        self, literals: Iterable[int], least: int, most: int, skip: int = -1
    ) -> None:
        listed = [literal for literal in literals if literal != FALSE]
        if self.is_hard and most == 1 and least <= 1 and skip < 0:
            self.at_most_one.append(listed)
            self.conjunctions += [([-literal for literal in listed], 1)] * (least == 1)
            return
        terms = list(map(term_of_literal, listed))
        self.totals.append((terms, (int(least), int(most), int(skip) if skip >= 0 else None)))
