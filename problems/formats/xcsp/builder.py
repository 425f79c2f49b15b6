"""Turns XCSP's expressions and tables into a model's constraints. Equal ones are built once."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.constraints import AllDifferent, Table
from ctlea.problems.domains import LARGEST_NUMBER, Domain
from ctlea.problems.errors import UnsupportedError
from ctlea.problems.formats.xcsp.additive import SIGNS, add_additive
from ctlea.problems.formats.xcsp.automata import accepted
from ctlea.problems.formats.xcsp.evaluation import FIRST_SYMBOL, Evaluator, Values, tabulate
from ctlea.problems.formats.xcsp.expressions import (
    Call,
    Term,
    Variable,
    call,
    renumber,
    variables_in,
)
from ctlea.problems.formats.xcsp.programs import as_constraint
from ctlea.problems.formats.xcsp.starred import add_starred_rows, value_indices
from ctlea.problems.global_constraints import Global
from ctlea.problems.kinds.kind import Kind
from ctlea.problems.kinds.regular import Regular
from ctlea.problems.model import MOST_AXES, Model
from ctlea.problems.problem import distance_bounds
from ctlea.problems.rules import add_global

_MIRRORED = {"lt": "gt", "le": "ge", "ge": "le", "gt": "lt", "eq": "eq", "ne": "ne"}
SMALL_TABLE_CELLS = 2**20
"""A table of this size is quick to fill. A larger one is avoided where there is another way."""
MAX_TUPLES_WITH_OBJECTIVE = 5_000
"""Every algorithm takes a table, so a file keeps its tables as far as the limits allow. But all
that minimise also take global constraints, which are faster than long tables and have a slope."""

Columns = list[tuple[int, NDArray[np.int64]]]
"""For each of some terms: its one variable, and its value for each value of that variable."""


class Builder:
    def __init__(self, model: Model, has_objective: bool = False) -> None:
        self.model = model
        self._most_cells, self._most_tuples = model.limits.table_size, model.limits.tuples
        if has_objective:
            self._most_cells = min(self._most_cells, SMALL_TABLE_CELLS)
            self._most_tuples = min(self._most_tuples, MAX_TUPLES_WITH_OBJECTIVE)
        self._too_large: set[Hashable] = set()
        self._columns: dict[tuple[Term, Domain], Values] = {}
        self.used: set[int] = set()
        self._codes: dict[str, int] = {}
        self._axes: dict[Domain, Values] = {}
        self._built: dict[Hashable, Table | Global] = {}
        self._distances: dict[str, list[tuple[int, ...]]] = defaultdict(list)

    def code(self, symbol: str) -> int:
        """The number that stands for a symbolic value."""
        return self._codes.setdefault(symbol, FIRST_SYMBOL + len(self._codes))

    def axis(self, x: int) -> Values:
        """The variable's values as numbers."""
        domain = self.model.domains[x]
        if domain not in self._axes:
            if domain.integers is None:
                self._axes[domain] = Values(
                    np.array([*map(self.code, domain.values)]), symbolic=True
                )
            else:
                self._axes[domain] = Values(domain.integers)
        return self._axes[domain]

    def flush(self) -> None:
        """Add the distances met so far, which are far quicker to add all at once."""
        for name, rows in self._distances.items():
            columns = np.array(rows, np.int64)
            self.model.add_distances(name, columns[:, :2], *columns[:, 2:].T)
        self._distances.clear()

    def expression(self, name: str, term: Term) -> None:
        """Require that a term is true."""
        if isinstance(term, Call) and term.operator == "and" and term.operands:
            for part in term.operands:  # each part may have fewer variables, or need no table
                self.expression(name, part)
        elif distance := self._as_distance(term):
            self.used.update(distance[:2])
            self._distances[name].append(distance)
        elif not self._as_sum(name, term):
            self._add_whole(name, term)

    def _add_whole(self, name: str, term: Term) -> None:
        """Add a term as a table or, where that would be too large, as an expression to evaluate."""
        if self.try_table(name, term):
            return
        places: dict[int, int] = {}
        general = renumber(term, places)
        axes = [self.axis(x) for x in places]
        kind = as_constraint(general, axes, self.code)
        columns = [(x, axis.numbers) for x, axis in zip(places, axes, strict=True)]
        self.add_global(name, columns, replace(kind, program=self.model.shared(kind.program)))

    def try_table(self, name: str, term: Term) -> bool:
        """Add a term as a table, unless that would be too large."""
        places: dict[int, int] = {}
        general = renumber(term, places)
        scope = list(places)

        def table() -> Any:
            return tabulate(general, [self.axis(x) for x in scope], self.code)

        return self._try_table(name, scope, general, table)

    def _try_table(
        self, name: str, scope: list[int], key: Hashable, table: Callable[[], Any]
    ) -> bool:
        domains, is_wide = [self.model.domains[x] for x in scope], len(set(scope)) > 2
        most = self._most_cells if is_wide else self.model.limits.table_size
        if math.prod(map(len, domains)) > most or (key, *domains) in self._too_large:
            return False

        def build() -> None:
            self.model.shape(scope)  # refuses more axes than an array can have
            allowed = table()
            if is_wide and np.count_nonzero(allowed) > self._most_tuples:
                raise UnsupportedError("too many tuples")
            self.model.add_table(name, scope, allowed)

        try:
            self._once(name, scope, key, build)
        except UnsupportedError:
            if not is_wide:
                raise
            self._too_large.add((key, *domains))
            return False
        return True

    def is_small(self, terms: Sequence[Term]) -> bool:
        """Whether a table on all the variables of these terms would be quick to fill."""
        scope = {x for term in terms for x in variables_in(term)}
        sizes = [len(self.model.domains[x]) for x in scope]
        return len(scope) <= MOST_AXES and math.prod(sizes) <= SMALL_TABLE_CELLS

    def columns(self, terms: Sequence[Term], symbols: bool = False) -> Columns:
        """Empty unless each term has one variable at most, and always a value of usable size."""
        anchor = next((x for term in terms for x in variables_in(term)), None)
        columns = []
        for term in terms:
            places: dict[int, int] = {}
            general = renumber(term, places)
            x = next(iter(places), anchor)  # a constant goes with any variable
            if x is None or len(places) > 1:
                return []
            if (key := (general, self.model.domains[x])) not in self._columns:
                values = Evaluator([self.axis(x)], self.code).values(general)
                numbers = np.broadcast_to(values.numbers, len(key[1]))
                self._columns[key] = values._replace(numbers=numbers)
            numbers, defined, symbolic = self._columns[key]
            fits = symbols if symbolic else np.abs(numbers).max(initial=0) <= LARGEST_NUMBER
            if not fits or not np.all(defined):
                return []
            columns.append((x, numbers.astype(np.int64, copy=False)))
        return columns

    def add_global(self, name: str, columns: Columns, kind: Kind, cost: int | None = None) -> None:
        scope = tuple([x for x, _ in columns])
        distinct = {id(table): table for _, table in columns}
        shared = {key: self.model.shared(table) for key, table in distinct.items()}
        self.used.update(scope)
        tables = tuple([shared[id(table)] for _, table in columns])
        add_global(self.model, Global(name, scope, tables, kind), cost)

    def regular(self, name: str, scope: list[int], automaton: Regular) -> None:
        """`automaton` must outlive the builder, since it is known by its identity."""
        axes = [self.axis(x).numbers for x in scope]
        key = (id(automaton), *map(scope.index, scope))
        is_small = math.prod(map(len, axes)) * len(automaton.transitions) <= SMALL_TABLE_CELLS
        if not (is_small and self._try_table(name, scope, key, lambda: accepted(automaton, axes))):
            self.add_global(name, list(zip(scope, axes, strict=True)), automaton)

    def _as_sum(self, name: str, term: Term) -> bool:
        """Add a comparison with a sum as one, if its full table would be large."""
        match term:
            case Call(operator, (Call("add", left), right)) if operator in SIGNS:
                parts = [*left, call("neg", right)]
            case Call(operator, (left, Call("add", right))) if operator in SIGNS:
                parts = [left, *(call("neg", part) for part in right)]
            case _:
                return False
        if (
            math.prod(len(self.model.domains[x]) for x in set(variables_in(term)))
            <= SMALL_TABLE_CELLS
        ):
            return False
        self.sum(name, parts, lambda total: call(operator, total, 0))
        return True

    def all_different(self, name: str, terms: Sequence[Term], exempt: Sequence[Term] = ()) -> None:
        scope = tuple(term.index for term in terms if isinstance(term, Variable))
        if len(set(scope)) == len(terms) and not exempt:
            self.used.update(scope)
            self.model.add(AllDifferent(name, scope))
            return
        self.check_pairs(len(terms))
        for one, other in combinations(terms, 2):
            differ = call("ne", one, other)
            excused = call("in", one, call("set", *exempt))
            self.expression(name, call("or", differ, excused) if exempt else differ)

    def check_pairs(self, count: int) -> None:
        """For a constraint that becomes an expression for each pair, which is slow to build."""
        what = f"the cost of {count:,} terms compared in pairs, at 50 for a pair"
        self.model.limits.check("constraints", 50 * math.comb(count, 2), what)

    def table(self, name: str, scope: list[int], rows: NDArray[np.int64], allowed: bool) -> None:
        """`rows` must outlive the builder, since it is known by its identity."""
        key = (id(rows), allowed, *map(scope.index, scope))

        def build() -> None:
            indices = value_indices(rows, [self.axis(x).numbers for x in scope])
            add_starred_rows(self.model, name, scope, indices, allowed)

        self._once(name, scope, key, build)

    def ranges(self, name: str, x: int, ranges: Sequence[range], allowed: bool) -> None:
        """A unary table."""
        numbers = self.axis(x).numbers
        inside = np.isin(numbers, [each.start for each in ranges])
        for each in ranges:
            if len(each) > 1:
                inside |= (each.start <= numbers) & (numbers < each.stop)
        self.used.add(x)
        self.model.add_table(name, [x], inside == allowed)

    def sum(self, name: str, terms: Sequence[Term], condition: Callable[[Term], Term]) -> None:
        """A condition, with no variable of its own, on the total of the terms."""
        constants = [term for term in terms if next(variables_in(term), None) is None]
        amounts = self._amounts(
            [term for term in terms if next(variables_in(term), None) is not None]
        )
        if len(amounts) > 2:
            self._add_sum(name, amounts, condition(call("add", Variable(0), *constants)))
        else:
            self._add_whole(name, condition(call("add", 0, *terms)))

    def _amounts(self, terms: Sequence[Term]) -> dict[int, Any]:
        """What each value of each variable adds. Empty unless each term has just one variable."""
        amounts: dict[int, Any] = {}
        size = 0
        for term in terms:
            x, *others = set(variables_in(term))
            size += 8 * len(self.model.domains[x])
            self.model.limits.check("table_size", size, "the table of a sum's terms")
            if others:
                return {}
            values = Evaluator([self.axis(x)], self.code).values(renumber(term, {}))
            small = int(abs(values.numbers).max(initial=0)) * len(terms) < 2**60
            if values.symbolic or not small or not np.all(values.defined):
                return {}
            amounts[x] = amounts.get(x, 0) + values.numbers.astype(np.int64)
        return amounts

    def _add_sum(self, name: str, amounts: dict[int, Any], test: Term) -> None:
        key = (test, *(amount.tobytes() for amount in amounts.values()))
        self._once(
            name,
            list(amounts),
            key,
            lambda: add_additive(self.model, name, amounts, test, self.code, self._most_tuples),
        )

    def _once(self, name: str, scope: list[int], key: Hashable, build: Callable[[], None]) -> None:
        """Call `build`, or reuse what it made for the same key on variables with these domains."""
        self.used.update(scope)
        key = (key, *(self.model.domains[x] for x in scope))
        if key in self._built:
            earlier = self._built[key]  # a table names each variable once, and other kinds may not
            own = scope if len(scope) == len(earlier.scope) else dict.fromkeys(scope)
            self.model.add(replace(earlier, name=name, scope=tuple(own)))
        else:
            build()
            built: Any = self.model.constraints[-1]
            self._built[key] = built

    def _as_distance(self, term: Term) -> tuple[int, ...] | None:
        """(x, y, least, most, skip), if the term is x != y or compares |x - y| with a number."""
        match term:
            case Call("ne", (Variable(x), Variable(y))) if x != y:
                return x, y, *distance_bounds(">", 0)
            case Call(operator, (int(number), Call() as other)) if operator in SIGNS:
                return self._as_distance(call(_MIRRORED[operator], other, number))
            case Call(
                operator,
                (
                    Call("dist", (Variable(x), Variable(y)))
                    | Call("abs", (Call("sub", (Variable(x), Variable(y))),)),
                    int(number),
                ),
            ) if operator in SIGNS and x != y and number >= 0:
                if not (self.axis(x).symbolic or self.axis(y).symbolic):
                    return x, y, *distance_bounds(SIGNS[operator], number)
        return None
