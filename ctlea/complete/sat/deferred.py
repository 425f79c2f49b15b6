"""Constraints that have no clauses at the start. Each candidate solution is tested against them,
and what the test shows becomes a clause, so the solver still ends with a true verdict.
"""

from collections.abc import Iterable
from typing import Protocol

from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.formula import TRUE
from ctlea.complete.sat.totals import binary_terms
from ctlea.problems.constraints import Lazy
from ctlea.problems.global_constraints import Global

WORK_PER_TEST = 50_000
"""A test in plain Python and its clause take about 0.1 ms."""


class Deferred(Protocol):
    when: int
    """The literal under which the constraint holds."""

    def corrects(self, indices: Indices) -> bool:
        """Whether the clauses so far may misjudge this candidate. If so, it adds what they lack."""


def corrected(deferred: Iterable[Deferred], indices: Indices) -> bool:
    """Whether any test has added clauses. A costly predicate is asked only until one has."""
    found = False
    for each in deferred:
        if not (found and isinstance(each, DeferredLazy)):
            found |= each.corrects(indices)
    return found


class DeferredLazy:
    def __init__(self, choices: Choices, lazy: Lazy, when: int) -> None:
        self._choices, self._lazy, self.when = choices, lazy, when

    def corrects(self, indices: Indices) -> bool:
        choices, scope = self._choices, self._lazy.scope
        if self._lazy.allows(tuple(choices.domains[x].values[indices[x]] for x in scope)):
            return False
        choices.formula.add(-self.when, *(-int(choices[x][indices[x]]) for x in scope))
        return True


class DeferredGlobal:
    def __init__(self, choices: Choices, constraint: Global, when: int) -> None:
        self._choices, self._constraint, self.when = choices, constraint, when

    def corrects(self, indices: Indices) -> bool:
        constraint = self._constraint
        if not constraint.violation(constraint.keys(indices)):
            return False
        self._choices.formula.add(-self.when, *_other_keys(self._choices, constraint, indices))
        return True


class DeferredCost:
    """The violation is a binary number that the solver chooses freely, until it meets the keys."""

    when = TRUE

    def __init__(self, choices: Choices, constraint: Global, unit: int) -> None:
        self._choices, self._constraint, self._is_reward = choices, constraint, unit < 0
        self._bits = binary_terms(
            choices.formula, constraint.kind.violation_range(constraint.tables)[1]
        )
        self.terms = [bit.times(unit) for bit in self._bits]
        self._seen: set[bytes] = set()

    def corrects(self, indices: Indices) -> bool:
        keys, formula = self._constraint.keys(indices), self._choices.formula
        if keys.tobytes() in self._seen:
            return False
        self._seen.add(keys.tobytes())
        size = self._constraint.violation(keys, soft=True)
        # A cost may be overstated, so only its ones need setting. For a reward it is the zeros.
        bits = [
            -bit.reaches[1] if self._is_reward else bit.reaches[1]
            for place, bit in enumerate(self._bits)
            if bool(size >> place & 1) != self._is_reward
        ]
        if bits:
            others = _other_keys(self._choices, self._constraint, indices)
            formula.add(formula.all_of(bits), *others)
        return bool(bits)


def _other_keys(choices: Choices, constraint: Global, indices: Indices) -> list[int]:
    """For each variable, the literal that it has another key than in the candidate."""
    pairs = zip(constraint.scope, constraint.tables, strict=True)
    return [-choices.by_key(x, table)[table.item(indices[x])] for x, table in pairs]
