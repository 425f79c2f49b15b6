"""The costs of runs. They stay exact, however large or finely divided they are."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ctlea.problems.amounts import amount, plain
from ctlea.study.rows import Cost, RunRow, gap


class CostSummary(NamedTuple):
    """One algorithm on one instance with costs. Only feasible runs count towards a cost."""

    group: str
    instance: str
    algorithm: str
    variant: str
    options: str
    runs: int
    errors: int
    feasible: int
    """Runs in which every hard constraint holds."""
    optimal: int
    """Runs that proved their cost the least."""
    best_cost: Cost | None
    mean_cost: Cost | None
    best_known: Cost | None
    best_gap: float | None
    mean_gap: float | None


def feasible_costs(runs: Sequence[RunRow]) -> list[Cost]:
    return [run.cost for run in runs if run.status == "solved" and run.cost is not None]


def exact_mean(costs: Sequence[Cost]) -> Fraction:
    return Fraction(sum(amount("a cost", cost) for cost in costs), len(costs))


def mean_cost(costs: Sequence[Cost]) -> Cost | None:
    return rounded_cost(exact_mean(costs)) if costs else None


def rounded_cost(exact: Fraction) -> Cost:
    """From 2**52 on, the nearest whole number is closer than the nearest float."""
    return round(exact) if abs(exact) >= 2**52 else plain(exact)


def mean_gap(gaps: Sequence[float | None]) -> float | None:
    known = [each for each in gaps if each is not None]
    return math.fsum(known) / len(known) if known else None


def by_instance(runs: Sequence[RunRow]) -> dict[str, list[RunRow]]:
    gathered = defaultdict(list)
    for run in runs:
        gathered[run.instance].append(run)
    return gathered


def cost_summary(runs: Sequence[RunRow]) -> CostSummary:
    """Summarise the runs of one algorithm on one instance."""
    first, costs = runs[0], feasible_costs(runs)
    return CostSummary(
        *(first.group, first.instance, first.algorithm, first.variant, first.options),
        runs=len(runs),
        errors=sum(run.status == "error" for run in runs),
        feasible=len(costs),
        optimal=sum(bool(run.optimal) for run in runs),
        best_cost=min(costs, default=None),
        mean_cost=mean_cost(costs),
        best_known=first.best_known,
        best_gap=gap(min(costs), first.best_known) if costs else None,
        mean_gap=gap(exact_mean(costs), first.best_known) if costs else None,
    )
