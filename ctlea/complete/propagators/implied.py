"""Sums that follow from others. Eight tables of eight seat 64, which no one of them can tell."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.costs import NO_LIMIT, SUM, TERM, Costs, Integers
from ctlea.problems.compilation.network import starts

_MOST_ENTRIES = 5_000_000


def with_implied_sums(costs: Costs, sizes: NDArray[np.int32]) -> Costs:
    """Add up the hard sums that bound the same variables from the same side."""
    tables, sums, terms = [costs.tables], costs.sums.tolist(), [costs.terms]
    entries, count = len(costs.tables), len(costs.terms)
    for members, variables in _alike(costs, sizes):
        firsts, group = starts(sizes[variables]), costs.sums[members]
        if entries + firsts[-1] * len(members) > len(costs.tables) + _MOST_ENTRIES:
            continue
        own = np.repeat(np.arange(len(variables)), sizes[variables])
        values, rows = np.arange(firsts[-1]) - firsts[own], np.zeros(firsts[-1], np.int64)
        for bounds in group:
            parts = np.sort(costs.terms[bounds.first_term : bounds.end_term], order="variable")[own]
            rows += parts["weight"] * costs.tables[parts["table"] + values]
        added = np.zeros(len(variables), TERM)
        added["variable"], added["owner"] = variables, len(sums)
        added["table"], added["weight"] = entries + firsts[:-1], 1
        whole = np.zeros(1, SUM)[0]
        whole.first_term, whole.end_term = count, count + len(added)
        whole.least, whole.most = group["least"].sum(), group["most"].sum()
        whole.hard, whole.skip, whole.shift = 1, -1, max(int(rows.max()).bit_length() - 4, 0)
        tables.append(rows)
        terms.append(added)
        sums.append(whole.tolist())
        entries, count = entries + len(rows), count + len(added)
    if len(tables) == 1:
        return costs
    every = np.concatenate(terms).astype(TERM)
    changes: dict[str, Any] = {
        "tables": np.concatenate(tables),
        "sums": np.array(sums, SUM),
        "terms": every,
        "first_occurrence": starts(np.bincount(every["variable"], minlength=len(sizes))),
        "occurrences": np.argsort(every["variable"], kind="stable"),
    }
    for array in changes.values():
        array.flags.writeable = False  # or the kernels would be compiled for a second type
    return costs._replace(**changes)


def _alike(costs: Costs, sizes: NDArray[np.int32]) -> Iterator[tuple[list[int], Integers]]:
    """Groups of two or more sums, each with its variables in order."""
    terms = costs.terms
    groups: dict[tuple[bytes, int], list[int]] = defaultdict(list)
    keys, inverse = np.unique(terms["table"], return_index=True, return_inverse=True)[1:]
    ends = zip(terms["table"][keys].tolist(), sizes[terms["variable"][keys]].tolist(), strict=True)
    greatest = np.array(
        [costs.tables[first : first + size].max() for first, size in ends], np.int64
    )
    spreads = greatest[inverse] * terms["weight"]
    columns = costs.sums[["first_term", "end_term", "hard", "least", "most"]].tolist()
    for index, (first, end, hard, least, most) in enumerate(columns):
        span = int(spreads[first:end].sum())
        if hard and 0 < span < NO_LIMIT // len(columns):
            scope = np.sort(terms["variable"][first:end]).astype(np.int64).tobytes()
            for side, binds in enumerate((least > 0, most < span)):
                groups[scope, side] += [index] * binds
    distinct = {
        (scope, tuple(members)) for (scope, _), members in groups.items() if len(members) > 1
    }
    for scope, members in sorted(distinct):
        yield list(members), np.frombuffer(scope, np.int64)
