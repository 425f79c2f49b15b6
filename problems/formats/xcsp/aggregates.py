"""Conditions on the maximum, the minimum or the number of different values of some terms.

Each is a table where that is small. Otherwise it is a kind of its own if each term has one
variable at most, and an expression if not.
"""

from collections.abc import Sequence

import numpy as np

from ctlea.problems.constraints import UNBOUNDED
from ctlea.problems.formats.xcsp.additive import as_bounds
from ctlea.problems.formats.xcsp.builder import Builder, Columns
from ctlea.problems.formats.xcsp.expressions import Term, Variable, call
from ctlea.problems.formats.xcsp.xcsp3_terms import Condition
from ctlea.problems.kinds.distinct import Distinct
from ctlea.problems.kinds.maximum import Maximum
from ctlea.problems.kinds.n_values import NValues
from ctlea.problems.kinds.sum import NO_TOTAL


def add_extremum(
    builder: Builder, name: str, operator: str, terms: Sequence[Term], condition: Condition
) -> None:
    """`operator` is "max" or "min"."""
    (test, operand), (offsets, bounds) = condition, _bounds(builder, condition)
    whole = test(call(operator, *terms), operand)
    if builder.is_small([*terms, operand]) and builder.try_table(name, whole):
        return
    if operator == "min" and bounds:  # the least of some terms is the greatest of their negatives
        terms = [call("neg", term) for term in terms]
        offsets = [call("neg", term) for term in offsets]
        bounds = -bounds[1], -bounds[0], NO_TOTAL if bounds[2] == NO_TOTAL else -bounds[2]
    columns = builder.columns([*terms, *offsets])
    if not bounds or not columns:
        builder.expression(name, whole)
        return
    least, most, skip = bounds
    if most < UNBOUNDED and all(builder.is_small([term, *offsets]) for term in terms):
        # Each term under the bound is a constraint on a pair, which every search handles best.
        for term in terms:
            builder.expression(name, call("le", call("add", term, *offsets), most))
        most = UNBOUNDED
    if (least, most, skip) != (-UNBOUNDED, UNBOUNDED, NO_TOTAL):
        builder.add_global(name, columns, Maximum(len(terms), least, most, skip))


def add_n_values(
    builder: Builder, name: str, terms: Sequence[Term], exempt: Sequence[Term], condition: Condition
) -> None:
    (test, operand), (offsets, bounds) = condition, _bounds(builder, condition)
    if builder.is_small([*terms, *exempt, operand]) and builder.try_table(
        name, test(different_values(builder, terms, exempt), operand)
    ):
        return
    columns = builder.columns([*terms, *offsets], symbols=True)
    if not (terms and bounds and columns and all(isinstance(v, int | str) for v in exempt)):
        builder.expression(name, test(different_values(builder, terms, exempt), operand))
        return
    skipped = [builder.code(value) if isinstance(value, str) else value for value in exempt]
    ranks, width = ranked(columns[: len(terms)], skipped)
    kind = NValues(len(terms), width, *bounds) if offsets or exempt else Distinct(width, *bounds)
    builder.add_global(name, ranks + columns[len(terms) :], kind)


def different_values(builder: Builder, terms: Sequence[Term], exempt: Sequence[Term] = ()) -> Term:
    """A term for their number: how many terms differ from all before them."""
    builder.check_pairs(len(terms))
    firsts = (call("notin", t, call("set", *exempt, *terms[:i])) for i, t in enumerate(terms))
    return call("add", 0, *firsts)


def ranked(columns: Columns, exempt: Sequence[object] = ()) -> tuple[Columns, int]:
    """Each number as its rank, and how many ranks there are. The exempt come after them all."""
    tables = {id(table): table for _, table in columns}
    counted = np.setdiff1d(np.concatenate(list(tables.values())), np.array(exempt, np.int64))
    ranks = {
        shared: np.where(np.isin(table, counted), np.searchsorted(counted, table), len(counted))
        for shared, table in tables.items()
    }
    return [(x, ranks[id(table)]) for x, table in columns], len(counted)


def _bounds(
    builder: Builder, condition: Condition
) -> tuple[list[Term], tuple[int, int, int] | None]:
    """What to add to a value, if its operand is a variable, and the bounds on the result."""
    test, operand = condition
    offsets: list[Term] = [] if isinstance(operand, int) else [call("neg", operand)]
    bounds = as_bounds(test(call("add", Variable(0)), 0 if offsets else operand), builder.code)
    return offsets, bounds and (*bounds[:2], NO_TOTAL if bounds[2] is None else bounds[2])
