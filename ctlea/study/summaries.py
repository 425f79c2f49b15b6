"""Success rates and costs, with intervals that treat the instance as the unit of sampling."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.study.rows import RunRow

_RESAMPLES = 2000
_Z = 1.959964
"""For intervals of 95%."""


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


class Sample:
    """The runs of one algorithm on one group."""

    def __init__(self, runs: Sequence[RunRow], budgets: Sequence[int]) -> None:
        self.runs = runs
        self.group, self.algorithm, self.variant = runs[0].group, runs[0].algorithm, runs[0].variant
        self.label = f"{self.algorithm} {self.variant}".strip()
        finished = [run for run in runs if run.status != "error"]
        self.counts_checks = bool(finished) and all(r.conflict_checks is not None for r in finished)
        self.budgets: Sequence[int | None] = budgets if budgets and self.counts_checks else [None]
        self.instances, self._instance_of = np.unique(
            [r.instance for r in runs], return_inverse=True
        )
        self._checks = np.array([run.conflict_checks or 0 for run in runs], np.float64)
        self._seconds = np.array([run.seconds or 0 for run in runs], np.float64)
        # With a single instance, its runs are all that can be resampled.
        self._unit_of = self._instance_of if len(self.instances) > 1 else np.arange(len(runs))

    def solved(self, budget: int | None) -> NDArray[np.bool_]:
        return np.array([run.solved_within(budget) for run in self.runs])

    def costs(self, measure: str, budget: int | None) -> NDArray[np.float64]:
        """Each run's "checks" or "seconds". One that failed is charged up to the budget."""
        if measure == "seconds":
            return self._seconds
        return np.where(
            self.solved(budget), self._checks, np.minimum(self._checks, budget or np.inf)
        )

    def expected_by_instance(self, measure: str) -> dict[str, float]:
        """The expected cost on each instance: infinite where no run was solved."""
        budget = self.budgets[-1]
        spent = np.bincount(self._instance_of, self.costs(measure, budget)).tolist()
        successes = np.bincount(self._instance_of, self.solved(budget)).tolist()
        costs = (max(s, 1e-9) / n if n else math.inf for s, n in zip(spent, successes, strict=True))
        return dict(zip(self.instances.tolist(), costs, strict=True))

    def summaries(self, budgets: Sequence[int | None]) -> list[Summary]:
        units = int(self._unit_of.max()) + 1
        # Each row says how often a bootstrap resample holds each unit.
        weights = np.random.default_rng(0).multinomial(units, [1 / units] * units, _RESAMPLES)
        return [self._summary(budget, weights.astype(np.float64)) for budget in budgets]

    def _summary(self, budget: int | None, weights: NDArray[np.float64]) -> Summary:
        solved = self.solved(budget)
        successes = np.bincount(self._unit_of, solved)

        def per_success(costs: NDArray[np.float64], known: bool) -> tuple[float | None, ...]:
            if not known or not solved.any():
                return None, None, None
            totals = np.bincount(self._unit_of, costs)
            with np.errstate(divide="ignore", invalid="ignore"):
                resampled = (weights @ totals) / (weights @ successes)
            resampled = resampled[~np.isnan(resampled)]
            bounds = np.quantile(resampled, [0.025, 0.975], method="nearest")
            known_bounds = (float(b) if b < math.inf and len(totals) > 1 else None for b in bounds)
            return float(totals.sum() / solved.sum()), *known_bounds

        return Summary._make(
            (
                *(self.group, self.algorithm, self.variant, self.runs[0].options, budget),
                *(len(self.runs), sum(run.status == "error" for run in self.runs)),
                *_success_rate(successes, np.bincount(self._unit_of)),
                *per_success(self._checks * solved, self.counts_checks),
                *per_success(self.costs("checks", budget), self.counts_checks),
                *per_success(self._seconds, budget == self.budgets[-1]),
            )
        )


def _success_rate(successes: NDArray[np.generic], runs: NDArray[np.intp]) -> tuple[float, ...]:
    """Wilson's interval, for as many independent runs as would give the variance between units."""
    units, total = len(runs), int(runs.sum())
    rate, size = float(successes.sum()) / total, float(units)
    if units > 1 and 0 < rate < 1:
        spread = float(((successes.astype(float) - rate * runs) ** 2).sum())
        variance = spread * units / (units - 1) / total**2
        size = min(max(rate * (1 - rate) / max(variance, 1e-300), units), total)
    centre = (rate + _Z**2 / (2 * size)) / (1 + _Z**2 / size)
    half = _Z * math.sqrt(rate * (1 - rate) / size + _Z**2 / (4 * size**2)) / (1 + _Z**2 / size)
    return rate, min(max(centre - half, 0.0), rate), max(min(centre + half, 1.0), rate)
