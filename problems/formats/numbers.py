"""Integers in text."""

import re

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.source import excerpt

INTEGER = r"[+-]?[0-9]{1,18}"
"""Any such number, and the difference of two, fits in 64 bits."""
_ANY_INTEGER = re.compile(r"[+-]?[0-9]+")


def looks_like_integer(token: str) -> bool:
    return _ANY_INTEGER.fullmatch(token) is not None


def integer(token: str, what: str = "an integer") -> int:
    if not looks_like_integer(token):
        raise InputError(f"expected {what}, not {excerpt(token)}")
    if len(token.lstrip("+-")) > 18:
        raise UnsupportedError(f"the number {excerpt(token)} has more than 18 digits")
    return int(token)


def integers(text: str, separators: str = "") -> NDArray[np.int64]:
    """All the numbers in a text that a pattern has already checked."""
    for separator in separators:
        text = text.replace(separator, " ")
    return np.fromstring(text, np.int64, sep=" ") if text.strip() else np.zeros(0, np.int64)
