"""Clauses for the total of some terms: in unary where that is small, and otherwise in binary."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ctlea.complete.sat.formula import FALSE, TRUE, Formula, Literals
from ctlea.problems.constraints import UNBOUNDED

AtMost = Callable[[int], int]
"""For a bound, a literal that says that a total does not pass it."""
Bounds = tuple[int, int, int | None]
"""The least and the most that a total may be, and one total between them that it may not."""

_UNARY_CLAUSES = 20_000
"""A total in unary propagates better than one in binary, so it may take this many clauses."""
_UNARY_CLAUSES_PER_VALUE = 40
"""It may take this many more for each value of each term, so that long counts stay in unary."""
_MAX_UNARY_EXCESS = 40
"""The excess of a soft sum is in unary up to this size, and otherwise in binary."""


class Term(NamedTuple):
    """A number in unary."""

    values: list[int]
    """In rising order."""
    reaches: list[int]
    """For each value, a literal that says that the number is at least that; then FALSE."""

    def times(self, factor: int) -> "Term":
        values = [value * factor for value in self.values]
        if factor < 0:
            return Term(values[::-1], [-literal for literal in self.reaches[::-1]])
        return Term(values, self.reaches) if factor else Term([0], [TRUE, FALSE])


def new_term(formula: Formula, values: list[int]) -> Term:
    reaches = [TRUE, *(formula.new() for _ in values[1:]), FALSE]
    for lower, higher in pairwise(reaches[1:-1]):
        formula.add(-higher, lower)
    return Term(values, reaches)


def term_of_literal(literal: int) -> Term:
    """1 if the literal is true, and otherwise 0."""
    if literal in (TRUE, FALSE):
        return Term([int(literal == TRUE)], [TRUE, FALSE])
    return Term([0, 1], [TRUE, literal, FALSE])


def binary_terms(formula: Formula, largest: int) -> list[Term]:
    """The bits of a new number that can reach `largest`, lowest first."""
    return [new_term(formula, [0, 1 << place]) for place in range(int(largest).bit_length())]


def term_of(formula: Formula, takes: Literals, numbers: NDArray[Any]) -> Term:
    """The number that goes with a variable's value."""
    formula.reserve(8 * len(takes))
    takers = defaultdict(list)
    for literal, number in zip(takes.tolist(), numbers.tolist(), strict=True):
        if literal != FALSE:
            takers[number].append(literal)
    values = sorted(takers) or [0]
    if len(values) == 2:  # as in a count, where a literal that is there already will do
        low, high = map(takers.__getitem__, values)
        if len(low) == 1 or len(high) == 1:
            return Term(values, [TRUE, high[0] if len(high) == 1 else -low[0], FALSE])
    term = new_term(formula, values)
    for value, (reached, passed) in zip(values, pairwise(term.reaches), strict=True):
        formula.add(-reached, passed, *takers[value])
        for literal in takers[value]:
            formula.add(-literal, reached)
            formula.add(-literal, -passed)
    return term


def bound_total(
    formula: Formula, terms: Sequence[Term], least: int, most: int, when: int = TRUE
) -> None:
    """An open side is -UNBOUNDED or UNBOUNDED."""
    low, high = (sum(term.values[end] for term in terms) for end in (0, -1))
    above, below = least > max(-UNBOUNDED, low), most < min(UNBOUNDED, high)
    cuts = [least - 1] * above + [most] * below
    if cuts and high - min(cuts) - 1 < max(cuts) - low:  # it is shorter to count from the top
        bound_total(formula, [term.times(-1) for term in terms], -most, -least, when)
    elif cuts:
        at_most = total_of(formula, terms, max(cuts), if_true=below, if_false=above)
        if above:
            formula.add(-when, -at_most(least - 1))
        if below:
            formula.add(-when, at_most(most))


def require_total(formula: Formula, terms: Sequence[Term], bounds: Bounds, when: int) -> None:
    least, most, skip = bounds
    bound_total(formula, terms, least, most, when)
    if skip is not None:
        at_most = total_of(formula, terms, skip, if_true=True, if_false=True)
        formula.add(-when, at_most(skip - 1), -at_most(skip))


def excess_terms(formula: Formula, terms: Sequence[Term], bounds: Bounds, unit: int) -> list[Term]:
    """`unit` times the amount by which a total misses its bounds.

    A slack stands for that amount. It is at least as large in a cost, and at most in a reward.
    """
    least, most, skip = bounds
    low, high = (sum(term.values[end] for term in terms) for end in (0, -1))
    largest = max(least - low, high - most, 0)
    if largest <= _MAX_UNARY_EXCESS:
        slack = [new_term(formula, list(range(largest + 1)))]
    else:
        slack = binary_terms(formula, largest)
    more, less = [*terms, *slack], [*terms, *(part.times(-1) for part in slack)]
    if unit > 0:
        bound_total(formula, more, least, UNBOUNDED)
        bound_total(formula, less, -UNBOUNDED, most)
    else:
        under = formula.new() if least > low else FALSE
        over = formula.new() if most < high else FALSE
        if under != FALSE:
            bound_total(formula, more, -UNBOUNDED, least, under)
        if over != FALSE:
            bound_total(formula, less, most, UNBOUNDED, over)
        for part in slack:
            formula.add(-part.reaches[1], under, over)
    if skip is not None and least <= skip <= most:
        skipped = formula.new()
        slack.append(term_of_literal(skipped))
        if unit > 0:
            require_total(formula, terms, (-UNBOUNDED, UNBOUNDED, skip), -skipped)
        else:
            bound_total(formula, terms, skip, skip, skipped)
    return [part.times(unit) for part in slack]


