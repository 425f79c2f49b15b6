"""The errors that bad input raises, and the checks that most arguments share."""

import difflib
import numbers
from collections.abc import Collection

import numpy as np


class InputError(ValueError):
    """A file, a model or an argument is wrong. The message names the cause and the place."""

    line: int | None = None
    """The line at fault, where only the code that raises this knows it."""
    located = False
    """Whether the message already gives a file and a line."""


class UnsupportedError(InputError):
    """The input may be valid, but it uses a construct that we lack or passes a limit."""


class InputWarning(UserWarning):
    """The input was accepted, but part of it is suspect or was left out."""


def unknown(kind: str, name: object, known: Collection[str]) -> InputError:
    """The error for a name outside `known`, with the likeliest spelling."""
    close = difflib.get_close_matches(str(name), list(known), n=1)
    if close:
        hint = f"did you mean {close[0]!r}?"
    else:
        hint = f"choose from {', '.join(known)}" if known else "there are none"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 exam" or "12,034 students"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def whole_number(name: str, value: object, least: int = 0, most: int = 2**62) -> int:
    """`value` as an int, if it is a whole number in the range. 1e6 counts as one."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool | np.timedelta64):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(_within(name, int(value), least, most))  # type: ignore[call-overload]


def real_number(name: str, value: object, least: float, most: float) -> float:
    """`value` as a float, if it is a number in the range."""
    if (
        not isinstance(value, numbers.Real)
        or isinstance(value, bool | np.timedelta64)
        or value != value
    ):
        raise InputError(f"{name} must be a number, not {value!r}")
    # A NumPy float32 means the decimal that it prints as.
    number = float(str(value)) if hasattr(value, "dtype") else float(value)
    return _within(name, number, least, most)


def _within(name: str, value: float, least: float, most: float) -> float:
    if value < least:
        raise InputError(f"{name} must be at least {least:,}, not {value:,}")
    if value > most:
        raise InputError(f"{name} must be at most {most:,}, not {value:,}")
    return value
