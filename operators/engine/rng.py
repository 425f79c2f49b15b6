"""The random numbers of a run: SplitMix64, whose whole state is one word of the run's status."""

from typing import Any

import numpy as np

from ctlea.operators.engine.machine.bits import nth_member, size_of
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIXER = np.uint64(0x94D049BB133111EB)


@inlined
def scramble(z: Any) -> Any:
    """A well-mixed hash of an unsigned word."""
    z = (z ^ (z >> np.uint64(30))) * _FIRST_MIXER
    z = (z ^ (z >> np.uint64(27))) * _SECOND_MIXER
    return z ^ (z >> np.uint64(31))


@inlined
def _next(run: Run) -> Any:
    run.status.random += _GAMMA
    return scramble(run.status.random)


@inlined
def below(run: Run, count: int) -> int:
    """An integer from 0 to count - 1. The bias is at most count / 2^32."""
    high = _next(run) >> np.uint64(32)
    return int(np.int64((high * np.uint64(count)) >> np.uint64(32)))


@inlined
def uniform(run: Run) -> float:
    """A number in [0, 1)."""
    return float(np.int64(_next(run) >> np.uint64(11))) * 2.0**-53


@inlined
def permute(run: Run, items: Any) -> None:
    """Fill `items` with a random permutation of its indices."""
    for i in range(len(items)):
        j = below(run, i + 1)
        items[i] = items[j]
        items[j] = i


@inlined
def random_value(run: Run, x: int) -> int:
    """One of the values open to x."""
    variable = run.network.variables[x]
    count = size_of(run.open_values, variable.first_word, variable.words)
    drawn = below(run, count)
    if count == variable.values:
        return drawn
    return nth_member(run.open_values, variable.first_word, drawn)
