"""Parent selection."""

import math

from ctlea.operators.toolkit import Floats, Integers, Number, Run, kernel, random_fraction, ranking


@kernel(role="select", options={"bias": Number(1, 2)})
def linear_ranking(run: Run, fitness: Floats, chosen: Integers, bias: float = 1.5) -> None:
    """Whitley's biased linear ranking: the best is `bias` times as likely as the median."""
    ranked, size = ranking(run, fitness), len(fitness)
    for i in range(len(chosen)):
        u = random_fraction(run)
        rank = int(2 * size * u / (bias + math.sqrt(bias * bias - 4 * (bias - 1) * u)))
        chosen[i] = ranked[min(rank, size - 1)]


@kernel(role="select")
def everyone(run: Run, fitness: Floats, chosen: Integers) -> None:
    """Each in turn."""
    for i in range(len(chosen)):
        chosen[i] = i % len(fitness)
