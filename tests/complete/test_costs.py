import itertools
import random

import numpy as np
import pytest

import ctlea
from cost_problems import OPERATORS, PRICES, assignments, least_cost, random_problem
from ctlea.complete.mac import Mac
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import EXHAUSTED, NEVER
from ctlea.problems import Queens
from helpers import JIT_OFF, SIGNS, brute_force


def finished(problem, seed=0, **how):
    search = Mac(Context(problem, seed), **how)
    while search.running:
        search.advance(NEVER)
    return search


def listed(problem):
    search, rows = Mac(Context(problem, 0), listing=True), []
    while search.running:
        search.advance(NEVER)
        rows += [tuple(row[: len(problem.variables)]) for row in search.take().tolist()]
    return rows


def random_sums(seed):
    """Overlapping hard sums, and their solutions by brute force."""
    rng, problem, rules = random.Random(seed), ctlea.Problem(), []
    domains = {x: rng.sample(range(-3, 6), rng.randint(1, 4)) for x in range(6)}
    for x, values in domains.items():
        problem.add_variable(x, values)
    for _ in range(rng.randint(1, 4)):
        scope, sign = rng.sample(range(6), rng.randint(2, 5)), rng.choice(OPERATORS)
        factors = [rng.choice([-7, -1, 1, 1, 2, 30]) for _ in scope]
        bound = sum(f * rng.choice(domains[x]) for f, x in zip(factors, scope, strict=True))
        problem.add_sum(scope, sign, bound, coefficients=factors)
        rules.append((scope, lambda *v, s=sign, f=factors, b=bound: SIGNS[s](np.dot(f, v), b)))
    for pair in (rng.sample(range(6), 2) for _ in range(rng.randint(0, 3))):
        problem.add_all_different(pair)
        rules.append((pair, SIGNS["!="]))
    return problem, brute_force(domains, rules)


def tangled(seed, size=9):
    """Enough search for restarts and stale messages, and its least cost from a table of all."""
    rng, problem = random.Random(seed), ctlea.Problem()
    price = list(PRICES.values())[seed % len(PRICES)]
    values = np.indices([3] * size).reshape(size, -1)
    totals, allowed = np.zeros(3**size, np.int64), np.ones(3**size, bool)
    for x in range(size):
        problem.add_variable(x, range(3))
    for x, y in itertools.combinations(range(size), 2):
        if rng.random() < 0.5:
            table = np.array([[price(rng) for _ in range(3)] for _ in range(3)])
            problem.add_cost([x, y], lambda a, b, table=table: table[a, b].item())
            exact = np.rint(100 * table).astype(int) if table.dtype.kind == "f" else table
            totals += exact[values[x], values[y]]
        if rng.random() < 0.15:
            problem.add_all_different([x, y])
            allowed &= values[x] != values[y]
    for sign in rng.sample(["<=", ">=", "=="], 2):
        scope = rng.sample(range(size), 5)
        problem.add_sum(scope, sign, 5)
        allowed &= SIGNS[sign](values[scope].sum(axis=0), 5)
    if not allowed.any():
        return problem, None
    best = values[:, allowed][:, totals[allowed].argmin()]
    return problem, problem.cost(dict(enumerate(best.tolist())))


@pytest.mark.kernels
def test_sums_are_solved_counted_and_listed():
    for seed in range(15 if JIT_OFF else 300):
        problem, solutions = random_sums(seed)
        result = ctlea.solve(problem, "mac", seed=seed)
        assert result.status == ("solved" if solutions else "unsatisfiable"), seed
        assert finished(problem, counting=True).solutions == len(solutions), seed
        decode = Context(problem, 0).compiled.assignment
        found = [tuple(decode(np.array(row)).values()) for row in listed(problem)]
        assert sorted(found) == sorted(tuple(each.values()) for each in solutions), seed


@pytest.mark.kernels
def test_optima_agree_with_brute_force():
    for seed in range(20 if JIT_OFF else 400):
        problem = random_problem(seed)
        result, least = ctlea.solve(problem, "mac", seed=seed), least_cost(problem)
        if least is None:
            assert result.status == "unsatisfiable", seed
        else:
            assert (result.status, result.cost, result.optimal) == ("solved", least, True), seed


def test_optima_hold_with_a_restart_at_every_failure():
    for seed in range(120):
        problem, least = tangled(seed)
        search = Mac(Context(problem, seed))
        search.advance(1)
        search.store.state.cutoff = 1e-9 if seed % 3 else 50
        search.advance(NEVER)
        status = search.context.status
        found = search.context.compiled.cost(status.cheapest) if status.fewest == 0 else None
        assert (status.outcome, found) == (EXHAUSTED, least), seed