def total_of(
    formula: Formula, terms: Sequence[Term], highest: int, *, if_true: bool, if_false: bool
) -> AtMost:
    """For bounds up to `highest`. The flags say when its literals have to mean what they say."""
    base = sum(term.values[0] for term in terms)
    parts = [Term([v - t.values[0] for v in t.values], t.reaches) for t in terms if t.values[1:]]
    step = math.gcd(*(value for part in parts for value in part.values)) or 1
    parts = [Term([value // step for value in part.values], part.reaches) for part in parts]
    parts.sort(key=lambda part: part.values[-1])  # terms that are alike have few distinct totals
    cap = max((highest - base) // step + 1, 1)
    room = _UNARY_CLAUSES + _UNARY_CLAUSES_PER_VALUE * sum(len(part.values) for part in parts)
    if _unary_size([part.values for part in parts] or [[0]], cap, room)[1] <= room:
        total = _unary(formula, parts or [Term([0], [TRUE, FALSE])], cap, if_true, if_false)
        return lambda bound: -total.reaches[bisect_right(total.values, (bound - base) // step)]
    bits = _binary(formula, parts)
    return lambda bound: _at_most(formula, bits, (bound - base) // step)


def _unary_size(parts: list[list[int]], cap: int, room: int) -> tuple[set[int], int]:
    """The totals up to `cap` and the clauses that they take, or else more than `room`."""
    if len(parts) == 1:
        return {min(value, cap) for value in parts[0]}, 0
    left, used = _unary_size(parts[: len(parts) // 2], cap, room)
    right, more = _unary_size(parts[len(parts) // 2 :], cap, room - used)
    used += more + len(left) * len(right)
    return {min(a + b, cap) for a in left for b in right} if used <= room else {0}, used


def _unary(formula: Formula, parts: list[Term], cap: int, rises: bool, falls: bool) -> Term:
    """A totalizer. Every total from `cap` up counts as `cap`."""
    if len(parts) == 1:
        values, reaches = parts[0]
        kept = bisect_left(values, cap) + 1
        return Term([min(value, cap) for value in values[:kept]], [*reaches[:-1][:kept], FALSE])
    halves = (parts[: len(parts) // 2], parts[len(parts) // 2 :])
    left, right = (_unary(formula, half, cap, rises, falls) for half in halves)
    formula.reserve(6 * len(left.values) * len(right.values))
    total = new_term(formula, sorted({min(a + b, cap) for a in left.values for b in right.values}))
    place = {value: index for index, value in enumerate(total.values)}
    for (i, a), (j, b) in product(enumerate(left.values), enumerate(right.values)):
        at = place[min(a + b, cap)]
        # Past the cap, a smaller part that reaches it too has said all that there is to say.
        said = (i and left.values[i - 1] + b >= cap) or (j and a + right.values[j - 1] >= cap)
        if rises and not said:
            formula.add(-left.reaches[i], -right.reaches[j], total.reaches[at])
        if falls and a + b < cap:
            formula.add(left.reaches[i + 1], right.reaches[j + 1], -total.reaches[at + 1])
    return total


def _binary(formula: Formula, parts: list[Term]) -> list[int]:
    """The bits of the total, lowest first, from a network of adders."""
    width = sum(part.values[-1] for part in parts).bit_length()
    columns: list[deque[int]] = [deque() for _ in range(width + 1)]
    for values, reaches in parts:
        formula.reserve(40 * len(values) * values[-1].bit_length())
        for place in range(values[-1].bit_length()):
            if len(values) == 2:
                columns[place] += [reaches[1]] * (values[1] >> place & 1)
                continue
            columns[place].append(bit := formula.new())
            changes = [i for i in range(1, len(values)) if (values[i] ^ values[i - 1]) >> place & 1]
            for start, end in pairwise([0, *changes, len(values)]):
                formula.add(
                    -reaches[start], reaches[end], bit if values[start] >> place & 1 else -bit
                )
    for column, carries in pairwise(columns):
        while len(column) > 1:
            inputs = [column.popleft() if column else FALSE for _ in range(3)]
            low, carry = _adder(formula, *inputs)
            column.append(low)
            carries.append(carry)
    return [column[0] if column else FALSE for column in columns[:width]]


def _adder(formula: Formula, a: int, b: int, c: int) -> tuple[int, int]:
    low, carry = formula.new(), formula.new()
    for p, q, r in product((1, -1), repeat=3):
        formula.add(-p * a, -q * b, -r * c, p * q * r * low)
    for sign in (1, -1):
        for x, y, z in ((a, b, c), (b, c, a), (c, a, b)):
            formula.add(-sign * x, -sign * y, sign * carry)
            formula.add(-sign * low, -sign * carry, sign * z)
    return low, carry


def _at_most(formula: Formula, bits: list[int], bound: int) -> int:
    if bound < 0 or bound >> len(bits):
        return FALSE if bound < 0 else TRUE
    holds = TRUE
    for place, bit in enumerate(bits):
        # Where the bound has a 1, a 0 here is enough. Where it has a 0, a 0 here is needed.
        sign, lower, holds = 1 if bound >> place & 1 else -1, holds, formula.new()
        formula.add(-sign * holds, -sign * bit, sign * lower)
        formula.add(sign * holds, sign * bit)
        formula.add(sign * holds, -sign * lower)
    return holds
