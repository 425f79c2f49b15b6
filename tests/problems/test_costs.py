"""Costs, counts and sums, against the same rules written directly with fractions."""

import math
import operator
import pickle
import random
import re
import runpy
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

import ctlea
from ctlea.problems import Charge, InputError, Problem
from ctlea.problems.changes import with_change_cost
from ctlea.problems.constraints import Assigned
from ctlea.problems.domains import Domain
from ctlea.problems.problem import compiled_of, model_of
from ctlea.problems.scaling import scaled_costs
from ctlea.problems.statistics import describe
from helpers import ROOT

COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
NUMBERS = {
    "whole": lambda rng: rng.randint(-9, 9),
    "decimal": lambda rng: rng.randint(-999, 999) / 100,
    "Decimal": lambda rng: Decimal(rng.randint(-999, 999)) / 1000,
    "Fraction": lambda rng: Fraction(rng.randint(-9, 9), rng.randint(1, 7)),
    "float32": lambda rng: np.float32(rng.randint(-99, 99) / 10),
    "huge": lambda rng: rng.randint(-(2**54), 2**54),
    "root": lambda rng: math.sqrt(rng.randint(2, 999)),
}


def problem_on(names, values):
    problem = Problem()
    for name in names:
        problem.add_variable(name, values)
    return problem


def assignments(problem):
    domains = [domain.values for domain in model_of(problem).domains]
    return [dict(zip(problem.variables, row, strict=True)) for row in product(*domains)]


def past(total, relation, bound):
    """How many units a whole total is past a whole bound."""
    return min(abs(t - total) for t in range(-99, 99) if COMPARE[relation](t, bound))


