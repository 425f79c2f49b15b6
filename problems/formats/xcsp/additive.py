"""A condition on a sum: as its tuples where those are few, and otherwise as a `Sum`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.domains import LARGEST_NUMBER
from ctlea.problems.errors import UnsupportedError
from ctlea.problems.formats.xcsp.evaluation import Evaluator, Values
from ctlea.problems.formats.xcsp.expressions import Call, Term, Variable, call
from ctlea.problems.global_constraints import sum_of
from ctlea.problems.limits import Limits
from ctlea.problems.model import Model
from ctlea.problems.sums import total_bounds

SIGNS = {"lt": "<", "le": "<=", "ge": ">=", "gt": ">", "eq": "==", "ne": "!="}
MAX_TUPLES_OF_SUM = 50_000
"""A sum with no more tuples becomes a table, which prunes more and suits every algorithm."""


def add_additive(
    model: Model,
    name: str,
    amounts: dict[int, NDArray[np.int64]],
    test: Term,
    code: Callable[[str], int],
    most_tuples: int,
) -> None:
    """Value j of variable x adds `amounts[x][j]`. The test has the total as its `Variable(0)`."""
    bounds, limits = as_bounds(test, code), model.limits
    if bounds:
        limits = replace(
            limits,
            tuples=min(most_tuples, MAX_TUPLES_OF_SUM),
            table_size=min(limits.table_size, 200 * MAX_TUPLES_OF_SUM),
        )
    try:
        rows = _rows(
            list(amounts.values()),
            lambda totals: Evaluator([Values(totals)], code).holds(test),
            limits,
        )
        model.add_rows(name, list(amounts), rows, allowed=True)
    except UnsupportedError:
        if not bounds:
            raise
        model.add(sum_of(name, tuple(amounts), tuple(map(model.shared, amounts.values())), *bounds))


def as_bounds(test: Term, code: Callable[[str], int]) -> tuple[int, int, int | None] | None:
    """The test as the (least, most, skip) of a `Sum`, if it is one comparison or one range."""
    match test:
        case Call(operator, (Call("add", (Variable(), *constants)), int(bound))) if (
            operator in SIGNS
        ):
            rest = Evaluator([], code).values(call("sub", bound, call("add", 0, *constants)))
            if np.all(rest.defined) and abs(number := int(rest.numbers[0])) < LARGEST_NUMBER:
                return total_bounds(SIGNS[operator], number)
        case Call("or", (0, Call("le", (int(low), total, int(high))))):
            above, below = (
                as_bounds(call("ge", total, low), code),
                as_bounds(call("le", total, high), code),
            )
            if above and below:
                return above[0], below[1], None
    return None


def _rows(
    amounts: Sequence[NDArray[np.int64]], accepts: Callable[[Any], Any], limits: Limits
) -> NDArray[np.int32]:
    """The tuples whose totals are accepted, found through partial totals and not one by one."""
    what = f"the number of tuples allowed by a constraint on {len(amounts)} variables"
    totals, effort = [np.zeros(1, np.int64)], 0
    for amount in amounts:
        effort += 8 * len(totals[-1]) * len(amount)
        limits.check("table_size", effort, "the table of a sum's partial totals")
        totals.append(np.unique(totals[-1][:, None] + amount))
    # Going backwards, keep the partial totals from which an accepted total can be reached.
    totals[-1] = totals[-1][accepts(totals[-1])]
    for i in reversed(range(len(amounts))):
        totals[i] = totals[i][np.isin(totals[i][:, None] + amounts[i], totals[i + 1]).any(axis=1)]
    sums, steps = totals[0], []
    for i, amount in enumerate(amounts):
        viable = np.isin(totals[i][:, None] + amount, totals[i + 1])
        owners = np.searchsorted(totals[i], sums)
        count = int(viable.sum(axis=1)[owners].sum())
        limits.check("tuples", count, what)
        limits.check("table_size", count * max(4 * len(amounts), len(amount)), "a sum's table")
        parents, values = np.nonzero(viable[owners])
        steps.append((parents, values))
        sums = sums[parents] + amount[values]
    rows, at = np.zeros((len(sums), len(amounts)), np.int32), np.arange(len(sums))
    for i, (parents, values) in reversed(list(enumerate(steps))):
        rows[:, i], at = values[at], parents[at]
    return rows