def test_counts_ignore_costs():
    for seed in range(60):
        problem = random_problem(seed)
        if Context(problem, 0).compiled.infeasible:
            continue
        solutions = sum(not problem.violated(each) for _, each in assignments(problem))
        assert finished(problem, counting=True).solutions == solutions == len(listed(problem))


def test_a_count_keeps_to_an_upper_bound(write):
    unary = "".join(f"1 {x} 0 2\n1 1\n2 2\n" for x in range(4))
    problem = ctlea.load(write("tiny 4 3 4 4\n3 3 3 3\n" + unary, "tiny.wcsp"))
    below = sum(sum(row) < 4 for row in itertools.product(range(3), repeat=4))
    assert finished(problem, counting=True).solutions == below


def test_a_cost_to_beat_from_outside():
    for seed in range(20):
        problem, least = tangled(seed)
        if least is None:
            continue
        optimum = int(finished(problem).context.status.cheapest)
        search = Mac(Context(problem, seed))
        search.advance(1)
        search.beat(optimum + 1)
        search.advance(NEVER)
        assert (search.context.status.outcome, search.context.status.cheapest) == (
            EXHAUSTED,
            optimum,
        )


def test_a_knapsack_is_bounded_by_its_relaxation():
    rng, problem = random.Random(1), ctlea.Problem()
    sizes, best = [rng.randint(10, 99) for _ in range(50)], [0] * 1001
    for item, size in enumerate(sizes):
        worth = rng.randint(10, 99)
        problem.add_variable(item, [0, 1])
        problem.add_cost([item], lambda taken, worth=worth: -worth * taken)
        best = [max(b, best[c - size] + worth) if c >= size else b for c, b in enumerate(best)]
    problem.add_sum(range(50), "<=", 1000, coefficients=sizes)
    result = ctlea.solve(problem, "mac", seed=1)
    assert (result.cost, result.optimal) == (-best[-1], True)
    assert result.steps < 20_000


def test_send_more_money_as_one_sum():
    problem = ctlea.Problem()
    for letter in "SENDMORY":
        problem.add_variable(letter, range(letter in "SM", 10))
    problem.add_all_different(list("SENDMORY"))
    factors = [1000, 91, -90, 1, -9000, -900, 10, -1]
    problem.add_sum(list("SENDMORY"), "==", 0, coefficients=factors)
    result = ctlea.solve(problem, "mac")
    assert list(result.assignment.values()) == [9, 5, 6, 7, 1, 0, 8, 2]
    assert result.steps < 20


def test_a_sum_that_cannot_break_frees_its_variables():
    problem = ctlea.Problem()
    for x in range(60):
        problem.add_variable(x, [0, 1])
    problem.add_count(range(60), 1, ">=", 2)
    assert finished(problem, counting=True).solutions == 2**60 - 61


def test_counts_on_the_same_variables_are_added_up():
    def seating(guests, tables, sign):
        problem = ctlea.Problem()
        for guest in range(guests):
            problem.add_variable(guest, range(tables))
        for table in range(tables):
            problem.add_count(range(guests), table, sign, tables)
        return problem

    for problem in (seating(65, 8, "<="), seating(63, 8, ">=")):
        result = ctlea.solve(problem, "mac")
        assert (result.status, result.steps) == ("unsatisfiable", 0)
    for sign in ("<=", ">=", "=="):
        assert finished(seating(9, 3, sign), counting=True).solutions == 1680  # 9! / 3!^3


def test_a_long_list_comes_in_turns():
    problem = Queens(6)
    for x in range(4):
        problem.add_variable(f"free {x}", range(10))
    problem.add_count(["free 0", "free 1", "free 2"], 0, "<=", 2)
    rows = listed(problem)
    assert len(rows) == len(set(rows)) == 4 * 999 * 10


def test_a_roster_needs_little_backtracking():
    problem, nurses, days = ctlea.Problem(), range(40), range(28)
    for cell in itertools.product(nurses, days):
        problem.add_variable(cell, ["off", "early", "late", "night"])
    for day, (shift, need) in itertools.product(
        days, {"early": 12, "late": 10, "night": 6}.items()
    ):
        problem.add_count([(nurse, day) for nurse in nurses], shift, "==", need)
    for nurse in nurses:
        row = [(nurse, day) for day in days]
        problem.add_count(row, "night", "<=", 5)
        problem.add_count(row, "off", ">=", 8)
        for pair in itertools.pairwise(row):
            tiring = [("night", "early"), ("night", "late"), ("late", "early")]
            problem.add_constraint(pair, forbidden=tiring)
        for first in range(23):
            problem.add_count(row[first : first + 6], "off", ">=", 1)
    result = ctlea.solve(problem, "mac", seed=1)
    assert result.status == "solved"
    assert result.steps < 100_000
