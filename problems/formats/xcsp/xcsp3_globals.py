"""Writes a sum as XCSP3's <count> where it is one, and otherwise as a <sum>."""

from collections import defaultdict
from collections.abc import Sequence

from ctlea.problems.arguments import warn
from ctlea.problems.kinds.sum import Sum

Column = tuple[str, Sequence[int], Sequence[int]]
"""A variable's name, its values, and the term of each."""


def sum_line(name: str, rule: Sum, low: int, high: int, columns: Sequence[Column]) -> str:
    """For a sum that some totals keep and some break. Columns without a term are left out."""
    if max(-low, high) >= 2**31:
        warn(f"other XCSP3 tools read no sum beyond 32 bits, such as {name}")
    if low <= rule.skip <= high:
        condition = f"ne,{rule.skip}"
    elif rule.least == rule.most:
        condition = f"eq,{rule.least}"
    elif rule.least <= low:
        condition = f"le,{rule.most}"
    else:
        condition = f"ge,{rule.least}" if rule.most >= high else f"in,{rule.least}..{rule.most}"
    ending = f"<condition> ({condition}) </condition>"
    if len(columns) > 1 and (counted := _counted(columns)):
        names = " ".join(name for name, _, _ in columns)
        return f"<count> <list> {names} </list> <values> {counted} </values> {ending} </count>"
    parts = [part for column in columns for part in _products(*column)]
    terms, factors = (" ".join(map(str, each)) for each in zip(*parts, strict=True))
    return f"<sum> <list> {terms} </list> <coeffs> {factors} </coeffs> {ending} </sum>"


def _counted(columns: Sequence[Column]) -> str:
    """The values that count, if each adds 1 wherever it occurs, and the others nothing."""
    pairs = {pair for _, values, terms in columns for pair in zip(values, terms, strict=True)}
    counted = {value for value, term in pairs if term}
    if any(term != (value in counted) for value, term in pairs):
        return ""
    return " ".join(map(str, sorted(counted)))


def _products(name: str, values: Sequence[int], terms: Sequence[int]) -> list[tuple[str, int]]:
    """A variable's term as expressions with coefficients."""
    pairs = list(zip(values, terms, strict=True))
    factor = next((term // value for value, term in pairs if value), 0)
    if all(term == factor * value for value, term in pairs):
        return [(name, factor)]
    holders = defaultdict(list)
    for value, term in sorted(pairs):
        if term:
            holders[term].append(str(value))
    return [
        (f"eq({name},{some[0]})" if len(some) == 1 else f"in({name},set({','.join(some)}))", term)
        for term, some in holders.items()
    ]
