"""All of a model's costs as 64-bit integers in one unit, which is what every search minimises."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import MOST_TOTAL, Amount, amount, magnitude
from ctlea.problems.costs import Ceiling, Cost, CostTables, SoftDistances
from ctlea.problems.global_constraints import SoftGlobal
from ctlea.problems.model import Model

RELATIVE_TOLERANCE = Fraction(1, 10**13)
"""A total may be off by this part of itself, about as it is after adding a thousand floats."""
MIN_UNITS_OF_ROUNDED_COST = 10**6
"""A cost with under six digits left has lost too much, however little it adds to the total."""


class Scaled(NamedTuple):
    """The costs, in the model's order, times `scale`.

    Every array is int64. The `unit` of a `SoftGlobal` is an int, and that of the others is 1. Costs
    without a common unit are rounded, each by about 1e-18 of the largest possible total.
    """

    costs: list[Cost]
    scale: int
    reach: int
    """No total, or part of one, is larger in size. It is below 2**62."""
    ceiling: Ceiling | None


def scaled_costs(model: Model) -> Scaled:
    """Scale by the least number that makes every cost whole, or else round as finely as fits."""
    reach = _reach(model.costs)
    scale = _common_denominator(model.costs, reach)
    exact = scale is not None
    if scale is None:
        scale = _finest_scale(reach)
    rounded: dict[tuple[int, Amount], NDArray[np.int64]] = {}
    costs = [_scaled(cost, scale, rounded) for cost in model.costs]
    ceiling = model.ceiling and model.ceiling._replace(bound=model.ceiling.bound * scale)
    largest = math.ceil(reach * scale) if exact else sum(int(cost.reach()) for cost in costs)
    return Scaled(costs, scale, largest, ceiling)


def needs_rounding(model: Model) -> bool:
    """Whether the costs lack a common unit that fits in 64 bits."""
    return _common_denominator(model.costs, _reach(model.costs)) is None


def survives_rounding(model: Model, total: Amount) -> bool:
    """Whether a total that is the least of the scaled costs is the least of the true ones.

    Where costs were rounded, that is to thirteen digits.
    """
    if not needs_rounding(model):
        return True
    scale, floors = _finest_scale(_reach(model.costs)), [_floor(cost) for cost in model.costs]
    if total == sum(floors):
        return True
    rounded = [cost for cost in model.costs if _is_rounded(cost, scale)]
    if any(0 < _smallest(cost) * scale < MIN_UNITS_OF_ROUNDED_COST for cost in rounded):
        return False
    error = Fraction(sum(map(_terms, rounded)), scale)
    error -= Fraction(sum(min(floor, 0) for floor in floors), 2**50)  # subtracting loses digits
    return error <= RELATIVE_TOLERANCE * magnitude(total)


def _is_rounded(cost: Cost, scale: int) -> bool:
    floats = isinstance(cost, CostTables) and cost.entries.dtype.kind == "f"
    return floats or (cost.unit * scale).denominator > 1


def _terms(cost: Cost) -> int:
    """How many rounded numbers can add up in this cost."""
    if isinstance(cost, SoftGlobal):
        return int(replace(cost, unit=1).reach())
    return int(np.abs(cost.weights).sum())


def _smallest(cost: Cost) -> Amount:
    """The size of the least number in it, other than zero."""
    sizes = np.abs(cost.entries[cost.entries != 0]) if isinstance(cost, CostTables) else np.ones(1)
    return magnitude(cost.unit) * amount("a cost", sizes.min()) if sizes.size else 0


def _floor(cost: Cost) -> Amount:
    """No total of this cost is less."""
    if isinstance(cost, SoftGlobal):
        return -cost.reach() if cost.unit < 0 else 0
    ends = (cost.entries.min(), cost.entries.max()) if isinstance(cost, CostTables) else (0, 1)
    low, high = sorted(amount("a cost", end) * cost.unit for end in ends)
    return low * int(cost.weights.clip(min=0).sum()) + high * int(cost.weights.clip(max=0).sum())


def _reach(costs: list[Cost]) -> Fraction:
    return Fraction(sum(math.ceil(cost.reach() * 2**200) for cost in costs), 2**200)


def _finest_scale(reach: Fraction) -> int:
    return int(10 ** (len(str(int(MOST_TOTAL * Fraction(99, 100) / reach))) - 1))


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
    if isinstance(cost, SoftGlobal):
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
