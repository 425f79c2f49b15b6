"""Parent selection."""

import math

from ctlea.operators.engine.bits import fill
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.rng import uniform
from ctlea.operators.engine.roles import Number, Operator, Selection
from ctlea.operators.engine.state import SPARE_SCRATCH, Floats, Integers, Run


@inlined
def _rank_by_counting(fitness: Floats, lowest: float, ranked: Integers, places: Integers) -> None:
    fill(places, 0)
    for value in fitness:
        places[int(value - lowest) + 1] += 1
    for bucket in range(1, len(places)):
        places[bucket] += places[bucket - 1]
    for row in range(len(fitness)):
        bucket = int(fitness[row] - lowest)
        ranked[places[bucket]] = row
        places[bucket] += 1


@inlined
def _rank_by_shell_sort(fitness: Floats, ranked: Integers) -> None:
    # NumPy's sorts allocate, which kernels do not.
    gap = 1
    for row in range(len(fitness)):
        ranked[row] = row
    while gap < len(fitness) // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for end in range(gap, len(fitness)):
            row, at = ranked[end], end
            while at >= gap and (fitness[ranked[at - gap]], ranked[at - gap]) > (fitness[row], row):
                ranked[at] = ranked[at - gap]
                at -= gap
            ranked[at] = row
        gap //= 3


@inlined
def _rank(fitness: Floats, scratch: Integers) -> None:
    """Put the rows in `scratch`, best first, equal ones in their order."""
    lowest, highest, whole = math.inf, -math.inf, True
    for value in fitness:
        lowest, highest = min(lowest, value), max(highest, value)
        whole &= abs(value) < 2**52 and value == int(value)
    if whole and highest - lowest < SPARE_SCRATCH - 1:
        places = scratch[len(fitness) : len(fitness) + int(highest - lowest) + 2]
        _rank_by_counting(fitness, lowest, scratch, places)
    else:
        _rank_by_shell_sort(fitness, scratch)


@compiled
def _linear_ranking(run: Run, fitness: Floats, chosen: Integers, options: Floats) -> None:
    """Whitley's biased linear ranking: the best is `bias` times as likely as the median."""
    bias, size = options[0], len(fitness)
    _rank(fitness, run.scratch)
    for i in range(len(chosen)):
        u = uniform(run)
        rank = int(2 * size * u / (bias + math.sqrt(bias * bias - 4 * (bias - 1) * u)))
        chosen[i] = run.scratch[min(rank, size - 1)]


@compiled
def _everyone(run: Run, fitness: Floats, chosen: Integers, options: Floats) -> None:
    for i in range(len(chosen)):
        chosen[i] = i % len(fitness)


linear_ranking = Operator("linear_ranking", Selection, _linear_ranking, {"bias": Number(1.5, 1, 2)})
everyone = Operator("everyone", Selection, _everyone)
