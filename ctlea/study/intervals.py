"""95% confidence intervals that hold for small and skewed samples.

A unit is what was sampled independently: an instance, or a run if there is only one instance. A
small sample usually lacks the rare hard unit, and a plain bootstrap cannot know of it. So we add
one imagined unit, an easy one for the lower bound and a hard one for the upper, and give all units
random weights as in the Bayesian bootstrap. This is Gaffke's bound.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import amount
from ctlea.study.rows import Cost

Floats = NDArray[np.float64]

MIN_UNITS = 10
"""Fewer say too little about the tail of the efforts for any interval to be trusted."""
MIN_RUNS_FOR_MEAN = 5
"""With fewer, the range of the costs says too little about their spread."""
UNSEEN_EFFORT_IN_MEANS = 10
"""If one instance in ten is this many times harder, a third of all samples of ten miss it."""
BOOTSTRAP_DRAWS = 2000
"""This puts 40 draws beyond each bound, which is enough to place it."""
MAX_BOOTSTRAP_WEIGHTS = 10**7
"""A large sample gets fewer draws, so that the weights fit in 80 MB."""


def rate_interval(successes: Floats, runs: Floats) -> tuple[float, float]:
    """For the share of runs solved. With one run to a unit, it is Clopper and Pearson's."""
    size, rate = float(runs.mean()), float(successes.sum() / runs.sum())
    low, high = _bounds(successes, runs, (0, size), (size, size))
    return min(low, rate), min(max(high, rate), 1.0)


def effort_interval(spent: Floats, successes: Floats) -> tuple[float | None, float | None]:
    """For the total effort divided by the number of successes. None means no bound."""
    if np.count_nonzero(spent * successes) < MIN_UNITS:
        return None, None
    ratio, positive = float(spent.sum() / successes.sum()), spent[spent > 0]
    easiest, hardest = spent.argmin(), spent.argmax()
    # Effort has no upper limit, so the imagined hard unit lies beyond the hardest one that was
    # seen. The powers of `spread` bring it back towards that one where all units are alike.
    spread = spent[hardest] / np.median(positive)
    beyond = max(
        spent[hardest] * min(spread**2, 2),
        min(spent[hardest] * spread**8, UNSEEN_EFFORT_IN_MEANS * positive.mean()),
    )
    low, high = _bounds(
        spent, successes, (spent[easiest], successes.max()), (beyond, successes[hardest])
    )
    tail = _log_normal_excess(np.log(positive))
    return min(low, ratio), max(high, ratio * math.exp(tail), ratio) if tail < 20 else None


def mean_cost_interval(costs: Sequence[Cost]) -> tuple[Fraction, Fraction] | None:
    """For the mean cost of runs on one instance. None if they are too few, or all cost the same.

    A run can end far above the usual cost but not far below it, so the bad run that was not
    drawn lies twice as far beyond the sample as the good one. More runs leave less room for both.
    """
    exact = [amount("a cost", cost) for cost in costs]
    if len(exact) < MIN_RUNS_FOR_MEAN or min(exact) == max(exact):
        return None
    least, span = min(exact), max(exact) - min(exact)
    scaled = np.array([float((cost - least) / span) for cost in exact])  # huge costs stay apart
    beyond = math.sqrt(MIN_RUNS_FOR_MEAN / len(scaled))
    low, high = _bounds(scaled, np.ones(len(scaled)), (-beyond, 1), (1 + 2 * beyond, 1))
    return least + span * Fraction(low), least + span * Fraction(high)


def _bounds(
    above: Floats, below: Floats, least: tuple[float, float], most: tuple[float, float]
) -> tuple[float, float]:
    """Bounds on sum(above) / sum(below). `least` and `most` are the two imagined units."""
    weights = _weights(len(above) + 1)
    low, high = (
        (weights @ np.append(above, a)) / (weights @ np.append(below, b)) for a, b in (least, most)
    )
    return float(np.quantile(low, 0.02)), float(np.quantile(high, 0.98))


def _log_normal_excess(logs: Floats) -> float:
    """The logarithm of how far a log-normal mean may lie above the sample's.

    This is Krishnamoorthy and Mathew's bound. It takes over where efforts span orders of magnitude.
    """
    logs = logs - np.median(logs)
    up, down = np.linalg.norm(logs[logs > 0]), np.linalg.norm(logs[logs < 0])
    if down > 1.5 * up:  # a few very easy units say nothing of the hard ones
        logs = np.where(logs < 0, logs * 1.5 * up / down, logs)
    normal, chi_square = _pivots(len(logs))
    variances = logs.var() * len(logs) / chi_square
    means = logs.mean() + normal * np.sqrt(variances / len(logs)) + variances / 2
    return float(np.quantile(means, 0.98)) - math.log(np.exp(logs).mean())


@lru_cache(maxsize=2)
def _weights(units: int) -> Floats:
    draws = min(BOOTSTRAP_DRAWS, max(MAX_BOOTSTRAP_WEIGHTS // units, 200))
    return np.random.default_rng(0).standard_exponential((draws, units))


@lru_cache(maxsize=64)
def _pivots(units: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    return rng.standard_normal(BOOTSTRAP_DRAWS), rng.chisquare(units - 1, BOOTSTRAP_DRAWS)
