"""All of a model's costs as 64-bit integers in one unit, which is what every search minimises."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import MOST_TOTAL, Amount
from ctlea.problems.costs import Ceiling, Cost, CostTables, SoftDistances, SoftSum
from ctlea.problems.model import Model


class Scaled(NamedTuple):
    """The costs, in the model's order, times `scale`.

    Every array is int64. The `unit` of a `SoftSum` is an int, and that of the others is 1.
    """

    costs: list[Cost]
    scale: int
    exact: bool
    """False if some costs were rounded, each by about 1e-18 of the largest possible total."""
    reach: int
    """No total, or part of one, is larger in size. It is below 2**62."""
    ceiling: Ceiling | None


def scaled_costs(model: Model) -> Scaled:
    """Scale by the least number that makes every cost whole, or else round as finely as fits."""
    reach = sum(math.ceil(cost.reach() * 2**200) for cost in model.costs) / Fraction(2**200)
    scale = _common_denominator(model.costs, reach)
    exact = scale is not None
    if scale is None:
        scale = 10 ** (len(str(int(MOST_TOTAL * Fraction(99, 100) / reach))) - 1)
    rounded: dict[tuple[int, Amount], NDArray[np.int64]] = {}
    costs = [_scaled(cost, scale, rounded) for cost in model.costs]
    ceiling = model.ceiling and model.ceiling._replace(bound=model.ceiling.bound * scale)
    largest = math.ceil(reach * scale) if exact else sum(int(cost.reach()) for cost in costs)
    return Scaled(costs, scale, exact, largest, ceiling)


def _common_denominator(costs: list[Cost], reach: Fraction) -> int | None:
    if any(isinstance(cost, CostTables) and cost.entries.dtype.kind == "f" for cost in costs):
        return None if reach else 1
    scale = 1
    for denominator in {cost.unit.denominator for cost in costs}:
        scale = math.lcm(scale, denominator)
        if reach * scale >= MOST_TOTAL:
            return None
    return scale


def _scaled(cost: Cost, scale: int, rounded: dict[tuple[int, Amount], Any]) -> Cost:
    unit = cost.unit * scale
    if isinstance(cost, SoftSum):
        return replace(cost, unit=round(unit))
    if isinstance(cost, SoftDistances):
        return (
            cost
            if unit == 1 == scale
            else replace(cost, weights=_times(cost.weights, unit), unit=1)
        )
    if cost.entries.dtype.kind == "i" and unit.denominator == 1:
        if unit == 1 == scale:
            return cost
        weights = _times(cost.weights, unit if cost.entries.any() else 0)
        return replace(cost, weights=weights, unit=1)
    key = (id(cost.entries), unit if cost.weights.any() else 0)
    if key not in rounded:
        rounded[key] = _times(cost.entries, key[1])
    return replace(cost, entries=rounded[key], unit=1)


def _times(array: NDArray[Any], factor: Amount) -> NDArray[np.int64]:
    if not array.any():  # then the factor may be of any size
        return np.zeros(array.shape, np.int64)
    if array.dtype.kind == "i" and factor.denominator == 1:
        return np.asarray(array * int(factor))
    return np.asarray(np.rint(array * float(factor)), np.int64)
