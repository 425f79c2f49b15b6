"""The options of an operator, which are checked when it is registered."""

import math
from typing import NamedTuple

import numpy as np

from ctlea.problems.errors import InputError, real_number, unknown, whole_number

_LARGEST = 2**63 - 1


class Number(NamedTuple):
    """The range of a numeric option. It takes whole numbers if its default is one."""

    least: float
    most: float

    def encode(self, name: str, value: object, default: object) -> float:
        if isinstance(default, int):
            least, most = max(self.least, -_LARGEST), min(self.most, _LARGEST)  # may be infinite
            return whole_number(name, value, math.ceil(least), math.floor(most))
        return real_number(name, value, self.least, self.most)


class Choice(tuple[str, ...]):
    """The names that an option may take. The kernel gets the position of the one chosen."""

    def __new__(cls, *names: str) -> "Choice":
        return super().__new__(cls, names)

    def __getnewargs__(self) -> tuple[str, ...]:
        return tuple(self)

    def encode(self, name: str, value: object, default: object) -> float:
        if not isinstance(value, str) or value not in self:
            raise unknown(name, value, self)
        return self.index(value)


def encode_number(name: str, value: object, default: object) -> float:
    """An option with no declared range. It keeps the type of its default where it can."""
    if isinstance(value, np.generic):
        value = value.item()
    if not isinstance(value, int | float) or (isinstance(value, int) and abs(value) > _LARGEST):
        raise InputError(f"the option {name} needs a number, not {value!r}")
    if isinstance(default, float):
        return float(value)
    whole = isinstance(value, float) and value.is_integer() and abs(value) <= _LARGEST
    return int(value) if whole and isinstance(default, int) else value
