"""Random binary CSPs. A seed gives the same problem on every machine."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.arguments import flag
from ctlea.problems.errors import InputError, real_number, whole_number
from ctlea.problems.limits import Limits, limits_or_default
from ctlea.problems.problem import Problem, model_of


class Draws:
    """Samples from PCG64's raw stream, which NumPy keeps stable, unlike its sampling methods."""

    def __init__(self, seed: int, *stream: int) -> None:
        self._bits = np.random.PCG64([whole_number("seed", seed, 0, 2**64 - 1), *stream])

    def subset(self, total: int, count: int) -> NDArray[np.bool_]:
        """A mask with `count` of its `total` entries true, each choice as likely as any other."""
        keys = self._bits.random_raw(total)
        mask = np.zeros(total, np.bool_)
        if count:
            mask[np.argpartition(keys, count - 1)[:count]] = True
        return mask

    def integers(self, below: int, count: int) -> NDArray[np.int64]:
        return (self._bits.random_raw(count) % np.uint64(below)).astype(np.int64)


class Tables(NamedTuple):
    """A problem before it becomes a `Problem`."""

    variables: int
    values: int
    pairs: NDArray[np.int64]
    conflicts: Sequence[NDArray[np.bool_]] | NDArray[np.bool_]

    def problem(self, limits: Limits | None = None) -> Problem:
        problem = Problem(limits=limits)
        model = model_of(problem)
        model.add_variables(
            [str(x) for x in range(self.variables)], model.domain(range(self.values))
        )
        for number, (pair, conflicts) in enumerate(zip(self.pairs, self.conflicts, strict=True)):
            model.add_table(f"c{number}", pair.tolist(), ~conflicts)
        return problem


def _share(name: str, fraction: float, total: int) -> int:
    """`fraction` of `total`, with a half rounded up. The decimal is meant, not its float."""
    exact = Fraction(str(real_number(name, fraction, 0, 1)))
    return math.floor(exact * total + Fraction(1, 2))


def _check_size(variables: int, values: int, constraints: int, limits: Limits | None) -> None:
    limits = limits_or_default(limits)
    limits.check("variables", variables, "the number of variables")
    limits.check("constraints", constraints, "the number of constraints")
    limits.check("table_size", constraints * values**2, "the size of all tables to draw")


def _sizes(variables: int, values: int) -> tuple[int, int]:
    return whole_number("variables", variables), whole_number("values", values, 1)


def _pairs(
    draws: Draws, variables: int, values: int, density: float, limits: Limits | None
) -> NDArray[np.int64]:
    possible = math.comb(variables, 2)
    count = _share("density", density, possible)
    _check_size(variables, values, count, limits)
    (limits or Limits()).check("table_size", 4 * possible, "the draw among pairs of variables")
    return np.argwhere(np.tri(variables, k=-1, dtype=np.bool_).T)[draws.subset(possible, count)]


def draw_model_f(
    draws: Draws,
    variables: int,
    values: int,
    density: float,
    tightness: float,
    limits: Limits | None = None,
) -> Tables:
    variables, values = _sizes(variables, values)
    pairs = _pairs(draws, variables, values, density, limits)
    cells = len(pairs) * values**2
    conflicts = draws.subset(cells, _share("tightness", tightness, cells))
    return Tables(variables, values, pairs, conflicts.reshape(-1, values, values))


def model_f(
    variables: int,
    values: int,
    density: float,
    tightness: float,
    *,
    seed: int = 0,
    limits: Limits | None = None,
) -> Problem:
    """Model F: conflicts are spread over all constraints, so `tightness` is their average."""
    return draw_model_f(Draws(seed), variables, values, density, tightness, limits).problem(limits)


def model_b(
    variables: int,
    values: int,
    density: float,
    tightness: float,
    *,
    seed: int = 0,
    limits: Limits | None = None,
) -> Problem:
    """Model B: every constraint has the same number of conflicts."""
    draws = Draws(seed)
    variables, values = _sizes(variables, values)
    pairs = _pairs(draws, variables, values, density, limits)
    count = _share("tightness", tightness, values**2)
    conflicts = [draws.subset(values**2, count).reshape(values, values) for _ in pairs]
    return Tables(variables, values, pairs, conflicts).problem(limits)


def model_rb(
    variables: int,
    *,
    alpha: float = 0.8,
    r: float | None = None,
    tightness: float = 0.25,
    forced: bool = True,
    seed: int = 0,
    limits: Limits | None = None,
) -> Problem:
    """Model RB (Xu and Li): n^alpha values, and r n ln n constraints, whose pairs may repeat.

    By default r is at the phase transition. `forced` plants a solution.
    """
    variables = whole_number("variables", variables, 2)
    alpha, forced = real_number("alpha", alpha, 0, 10), flag("forced", forced)
    values, tightness = round(variables**alpha), real_number("tightness", tightness, 0, 1)
    count = _share("tightness", tightness, values**2)
    if r is None and not 0 < tightness < 1:
        raise InputError("the phase transition needs a tightness between 0 and 1; or give r")
    rate = real_number("r", -alpha / math.log1p(-tightness) if r is None else r, 0, 10**6)
    constraints = round(rate * variables * math.log(variables))
    _check_size(variables, values, constraints, limits)
    if forced and count == values**2:
        raise InputError("this tightness forbids every pair, so no solution can be planted")
    draws = Draws(seed)
    planted, first = draws.integers(values, variables), draws.integers(variables, constraints)
    second = (first + 1 + draws.integers(variables - 1, constraints)) % variables
    pairs, conflicts = np.sort(np.stack([first, second], axis=1)), []
    for x, y in pairs:
        table = draws.subset(values**2 - forced, count)
        if forced:
            table = np.insert(table, planted[x] * values + planted[y], False)
        conflicts.append(table.reshape(values, values))
    return Tables(variables, values, pairs, conflicts).problem(limits)
