"""Costs and coefficients as exact numbers. A float counts as the decimal that it prints as."""

import math
import numbers
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.errors import InputError, UnsupportedError

Amount = int | Fraction
MOST_TOTAL = 2**62
"""Totals stay below this in size, so that the difference of two fits in 64 bits."""
NOISE = 4e-15
"""The relative error that a few operations on floats leave, as in 0.1 + 0.2."""
MAX_FLOATS_TO_FIND_UNIT = 2_000
"""With more distinct floats than this, a table is not searched for a common denominator."""


def is_number(value: object) -> bool:
    """Whether `value` is a real number. NumPy says so of a duration too, and drops its unit."""
    is_real = isinstance(value, numbers.Real | Decimal | np.bool_)
    return is_real and not isinstance(value, np.timedelta64)


def is_narrow(numbers: object) -> bool:
    """Whether this is a float32 or float16, or an array or a Series of them.

    Such a number stands for the decimal that it prints as. Made into a Python float, it would no
    longer print so, and a tenth would become 0.10000000149.
    """
    dtype: Any = getattr(numbers, "dtype", None)
    return getattr(dtype, "kind", None) == "f" and dtype.itemsize < 8


def amount(what: str, value: Any) -> Amount:
    """A finite number, exactly. 0.1 + 0.2 is three tenths, and the float 1 / 3 is a third."""
    if type(value) is int:
        return value
    if not is_number(value):
        is_duration = isinstance(value, timedelta | np.timedelta64)
        hint = "; divide a duration by a unit, such as timedelta(minutes=1)" * is_duration
        raise InputError(f"{what} must be a number, not {value!r}{hint}")
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise InputError(f"{what} must be a finite number, not {value}")
    if isinstance(value, Decimal):
        return simplest(Fraction(value))
    number = float(str(value))  # through text, so that float32(0.1) is a tenth too
    if number.is_integer():
        return int(number)
    if abs(number) < 1e6:
        # A short decimal or a simple fraction, such as minutes over 60, is likely what was meant.
        for near in (Fraction(f"{number:.10g}"), Fraction(number).limit_denominator(3600)):
            if abs(float(near) - number) <= NOISE * abs(number):
                return simplest(near)
    return Fraction(repr(number))


def simplest(number: Amount) -> Amount:
    """An int if the number is whole, since fractions are slow."""
    return number.numerator if number.denominator == 1 else number


def magnitude(number: Amount) -> Amount:
    """`abs`, with a type that the checker can follow."""
    return -number if number < 0 else number


def plain(number: Amount) -> int | float:
    """What the user sees: an int if the number is whole, else the nearest float."""
    return number.numerator if number.denominator == 1 else float(number)


def is_infinite(value: object) -> bool:
    """Whether `value` is positive infinity, which as a cost means "forbidden"."""
    return isinstance(value, float | np.floating | Decimal) and float(value) == math.inf


def overflow(what: str) -> UnsupportedError:
    """The error for numbers that are too large to add up exactly."""
    return UnsupportedError(
        f"{what} could overflow 64-bit integers; use smaller numbers or fewer decimals"
    )


def in_one_unit(what: str, values: NDArray[Any]) -> tuple[NDArray[Any], Amount]:
    """Finite numbers as (multiples, unit), with int64 multiples that have no common factor.

    Numbers without a usable common unit, such as square roots, come back as floats with the unit 1.
    """
    if values.dtype.kind in "Mm" and values.size:  # tolist() would give bare nanoseconds
        amount(what, values.flat[0])
    if is_narrow(values):
        values = values.astype(str).astype(np.float64)
    if values.dtype.kind in "biuf":
        if np.isnan(values).any() or np.isinf(values).any():
            amount(what, values[~np.isfinite(values)][0])
        if max(values.max(initial=0).item(), -values.min(initial=0).item()) >= MOST_TOTAL:
            raise overflow(what)
        if (found := _decimals(values)) is not None:
            return _reduced(*found)
        distinct = np.unique(values).tolist()
        if len(distinct) > MAX_FLOATS_TO_FIND_UNIT or any(map(uses_all_digits, distinct)):
            return values.astype(np.float64), 1
    listed = values.ravel().tolist()
    try:
        exact = {value: amount(what, value) for value in dict.fromkeys(listed)}
    except TypeError:  # something unhashable, which `amount` refuses by name
        exact = {value: amount(what, value) for value in listed}
    largest, scale = max(map(magnitude, exact.values()), default=0), 1
    if largest >= MOST_TOTAL:
        raise overflow(what)
    for number in exact.values():
        scale = math.lcm(scale, number.denominator)
        if largest * scale >= MOST_TOTAL:
            return np.array([float(exact[value]) for value in listed]).reshape(values.shape), 1
    whole = {value: int(number * scale) for value, number in exact.items()}
    multiples = np.array([whole[value] for value in listed], np.int64)
    return _reduced(multiples.reshape(values.shape), scale)


def as_array(values: list[Any]) -> NDArray[Any]:
    """A flat array that changes none of the numbers, as NumPy would with 2**60 + 1 beside 0.5."""
    kinds = set(map(type, values))
    if kinds <= {int, bool, float, np.int64, np.int32, np.float64, np.bool_}:
        array = np.array(values)
        if array.dtype.kind in "bi" or (
            array.dtype.kind == "f" and not (abs(array) >= 2**53).any()
        ):
            return array
    return np.fromiter(values, object, len(values))


def _decimals(values: NDArray[Any]) -> tuple[NDArray[np.int64], int] | None:
    """The numbers as multiples of a small power of a tenth, if they all are."""
    if values.dtype.kind != "f" or (values == np.rint(values)).all():
        return values.astype(np.int64), 1
    for scale in (10**digits for digits in range(1, 10)):
        multiples = np.rint(values * scale)
        if np.abs(multiples).max() > 1e12:
            break
        if (np.abs(multiples / scale - values) <= NOISE * np.abs(values)).all():
            return multiples.astype(np.int64), scale
    return None


def uses_all_digits(value: float | Amount) -> bool:
    """Whether a number is no short decimal and no simple fraction, as a square root is not."""
    exact = amount("a number", value)
    return exact.denominator > 10**9 and abs(exact.numerator) > 10**12


def _reduced(multiples: NDArray[np.int64], scale: int) -> tuple[NDArray[np.int64], Amount]:
    """Multiples of 1 / scale, as multiples of the largest unit that divides them all."""
    factor = int(np.gcd.reduce(multiples, axis=None)) or 1
    unit = factor if scale == 1 else simplest(Fraction(factor, scale))
    return np.asarray(multiples // factor), unit
