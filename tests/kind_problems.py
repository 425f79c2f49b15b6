"""Small random problems with every kind of constraint, and their answers by brute force.

Each maker adds a constraint, and returns its violation as a plain function of the values. That
shares nothing with the kinds, so it checks `Problem.violated` and `Problem.cost` as well.
"""

import itertools
import random
import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import ctlea
from ctlea.problems.formats.xcsp.evaluation import Values
from ctlea.problems.formats.xcsp.expressions import Variable, call
from ctlea.problems.formats.xcsp.programs import as_constraint
from ctlea.problems.kinds.kind import Kind
from ctlea.problems.kinds.maximum import Maximum
from ctlea.problems.kinds.n_values import NValues
from ctlea.problems.kinds.patterns import ANY, Patterns
from ctlea.problems.kinds.regular import Regular
from ctlea.problems.kinds.sum import NO_TOTAL
from ctlea.problems.sums import total_bounds

SIGNS = {
    "<=": lambda total, bound: max(total - bound, 0),
    ">=": lambda total, bound: max(bound - total, 0),
    "==": lambda total, bound: abs(total - bound),
    "!=": lambda total, bound: int(total == bound),
}
DOMAINS = [range(3), range(3), range(1, 5), (3, 0, 2), (1,), range(2)]


@dataclass(frozen=True)
class Spread(Kind):
    """A user's kind with nothing optional."""

    most: int

    @staticmethod
    def violation(keys, most):
        return max(0, keys.max() - keys.min() - most)


@dataclass(frozen=True)
class Changes(Kind):
    """A user's kind with clauses."""

    most: int

    @staticmethod
    def violation(keys, most):
        count = 0
        for place in range(1, len(keys)):
            count += keys[place] != keys[place - 1]
        return max(0, count - most)

    def clauses(self, formula):
        changes = [
            formula.any_of(
                formula.all_of([formula.has(place, key), -formula.has(place + 1, key)])
                for key in keys
            )
            for place, keys in enumerate(formula.keys[:-1])
        ]
        formula.penalise_count(changes, 0, self.most)
        return True


def steep_falls(keys, most):
    count = 0
    for place in range(1, len(keys)):
        count += keys[place - 1] - keys[place] > most
    return count


def _count(rng, problem, scope, cost):
    sign, bound, value = rng.choice([*SIGNS]), rng.randint(1, 2), problem.domain(scope[0])[0]
    problem.add_count(scope, value, sign, bound, cost=cost)
    return scope, lambda *values: SIGNS[sign](values.count(value), bound)


def _sum(rng, problem, scope, cost):
    sign, bound = rng.choice([*SIGNS]), rng.randint(2, 7)
    factors = [rng.choice([-2, 1, 1, 3, 20]) for _ in scope]
    problem.add_sum(scope, sign, bound, coefficients=factors, cost=cost)
    return scope, lambda *values: SIGNS[sign](sum(map(int.__mul__, factors, values)), bound)


def _table(rng, problem, scope, cost):
    scope, tightness = scope[: rng.randint(2, 3)], rng.choice([0.2, 0.8])
    rows = itertools.product(range(5), repeat=len(scope))
    allowed = {row for row in rows if rng.random() > tightness}
    problem.add_constraint(scope, lambda *values: values in allowed, cost=cost)
    return scope, lambda *values: int(values not in allowed)


def _cost_table(rng, problem, scope, cost):
    scope, top = scope[: rng.randint(1, 3)], 6
    entries = {row: rng.randrange(top) for row in itertools.product(range(5), repeat=len(scope))}
    if cost is None:
        problem.add_cost(scope, lambda *values: 0 if entries[values] else float("inf"))
        return scope, lambda *values: int(not entries[values])
    problem.add_cost(scope, lambda *values: cost * entries[values])
    return scope, lambda *values: entries[values]


def _distance(rng, problem, scope, cost):
    sign = rng.choice([*SIGNS])
    problem.add_distance(scope[:2], sign, 1, cost=cost)
    return scope[:2], lambda a, b: min(SIGNS[sign](abs(a - b), 1), 1)


def _all_different(rng, problem, scope, cost):
    problem.add_all_different(scope[:3], cost=cost)
    return scope[:3], lambda *values: sum(a == b for a, b in itertools.combinations(values, 2))


def _unique_keys(rng, problem, scope, cost):
    problem.add_all_different(scope[:3], key=lambda value: value % 3, cost=cost)
    pairs = itertools.combinations
    return scope[:3], lambda *values: sum((a - b) % 3 == 0 for a, b in pairs(values, 2))


def _distinct(rng, problem, scope, cost):
    sign, bound = rng.choice([*SIGNS]), rng.randint(1, 3)
    problem.add_distinct(scope, sign, bound, key=lambda value: value % 4, cost=cost)
    return scope, lambda *values: SIGNS[sign](len({value % 4 for value in values}), bound)


def _runs(rng, problem, scope, cost):
    shortest, scope = rng.randint(1, 3), [*scope, *scope[: rng.randint(0, 2)]]
    longest, marked = rng.randint(shortest, 3), list(problem.domain(scope[0])[:2])
    problem.add_runs(scope, marked, shortest=shortest, longest=longest, cost=cost)

    def violation(*values):
        text = "".join("x" if value in marked else "." for value in values)
        too_long = sum(max(len(run) - longest, 0) for run in re.findall("x+", text))
        inside = re.findall(r"(?<=\.)x+(?=\.)", text)
        return too_long + sum(max(shortest - len(run), 0) for run in inside)

    return scope, violation


