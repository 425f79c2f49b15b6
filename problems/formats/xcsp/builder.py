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
from ctlea.problems.domains import Domain
from ctlea.problems.formats.xcsp.additive import SIGNS, add_additive
from ctlea.problems.formats.xcsp.evaluation import FIRST_SYMBOL, Evaluator, Values, tabulate
from ctlea.problems.formats.xcsp.expressions import (
    Call,
    Term,
    Variable,
    call,
    renumber,
    variables_in,
)
from ctlea.problems.formats.xcsp.starred import add_starred_rows, value_indices
from ctlea.problems.global_constraints import Global
from ctlea.problems.model import Model
from ctlea.problems.problem import distance_bounds

_MIRRORED = {"lt": "gt", "le": "ge", "ge": "le", "gt": "lt", "eq": "eq", "ne": "ne"}
_SMALL_TABLE = 2**20


class Builder:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.used: set[int] = set()
        self._codes: dict[str, int] = {}
        self._axes: dict[Domain, Values] = {}
        self._built: dict[Hashable, Table | Global] = {}
        self._distances: dict[str, list[tuple[int, ...]]] = defaultdict(list)

    def code(self, symbol: str) -> int:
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
        """Add the distances met so far, which go in bulk."""
        for name, rows in self._distances.items():
            columns = np.array(rows, np.int64)
            self.model.add_distances(name, columns[:, :2], *columns[:, 2:].T)
        self._distances.clear()

    def expression(self, name: str, term: Term) -> None:
        if isinstance(term, Call) and term.operator == "and" and term.operands:
            for part in term.operands:  # each part may have fewer variables, or need no table
                self.expression(name, part)
        elif distance := self._as_distance(term):
            self.used.update(distance[:2])
            self._distances[name].append(distance)
        elif not self._as_sum(name, term):
            self._by_table(name, term)

    def _by_table(self, name: str, term: Term) -> None:
        places: dict[int, int] = {}
        general = renumber(term, places)
        scope = list(places)

        def build() -> None:
            self.model.shape(scope)  # refuses a table that is too large
            axes = [self.axis(x) for x in scope]
            self.model.add_table(name, scope, tabulate(general, axes, self.code))

        self._once(name, scope, general, build)

    def _as_sum(self, name: str, term: Term) -> bool:
        """Add a comparison with a sum as one, if its full table would be large."""
        match term:
            case Call(operator, (Call("add", left), right)) if operator in SIGNS:
                parts = [*left, call("neg", right)]
            case Call(operator, (left, Call("add", right))) if operator in SIGNS:
                parts = [left, *(call("neg", part) for part in right)]
            case _:
                return False
        if math.prod(len(self.model.domains[x]) for x in set(variables_in(term))) <= _SMALL_TABLE:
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
            self._by_table(name, condition(call("add", 0, *terms)))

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
            lambda: add_additive(self.model, name, amounts, test, self.code),
        )

    def _once(self, name: str, scope: list[int], key: Hashable, build: Callable[[], None]) -> None:
        self.used.update(scope)
        key = (key, *(self.model.domains[x] for x in scope))
        if key in self._built:
            self.model.add(replace(self._built[key], name=name, scope=tuple(dict.fromkeys(scope))))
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
