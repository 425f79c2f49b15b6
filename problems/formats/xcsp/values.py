"""XCSP's lists of values, ranges and tuples."""

import re
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.numbers import INTEGER, integer, integers, looks_like_integer
from ctlea.problems.formats.source import excerpt
from ctlea.problems.limits import Limits

STAR = -(2**62)
"""Any value, in a tuple."""
SYMBOL = re.compile(r"[^\W\d][\w-]*")
_SPACE = r"[ \t\n]*+"
_REPEATED = re.compile(rf"({INTEGER}|\*)[xX]([0-9]{{1,18}})")


def parse_ranges(text: str) -> list[range]:
    """Integers and ranges such as `1..5`, none of them expanded."""
    ranges = []
    for token in text.split():
        if "infinity" in token.lower():
            raise UnsupportedError("infinite domains are not supported")
        low, dots, high = token.partition("..")
        first, last = integer(low), integer(high if dots else low)
        if first > last:
            raise InputError(f"the range {excerpt(token)} runs backwards")
        ranges.append(range(first, last + 1))
    return ranges


def parse_domain(text: str, limits: Limits) -> Sequence[int]:
    ranges = parse_ranges(text)
    limits.check("domain_size", sum(map(len, ranges)), "the size of a domain")
    return ranges[0] if len(ranges) == 1 else sorted(set(chain.from_iterable(ranges)))


def parse_symbols(text: str) -> list[str]:
    symbols = text.split()
    for symbol in symbols:
        if not SYMBOL.fullmatch(symbol):
            raise InputError(f"{excerpt(symbol)} is not a symbolic value")
    return symbols


def repetitions(token: str, limits: Limits) -> tuple[str, int]:
    """`7x3` is the value 7, three times."""
    if repeated := _REPEATED.fullmatch(token):
        limits.check("variables", int(repeated[2]), "the length of a list")
        return repeated[1], int(repeated[2])
    return token, 1


def parse_tuples(
    text: str, arity: int, code: Callable[[str], int] | None, line: int
) -> NDArray[np.int64]:
    """`(1,2)(3,*)` as rows. `code` numbers symbolic values, where there may be some."""
    value = rf"{INTEGER}|\*|{SYMBOL.pattern}" if code else rf"{INTEGER}|\*"
    entry = rf"{_SPACE}(?:{value}){_SPACE}"
    _check_all(text, rf"(?:\({entry}(?:,{entry}){{{arity - 1}}}\){_SPACE})*+", arity, line)
    text = text.replace("*", str(STAR))
    if code is None:
        return integers(text, "(),").reshape(-1, arity)
    tokens = re.findall(r"[^\s(),]+", text)
    numbers = [int(token) if looks_like_integer(token) else code(token) for token in tokens]
    return np.array(numbers, np.int64).reshape(-1, arity)


def parse_barred_tuples(text: str, arity: int, line: int) -> NDArray[np.int64]:
    """XCSP 2's `1 2|3 4` as rows."""
    _check_all(
        text, rf"(?a)(?:{INTEGER}(?:\s++{INTEGER}){{{arity - 1}}}\s*+(?:\|\s*+|\Z))*+", arity, line
    )
    return integers(text, "|").reshape(-1, arity)


def _check_all(text: str, pattern: str, arity: int, line: int) -> None:
    good = re.match(pattern, text)
    if good and good.end() < len(text):
        error = InputError(f"expected a tuple of {arity} values at {excerpt(text[good.end() :])}")
        error.line = line + text.count("\n", 0, good.end())
        raise error
