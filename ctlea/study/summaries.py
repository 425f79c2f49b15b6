"""Success rates and efforts, with intervals that treat the instance as the unit of sampling."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.study import costs
from ctlea.study.intervals import effort_interval, rate_interval
from ctlea.study.rows import Cost, RunRow, RunRowWithCosts, with_more_fields


class Summary(NamedTuple):
    """One algorithm on one group at one budget. `_low` and `_high` bound a 95% interval."""

    group: str
    algorithm: str
    variant: str
    options: str
    max_checks: int | None
    runs: int
    errors: int
    sr: float
    sr_low: float
    sr_high: float
    accs: float | None
    """Mean checks of the solved runs."""
    accs_low: float | None
    accs_high: float | None
    expected_checks: float | None
    """Checks of all runs, solved or not, for each solved run."""
    expected_checks_low: float | None
    expected_checks_high: float | None
    expected_seconds: float | None
    """The same in seconds. A run is timed only at the largest budget."""
    expected_seconds_low: float | None
    expected_seconds_high: float | None

    # Programs unpack whole rows, so only a study with costs has these as fields.

    @property
    def best_cost(self) -> Cost | None:
        """Of the feasible runs on the whole group. `Results.costs` has each instance's."""
        return None

    @property
    def mean_cost(self) -> Cost | None:
        return None

    @property
    def best_gap(self) -> float | None:
        """The mean over the instances that have a best known cost and a feasible run."""
        return None

    @property
    def mean_gap(self) -> float | None:
        return None


_COST_FIELDS = ("best_cost", "mean_cost", "best_gap", "mean_gap")


class SummaryWithCosts(*with_more_fields(Summary, *_COST_FIELDS)):  # type: ignore[misc]
    """A summary of a study in which some instance has costs."""

    __slots__ = ()


class Sample:
    """The runs of one configuration on one group of instances."""

    def __init__(self, runs: Sequence[RunRow], budgets: Sequence[int]) -> None:
        self.runs = runs
        self.group, self.algorithm, self.variant = runs[0].group, runs[0].algorithm, runs[0].variant
        self.label = f"{self.algorithm} {self.variant}".strip()
        finished = [run for run in runs if run.status != "error"]
        self.counts_checks = bool(finished) and all(r.conflict_checks is not None for r in finished)
        # A run notices its target only when it pauses, so its checks overstate those needed.
        self.counts_checks &= all(run.target is None for run in runs)
        self.budgets: Sequence[int | None] = budgets if budgets and self.counts_checks else [None]
        self.has_costs = any(run.optimal is not None for run in runs)
        if self.has_costs:  # a run's cost is known only at its end
            self.budgets = self.budgets[-1:]
        self.instances, self._instance_of = np.unique(
            [r.instance for r in runs], return_inverse=True
        )
        self._checks = np.array([run.conflict_checks or 0 for run in runs], np.float64)
        self._seconds = np.array(
            [run.seconds_to_target or run.seconds or 0 for run in runs], np.float64
        )
        # With a single instance, its runs are all that can be resampled.
        self._unit_of = self._instance_of if len(self.instances) > 1 else np.arange(len(runs))

    def solved(self, budget: int | None) -> NDArray[np.bool_]:
        return np.array([run.solved_within(budget) for run in self.runs])

    def effort(self, measure: str, budget: int | None) -> NDArray[np.float64]:
        """Each run's "checks" or "seconds". One that failed is charged up to the budget."""
        if measure == "seconds":
            return self._seconds
        return np.where(
            self.solved(budget), self._checks, np.minimum(self._checks, budget or np.inf)
        )

    def expected_by_instance(self, measure: str) -> dict[str, float]:
        """The expected effort on each instance: infinite where no run was solved."""
        budget = self.budgets[-1]
        spent = np.bincount(self._instance_of, self.effort(measure, budget)).tolist()
        successes = np.bincount(self._instance_of, self.solved(budget)).tolist()
        each = (max(s, 1e-9) / n if n else math.inf for s, n in zip(spent, successes, strict=True))
        return dict(zip(self.instances.tolist(), each, strict=True))

    def cost_summaries(self) -> list[costs.CostSummary]:
        runs = [run for run in self.runs if run.optimal is not None]
        return list(map(costs.cost_summary, costs.by_instance(runs).values()))

    def summary(self, budget: int | None) -> Summary:
        solved = self.solved(budget)
        successes = self._by_unit(solved)

        def per_success(spent: NDArray[np.float64], known: bool) -> tuple[float | None, ...]:
            if not known or not solved.any():
                return None, None, None
            totals = self._by_unit(spent)
            return float(totals.sum() / solved.sum()), *effort_interval(totals, successes)

        summary = Summary._make(
            (
                *(self.group, self.algorithm, self.variant, self.runs[0].options, budget),
                *(len(self.runs), sum(run.status == "error" for run in self.runs)),
                float(solved.mean()),
                *rate_interval(successes, self._by_unit(np.ones(len(solved)))),
                *per_success(self._checks * solved, self.counts_checks),
                *per_success(self.effort("checks", budget), self.counts_checks),
                *per_success(self._seconds, budget == self.budgets[-1]),
            )
        )
        if budget and summary.accs_high:  # no solved run costs much more than its budget
            most = max(float(budget), float(self._checks[solved].max()))
            summary = summary._replace(accs_high=min(summary.accs_high, most))
        if isinstance(self.runs[0], RunRowWithCosts):
            return SummaryWithCosts(*summary, *self._cost_columns())
        return summary

    def _by_unit(self, values: NDArray[Any]) -> NDArray[np.float64]:
        return np.bincount(self._unit_of, values).astype(np.float64)

    def _cost_columns(self) -> tuple[Cost | float | None, ...]:
        found, rows = costs.feasible_costs(self.runs), self.cost_summaries()
        return (
            min(found, default=None),
            costs.mean_cost(found),
            costs.mean_gap([row.best_gap for row in rows]),
            costs.mean_gap([row.mean_gap for row in rows]),
        )
