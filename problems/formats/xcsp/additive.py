"""The tuples that satisfy a condition on a sum, without trying those that cannot."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.limits import Limits


def additive_rows(
    amounts: Sequence[NDArray[np.int64]], accepts: Callable[[Any], Any], limits: Limits
) -> NDArray[np.int32]:
    """Value j of variable i adds `amounts[i][j]`. One row for each total that `accepts` likes."""
    what = f"the number of tuples allowed by a constraint on {len(amounts)} variables"
    totals, effort = [np.zeros(1, np.int64)], 0
    for amount in amounts:
        effort += 8 * len(totals[-1]) * len(amount)
        limits.check("table_size", effort, "the table of a sum's partial totals")
        totals.append(np.unique(totals[-1][:, None] + amount))
    # Going backwards, keep the partial totals that can still end well.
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
