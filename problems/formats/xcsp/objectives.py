"""An XCSP3 objective as costs that add up to its value, or to the negative of a maximised one.

A sum is split into its terms, so that a local search sees each of them fall. The costs are exact
for every assignment, and no variable is added to those of the file.
"""

from collections.abc import Sequence

import numpy as np

from ctlea.problems.constraints import UNBOUNDED
from ctlea.problems.costs import Objective
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.source import excerpt
from ctlea.problems.formats.xcsp.aggregates import different_values, ranked
from ctlea.problems.formats.xcsp.builder import Builder
from ctlea.problems.formats.xcsp.evaluation import Evaluator
from ctlea.problems.formats.xcsp.expressions import (
    Call,
    Term,
    call,
    check_operands,
    renumber,
    text_of,
    variables_in,
)
from ctlea.problems.formats.xcsp.programs import as_cost
from ctlea.problems.kinds.distinct import Distinct
from ctlea.problems.kinds.kind import key_ranges
from ctlea.problems.kinds.maximum import Maximum

_TYPES = {"expression": "add", "sum": "add", "minimum": "min", "maximum": "max", "nvalues": ""}
"""Each type of objective, with the operator that joins its terms."""


def add_objective(
    builder: Builder, name: str, kind: str, terms: Sequence[Term], maximises: bool = False
) -> None:
    """`kind` is the objective's type, in lower case."""
    if kind not in _TYPES:
        raise UnsupportedError(f"objectives of type {excerpt(kind)} are not supported")
    if not terms or (kind == "expression" and len(terms) > 1):
        wanted = "one term, or a type" if kind == "expression" else "a list of terms"
        raise InputError(f"an objective needs {wanted}")
    costs, sign, model = _Costs(builder, name), -1 if maximises else 1, builder.model
    if kind == "nvalues":
        costs.add_different_values(terms, sign)
    else:
        costs.add(call(_TYPES[kind], *terms), sign)
    costs.finish()
    places: dict[int, int] = {}
    text = " ".join(text_of(renumber(term, places)) for term in terms)
    builder.used.update(places)
    model.objective = Objective(maximises, kind, text, tuple(places), len(model.costs))


class _Costs:
    def __init__(self, builder: Builder, name: str) -> None:
        self._builder, self._model, self._name = builder, builder.model, name
        self._constant = 0

    def finish(self) -> None:
        self._builder.flush()
        if self._constant or not self._model.costs:
            self._model.add_cost_tables(self._name, [()], np.array(self._constant))

    def add(self, term: Term, factor: int) -> None:
        """Add the term's value, times a factor."""
        if isinstance(term, Call):
            check_operands(term)
        match term:
            case Call("add", parts):
                for part in parts:
                    self.add(part, factor)
            case Call("sub", (first, second)):
                self.add(first, factor)
                self.add(second, -factor)
            case Call("neg", (part,)):
                self.add(part, -factor)
            case Call("mul", (int(number), part) | (part, int(number))):
                self.add(part, factor * number)
            case _:
                if not self._add_extremum(term, factor):
                    self._add_whole(term, factor)

    def add_different_values(self, terms: Sequence[Term], sign: int) -> None:
        columns = self._builder.columns(terms, symbols=True)
        if not columns:
            self.add(different_values(self._builder, terms), sign)
            return
        ranks, width = ranked(columns)
        # A maximum is the number of values that there are, less those that go unused.
        kind = Distinct(width, 0, 0) if sign > 0 else Distinct(width, width, width)
        self._builder.add_global(self._name, ranks, kind, cost=1)
        self._constant -= 0 if sign > 0 else width

    def _add_extremum(self, term: Term, factor: int) -> bool:
        if not isinstance(term, Call) or term.operator not in ("max", "min"):
            return False
        terms = term.operands
        if term.operator == "min":  # the least of some terms is the greatest of their negatives
            terms, factor = tuple(call("neg", each) for each in terms), -factor
        if len(set(variables_in(term))) < 3 or not (columns := self._builder.columns(terms)):
            return False
        low, high = map(max, zip(*key_ranges([table for _, table in columns]), strict=True))
        bounds = (-UNBOUNDED, low) if factor > 0 else (high, UNBOUNDED)
        kind = Maximum(len(terms), *bounds)
        self._builder.add_global(self._name, columns, kind, cost=abs(factor))
        self._constant += factor * (low if factor > 0 else high)
        return True

    def _add_whole(self, term: Term, factor: int) -> None:
        builder, places = self._builder, dict[int, int]()
        general = renumber(term, places)
        axes = [builder.axis(x) for x in places]
        shape = tuple(len(axis.numbers) for axis in axes)
        if len(shape) > 1 and not builder.is_small([term]):
            kind, least = as_cost(
                general if factor > 0 else call("neg", general), axes, builder.code
            )
            columns = [(x, axis.numbers) for x, axis in zip(places, axes, strict=True)]
            builder.add_global(self._name, columns, kind, cost=abs(factor))
            self._constant += abs(factor) * least
            return
        grids = np.ix_(*(axis.numbers for axis in axes))
        spread = [axis._replace(numbers=grid) for axis, grid in zip(axes, grids, strict=True)]
        values = Evaluator(spread, builder.code).values(general)
        if values.symbolic:
            raise InputError("a symbolic value cannot be an objective")
        if not np.all(values.defined):  # no solution may divide by zero
            builder.expression(self._name, call("eq", term, term))
        table = np.broadcast_to(np.where(values.defined, values.numbers, 0), shape or (1,))
        self._model.add_cost_tables(self._name, [list(places)], table.reshape(shape), unit=factor)