def _rule(rng, problem, scope, cost):
    scope, most = [*scope, *scope[: rng.randint(0, 1)]], rng.choice([0.25, 0.75])
    problem.add_rule(scope, steep_falls, key=lambda value: value / 2, args=(most,), cost=cost)
    return scope, lambda *values: sum(a - b > 2 * most for a, b in itertools.pairwise(values))


def _own_kind(rng, problem, scope, cost):
    most = rng.randint(1, 2)
    problem.add_global(scope, Spread(most), cost=cost)
    return scope, lambda *values: max(0, max(values) - min(values) - most)


def _own_kind_with_clauses(rng, problem, scope, cost):
    problem.add_global(scope, Changes(1), cost=cost)
    return scope, lambda *values: max(0, len(list(itertools.groupby(values))) - 2)


def _bounds(rng):
    """A comparison with a number, and the same as the (least, most, skip) of a kind."""
    sign, bound = rng.choice([*SIGNS]), rng.randint(1, 4)
    least, most, skip = total_bounds(sign, bound)
    return lambda total: SIGNS[sign](total, bound), (least, most, skip or NO_TOTAL)


def _maximum(rng, problem, scope, cost):
    (size, bounds), count = _bounds(rng), len(scope) - rng.randint(0, 1)
    problem.add_global(scope, Maximum(count, *bounds), cost=cost)
    return scope, lambda *values: size(max(values[:count]) + sum(values[count:]))


def _n_values(rng, problem, scope, cost):
    (size, bounds), count = _bounds(rng), len(scope) - rng.randint(0, 1)
    problem.add_global(scope, NValues(count, 3, *bounds), key=lambda v: min(v, 3), cost=cost)
    return scope, lambda *v: size(len({*v[:count]} - {3, 4}) + min(sum(v[count:]), 3))


def _differences(values, words):
    return [sum(b not in (a, ANY) for a, b in zip(values, word, strict=True)) for word in words]


def _regular(rng, problem, scope, cost):
    automaton = Regular(
        [(0, 0, 0), (0, 1, 0), (0, 1, 1), (1, 2, 2), (2, 0, 2)], [False, False, True]
    )
    problem.add_global(scope, automaton, cost=cost)
    words = itertools.product(range(3), repeat=len(scope))
    words = [word for word in words if re.fullmatch("[01]*120*", "".join(map(str, word)))]
    return scope, lambda *values: min(_differences(values, words))


def _patterns(rng, problem, scope, cost):
    rows, allowed = (
        [rng.choices([ANY, ANY, 1, 2], k=len(scope)) for _ in range(3)],
        rng.random() < 0.5,
    )
    problem.add_global(scope, Patterns(rows, allowed), cost=cost)
    return (
        scope,
        lambda *v: min(_differences(v, rows)) if allowed else _differences(v, rows).count(0),
    )


def _expression(rng, problem, scope, cost):
    a, b, c = map(Variable, range(3))
    term = call("lt", call("div", call("mul", a, -5), call("add", b, 1)), call("sub", c, 4))
    problem.add_global(scope[:3], as_constraint(term, [Values(np.arange(5))] * 3, int), cost=cost)
    return scope[:3], lambda a, b, c: max(int(-5 * a / (b + 1)) - (c - 4) + 1, 0)


MAKERS = {
    maker.__name__[1:]: maker
    for maker in (
        *(_count, _sum, _table, _cost_table, _distance, _all_different, _unique_keys),
        *(_distinct, _runs, _rule, _own_kind, _own_kind_with_clauses),
        *(_maximum, _n_values, _regular, _patterns, _expression),
    )
}


@dataclass
class Case:
    problem: ctlea.Problem
    solutions: dict
    """The cost of each solution, by its values in order."""

    @property
    def least(self):
        return min(self.solutions.values(), default=None)


def random_case(seed, hard, soft=(), variables=5):
    """A problem with a hard constraint of each kind in `hard`, and a soft one of each in `soft`."""
    rng, problem, rules = random.Random(seed), ctlea.Problem(), []
    domains = [rng.choice(DOMAINS) for _ in range(variables)]
    for x, values in enumerate(domains):
        problem.add_variable(x, values)
    prices = [rng.choice([1, 2, 7, -3, Fraction(1, 2)]) for _ in soft]
    for name, cost in [*zip(hard, itertools.repeat(None)), *zip(soft, prices, strict=True)]:
        scope = rng.sample(range(variables), rng.randint(3, min(variables, 5)))
        rules.append((*MAKERS[name](rng, problem, scope, cost), cost))
    solutions = {}
    for row in itertools.product(*domains):
        sizes = [(violation(*(row[x] for x in scope)), cost) for scope, violation, cost in rules]
        if not any(size for size, cost in sizes if cost is None):
            solutions[row] = sum(size * cost for size, cost in sizes if cost is not None)
    return Case(problem, solutions)


def mixed_case(seed):
    """Any kinds together."""
    rng = random.Random(seed)
    hard, soft = (rng.choices([*MAKERS], k=rng.randint(0, most)) for most in (3, 4))
    return random_case(seed, hard, soft, rng.randint(4, 6))
