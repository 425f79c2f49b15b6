"""The functions that a .wcsp file gives by a keyword: arithmetic, and all-different."""

import numpy as np

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.costs.tokens import Tokens
from ctlea.problems.formats.costs.wcsp_functions import Functions
from ctlea.problems.formats.source import excerpt

_ARITHMETIC = (">=", ">", "<=", "<", "=", "disj", "sdisj")
_LARGEST_OFFSET = 2**60
"""A value plus an offset must still fit in 64 bits."""


def add_keyword(functions: Functions, name: str, scope: list[int], tokens: Tokens) -> None:
    """Read a keyword and its parameters. An unknown one has an unknown length, so it is refused."""
    keyword = tokens.word("a keyword").lower()
    if keyword in _ARITHMETIC:
        if len(scope) != 2:
            raise InputError(f"{keyword!r} needs two variables, not {len(scope)}")
        _add_arithmetic(functions, name, scope, keyword, tokens)
    elif keyword == "salldiff":
        _add_soft_all_different(functions, name, scope, tokens)
    elif keyword == "alldiff":
        _skip_empty_counts(tokens)
        functions.model.add_all_different(name, scope, None)
    else:
        known = ", ".join([*_ARITHMETIC, "alldiff", "salldiff"])
        raise UnsupportedError(
            f"the cost function {excerpt(keyword)} is not supported: only {known}"
        )


def _add_arithmetic(
    functions: Functions, name: str, scope: list[int], keyword: str, tokens: Tokens
) -> None:
    def offset() -> int:
        return tokens.number(f"a parameter of {keyword!r}", -_LARGEST_OFFSET, _LARGEST_OFFSET)

    x, y = np.indices(functions.model.shape(scope), np.int64, sparse=True)
    if keyword not in ("disj", "sdisj"):
        gap = y + offset() - x
        misses = {">=": gap, ">": gap + 1, "<=": -gap, "<": 1 - gap, "=": np.abs(gap)}[keyword]
        tolerated = misses <= tokens.number(f"a parameter of {keyword!r}")
        functions.add_table(name, scope, np.where(tolerated, misses.clip(0), functions.forbidden))
        return
    length_x, length_y = offset(), offset()
    apart = (x >= y + length_y) | (y >= x + length_x)
    if keyword == "disj":
        functions.add_table(name, scope, np.where(apart, 0, tokens.number("a cost", 0)))
        return
    last_x, last_y = offset(), offset()
    allowed = (x <= last_x) & (y <= last_y) & (apart | (x == last_x) | (y == last_y))
    functions.model.add_table(name, scope, allowed)
    for variable, at_last in zip(scope, (x == last_x, y == last_y), strict=True):
        functions.add_table(name, [variable], at_last.ravel() * tokens.number("a cost", 0))


def _add_soft_all_different(
    functions: Functions, name: str, scope: list[int], tokens: Tokens
) -> None:
    model, measure = functions.model, tokens.word("var, dec or decbi").lower()
    if measure not in ("var", "dec", "decbi"):
        raise UnsupportedError(f"salldiff has var, dec and decbi, not {excerpt(measure)}")
    cost = functions.price(tokens.number("a cost", 0))
    model.limits.check("constraints", len(scope) * (len(scope) - 1) // 2, "the number of pairs")
    if cost is None or measure != "var":  # each equal pair is charged
        model.add_all_different(name, scope, cost)
    else:  # of the variables that share a value, all but one are charged
        for value in range(max((len(model.domains[x]) for x in scope), default=0)):
            holders = {x: value for x in scope if value < len(model.domains[x])}
            if len(holders) > 1:
                functions.add_at_most(name, holders, 1, cost)


def _skip_empty_counts(tokens: Tokens) -> None:
    """Files have one or two counts after `alldiff`, so only the line's end tells them apart."""
    for _ in range(2 if tokens.after_word() == 2 else 1):
        if tokens.number("the count after 'alldiff'", 0):
            raise UnsupportedError("'alldiff' with excepted values or costs is not supported")