def add_random_cost(problem, rng, number):
    """Adds a cost, and returns it as a function of an assignment."""
    scope = rng.choices(problem.variables, k=rng.randint(1, 3))
    price, relation, bound = number(rng), rng.choice(list(COMPARE)), rng.randint(0, 3)
    exact, holds = Fraction(str(price)), COMPARE[relation]
    rows = list(product(range(-1, 3), repeat=len(scope)))
    some = set(rng.sample(rows, len(rows) // 2))

    def row(assignment):
        return tuple(assignment[name] for name in scope)

    match rng.randrange(8):
        case 0:
            table = {values: number(rng) for values in rows}
            problem.add_cost(scope, lambda *values: table[values])
            return lambda a: Fraction(str(table[row(a)]))
        case 1:
            problem.add_constraint(scope, lambda *values: values in some, cost=price)
            return lambda a: exact * (row(a) not in some)
        case 2:
            problem.add_constraint(scope, allowed=some, cost=price)
            return lambda a: exact * (row(a) not in some)
        case 3:
            problem.add_constraint(scope, forbidden=some, cost=price)
            return lambda a: exact * (row(a) in some)
        case 4:
            x, y = rng.sample(problem.variables, 2)
            problem.add_distance([x, y], relation, bound, cost=price)
            return lambda a: exact * (not holds(abs(a[x] - a[y]), bound))
        case 5:
            problem.add_all_different(problem.variables, cost=price)
            return lambda a: exact * sum(u == v for u, v in combinations(a.values(), 2))
        case 6:
            problem.add_count(scope, 1, relation, bound, cost=price)
            return lambda a: exact * past(row(a).count(1), relation, bound)
    factors = [rng.randint(-3, 3) for _ in scope]
    problem.add_sum(scope, relation, bound, coefficients=factors, cost=price)
    return lambda a: exact * past(sum(map(operator.mul, factors, row(a))), relation, bound)


@pytest.mark.parametrize("kind", NUMBERS)
def test_costs_agree_with_the_rules_as_stated(kind):
    for seed in range(20):
        rng, problem = random.Random(seed), problem_on("abc", range(-1, 3))
        rules = [add_random_cost(problem, rng, NUMBERS[kind]) for _ in range(5)]
        scaled = scaled_costs(model_of(problem))
        for assignment in rng.sample(assignments(problem), 12):
            expected = sum(rule(assignment) for rule in rules)
            values = list(assignment.values())
            assigned = Assigned(values, [value + 1 for value in values], False)
            whole = sum(part for cost in scaled.costs for _, part in cost.charges(assigned))
            assert type(whole) is int and abs(whole) <= scaled.reach < 2**62
            if kind == "root":
                assert problem.cost(assignment) == pytest.approx(float(expected), rel=1e-13)
                assert whole / scaled.scale == pytest.approx(float(expected), rel=1e-11)
            else:
                assert whole == expected * scaled.scale
                shown = expected if expected.denominator == 1 else float(expected)
                assert problem.cost(assignment) == shown
            parts = sum(charge.cost for charge in problem.charges(assignment))
            assert parts == pytest.approx(float(expected))
            assert problem.violated(assignment) == []


@pytest.mark.parametrize("kind", NUMBERS)
def test_hard_sums_and_counts_agree_with_arithmetic(kind):
    for seed in range(30):
        rng = random.Random(seed)
        values = [-1, 0, 2] if kind == "huge" or seed % 2 else [-0.5, 0, 1.25]
        problem, relation = problem_on("abc", values), rng.choice(list(COMPARE))
        scope = rng.choices("abc", k=rng.randint(0, 4))
        factors = {name: NUMBERS[kind](rng) for name in "abc"}
        term = (lambda v: v == 0) if seed % 3 == 0 else Fraction

        def total(assignment, factors=factors, scope=scope, term=term):
            return sum(Fraction(str(factors[x])) * term(assignment[x]) for x in scope)

        bound = 1 if kind == "root" else total(rng.choice(assignments(problem)))
        if seed % 3 == 0:
            problem.add_count(scope, 0, relation, bound, weights=factors)
        else:
            problem.add_sum(scope, relation, bound, coefficients=[factors[x] for x in scope])
        for assignment in assignments(problem):
            assert (not problem.violated(assignment)) == COMPARE[relation](total(assignment), bound)


def test_decimals_add_exactly_and_charges_name_their_constraints():
    problem = problem_on("ab", [1, 2])
    problem.add_constraint(["a"], allowed=[2], cost=0.1, name="late")
    problem.add_cost(["a", "b"], lambda a, b: 0.1 * (a + b), name="wear")
    problem.add_distance(["a", "b"], "==", 0, cost=7)
    assert problem.cost({"a": 1, "b": 1}) == 0.3
    assert problem.charges({"a": 1, "b": 1}) == [
        Charge("late", ("a",), 0.1),
        Charge("wear", ("a", "b"), 0.2),
    ]


def test_each_decimal_unit_past_a_bound_is_charged():
    problem = problem_on("ab", ["in", "out"])
    problem.add_count(["a", "b"], "in", "<=", 1.25, weights={"a": 1.5, "b": 0.5}, cost=2)
    assert [problem.cost(each) for each in assignments(problem)] == [1.5, 0.5, 0, 0]


def test_an_infinite_cost_forbids():
    problem = problem_on("ab", [1, 2])
    problem.add_cost(["a"], lambda a: math.inf if a == 1 else 3, name="never one")
    problem.add_distance(["a", "b"], ">", 0, cost=math.inf, name="apart")
    assert [each.name for each in problem.violated({"a": 1, "b": 1})] == ["never one", "apart"]
    assert problem.cost({"a": 2, "b": 1}) == 3


@pytest.mark.parametrize("bad", [math.nan, -math.inf, Decimal("nan"), None, "3", [1], 1j, 2**63])
def test_what_is_no_usable_cost_is_refused(bad):
    problem = problem_on("ab", [1, 2])
    with pytest.raises(InputError):
        problem.add_cost(["a"], lambda a: bad if a == 2 else 1)
    if bad is not None:
        with pytest.raises(InputError):
            problem.add_all_different(["a", "b"], cost=bad)
    assert model_of(problem).costs == []


def test_a_total_that_could_overflow_is_refused_and_leaves_the_problem_whole():
    problem = problem_on("ab", [0, 1])
    problem.add_cost(["a"], lambda a: a * (2**61 + 1))
    for add in (
        lambda: problem.add_cost(["b"], lambda b: -b * 2**61),
        lambda: problem.add_cost(["b"], lambda b: b / 10),
        lambda: problem.add_sum(["a", "b"], "<=", 5, coefficients=[2**62, 2**62]),
    ):
        with pytest.raises(InputError, match="overflow"):
            add()
    assert problem.cost({"a": 1, "b": 1}) == 2**61 + 1


def test_tables_that_differ_by_a_factor_are_stored_once():
    problem = problem_on("abc", range(9))
    for pair, flow in zip(combinations("abc", 2), (2, 0.3, 11), strict=True):
        problem.add_cost(pair, lambda x, y, flow=flow: flow * abs(x - y))
    assert len({id(cost.entries) for cost in scaled_costs(model_of(problem)).costs}) == 1


def test_a_new_cost_is_compiled():
    problem = problem_on("ab", [1, 2])
    before = compiled_of(problem)
    problem.add_cost(["a"], abs)
    assert compiled_of(problem) is not before


def test_a_change_cost_goes_on_a_copy():
    problem = problem_on("abc", [1, 2])
    problem.add_cost(["c"], lambda c: c)
    changed = with_change_cost(problem, {"a": 1, "b": 2, "gone": 1}, 0.5)
    for each in assignments(problem):
        assert problem.cost(each) == each["c"]
        assert changed.cost(each) == each["c"] + (each["a"] != 1) / 2 + (each["b"] != 2) / 2


def test_a_model_stored_before_there_were_costs_takes_them():
    problem = problem_on("ab", [1, 2])
    del model_of(problem).costs
    loaded = pickle.loads(pickle.dumps(problem))
    assert loaded.cost({"a": 1, "b": 1}) == 0
    loaded.add_all_different(["a", "b"], cost=2)
    assert loaded.cost({"a": 1, "b": 1}) == 2


def test_the_graph_and_the_description_know_costs_and_sums():
    problem = problem_on("abcde", [1, 2])
    problem.add_sum(list("abc"), "<", 5)
    problem.add_cost(["d", "e"], max)
    assert sorted(map("".join, problem.graph.edges)) == ["ab", "ac", "bc", "de"]
    assert (describe(problem)["sums"], describe(problem)["costs"]) == (1, 1)


def test_the_wedding_example_is_solved_to_the_least_cost():
    wedding = runpy.run_path(ROOT / "examples" / "wedding.py")["Wedding"]()
    result = ctlea.solve(wedding, seed=1, workers=1)
    assert result.optimal
    assert result.cost == min(map(wedding.cost, ctlea.solutions(wedding))) > 0


def test_the_roster_example_keeps_its_rules():
    roster = runpy.run_path(ROOT / "examples" / "nurse_roster.py")["Roster"](16, 14)
    lines = roster.decode(ctlea.solve(roster, seed=1, workers=1).assignment)
    for day in zip(*lines, strict=True):
        assert day.count("E") >= 4 and day.count("L") >= 3 and day.count("N") >= 2
    for line in lines:
        assert line.count("N") <= 3 and not re.search("LE|NE|NL", line)
        assert all(line[at : at + 7].count(".") >= 2 for at in range(8))


@pytest.mark.parametrize("penalty", [1, 1e13])
def test_rounded_costs_are_called_optimal_only_if_they_are(penalty):
    claims = []
    for seed in range(10):
        rng, problem = random.Random(seed), problem_on("abc", range(3))
        for scope in ("ab", "bc"):
            costs = [[rng.random() * penalty**-0.5 for _ in range(3)] for _ in range(3)]
            costs[0][0] = penalty
            problem.add_cost(list(scope), costs)
        result = ctlea.solve(problem, seed=seed, workers=1)
        assert not result.optimal or result.cost == min(map(problem.cost, assignments(problem)))
        claims.append(result.optimal)
    assert all(claims) or penalty > 1


def test_rounded_costs_of_nothing_are_optimal():
    problem = problem_on("ab", range(3))
    problem.add_cost(["a", "b"], lambda a, b: math.sqrt(a + b))
    assert (ctlea.solve(problem).cost, ctlea.solve(problem).optimal) == (0, True)


def test_a_start_is_not_optimal_because_its_cost_is_the_same_float():
    problem = problem_on("ab", range(2))
    problem.add_cost(["a"], [10**14, 10**14])
    problem.add_cost(["b"], [0, 0.001])
    assert ctlea.solve(problem, initial={"a": 0, "b": 1}).assignment["b"] == 0


@pytest.mark.parametrize("relation", ["<", "<=", "==", ">=", ">"])
def test_a_rounded_sum_at_its_bound_equals_it(relation):
    for seed in range(20):
        weights = [10 ** (seed % 5) * math.sqrt(seed + x + 0.3) for x in range(3)]
        problem = problem_on("abc", range(2))
        problem.add_sum(list("abc"), relation, weights[0] + weights[1], coefficients=weights)
        assert bool(problem.violated({"a": 1, "b": 1, "c": 0})) == ("=" not in relation)


def test_a_count_of_many_values_does_not_seek_each_in_each_domain(monkeypatch):
    problem, sought, find = Problem(), [], Domain.find
    for x in range(100):
        problem.add_variable(x, [x, x + 1])
    monkeypatch.setattr(Domain, "find", lambda *pair: sought.append(1) or find(*pair))
    problem.add_count(range(100), list(range(0, 100, 2)), "==", 50)
    assert len(sought) < 1000
    assert not problem.violated({x: x for x in range(100)})
    assert problem.violated({x: x + 1 for x in range(100)})
