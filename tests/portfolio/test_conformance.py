"""The one suite that every algorithm passes."""

import itertools
import os
import random
import signal
import threading

import networkx
import pytest

import cost_problems
import ctlea
from ctlea.algorithms import ALGORITHMS, features_of
from ctlea.complete.counting import without_costs
from ctlea.problems import GraphColoring, Queens
from ctlea.problems.compilation import merging
from ctlea.running import budget
from helpers import (
    JIT_OFF,
    outcome,
    pigeons,
    raising_on,
    random_problem,
    random_tables,
    solutions_of,
)

pytestmark = pytest.mark.parametrize("algorithm", ALGORITHMS)
SMALL = {"ctlea": {"popsize": 20}, "stlea": {"popsize": 20}, "memetic": {"steps": 50}}


def solve(problem, algorithm, **options):
    return ctlea.solve(problem, algorithm, **{"seed": 1, **SMALL.get(algorithm, {}), **options})


def agrees_with_brute_force(algorithm, problem, solutions):
    proves = ALGORITHMS[algorithm].proves
    result = solve(problem, algorithm, time_limit=60 if solutions or proves else 0.01)
    assert set(result.assignment) == set(problem.variables)
    assert result.violated == problem.violated(result.assignment)
    if solutions:
        assert (result.status, result.violated) == ("solved", [])
        assert result.assignment in solutions
    else:
        assert result.violated
        assert result.status == "unsatisfiable" or (result.status == "unknown" and not proves)


@pytest.mark.kernels
@pytest.mark.parametrize("distance_tables", [True, False])
def test_random_problems(algorithm, distance_tables, monkeypatch):
    if not distance_tables:
        monkeypatch.setattr(merging, "DISTANCE_TABLES", 0)
    for seed in range(8 if JIT_OFF else 60):
        agrees_with_brute_force(algorithm, *random_problem(seed, wide=seed % 4 == 3))


def handles(algorithm, problem):
    """If not, it has to say so by name."""
    if features_of(problem) <= set(ALGORITHMS[algorithm].handles):
        return True
    with pytest.raises(ctlea.InputError, match=f"{algorithm} cannot search .*(costs|sums)"):
        solve(problem, algorithm)
    return False


def test_costs_and_sums(algorithm):
    proves = ALGORITHMS[algorithm].proves
    for seed in range(40 if proves else 16):
        problem = cost_problems.random_problem(seed, ties=seed % 3 == 0)
        if not handles(algorithm, problem):
            continue
        limit = {"max_generations": 30} if ALGORITHMS[algorithm].evolutionary else {}
        result = solve(problem, algorithm, **limit or {"time_limit": 60 if proves else 0.02})
        least = cost_problems.least_cost(problem)
        assert result.violated == problem.violated(result.assignment)
        assert result.cost == problem.cost(result.assignment)
        assert result.charges == problem.charges(result.assignment)
        if proves:
            assert result.status == ("unsatisfiable" if least is None else "solved")
            assert result.optimal == (least is not None)
        assert result.status != ("solved" if least is None else "unsatisfiable")
        assert not result.optimal or result.cost == least


def test_sums_alone(algorithm):
    for seed in range(12):
        problem = without_costs(cost_problems.random_problem(seed), "testing")
        if handles(algorithm, problem):
            rows = solutions_of(problem)
            solutions = [dict(zip(problem.variables, row, strict=True)) for row in rows]
            agrees_with_brute_force(algorithm, problem, solutions)


def test_a_start_that_is_a_solution_comes_back_unchanged(algorithm):
    start = dict(enumerate([0, 4, 7, 5, 2, 6, 1, 3]))
    result = solve(Queens(8), algorithm, initial=start)
    assert (result.assignment, result.stopped_by, result.optimal) == (start, "solution", False)
    if "costs" in ALGORITHMS[algorithm].handles:
        result = solve(Queens(8), algorithm, initial=start, change_cost=1)
        assert (result.assignment, result.cost, result.optimal) == (start, 0, True)


def test_a_search_keeps_most_of_its_start(algorithm):
    problem = GraphColoring(networkx.path_graph(40), 9)
    start = {x: 1 + x * 4 % 9 for x in range(38)}
    result = solve(problem, algorithm, initial=start | {20: start[19]})
    assert result.status == "solved"
    # Two mate their start with random labels, and one moves to the pairs that it has checked.
    if algorithm not in ("memetic", "best_mix", "lazy"):
        assert sum(result.assignment[x] == color for x, color in start.items()) >= 30


@pytest.mark.kernels
def test_colouring_and_queens(algorithm):
    for problem in (GraphColoring(networkx.petersen_graph(), 3), Queens(5)):
        assert solve(problem, algorithm).status == "solved"


@pytest.mark.kernels
@pytest.mark.parametrize("domains", [[], ["abc"], ["a"], ["a", "b", "c"], ["abc", "abc"]])
def test_no_constraints(algorithm, domains):
    problem = ctlea.Problem()
    for x, domain in enumerate(domains):
        problem.add_variable(x, list(domain))
    result = solve(problem, algorithm)
    assert result.status == "solved"
    assert [result.assignment[x] in domain for x, domain in enumerate(domains)] == [True] * len(
        domains
    )


@pytest.mark.kernels
def test_empty_domain(algorithm):
    problem = ctlea.Problem()
    problem.add_variable("a", [])
    problem.add_variable("b", [1, 2])
    problem.add_all_different(["a", "b"])
    result = solve(problem, algorithm)
    assert (result.status, result.assignment, result.proof) == ("unsatisfiable", {}, "empty domain")


@pytest.mark.kernels
@pytest.mark.parametrize("size", [1, 3])
def test_nothing_but_conflicts_ends_with_no_limit(algorithm, size, monkeypatch):
    monkeypatch.setattr(budget, "DEFAULT_TIME_LIMIT", 0.05)
    problem = ctlea.Problem()
    for x in range(3):
        problem.add_variable(x, range(size))
    for pair in itertools.combinations(range(3), 2):
        problem.add_constraint(pair, allowed=[])
    result = solve(problem, algorithm)
    assert result.status == ("unsatisfiable" if ALGORITHMS[algorithm].proves else "unknown")
    assert len(result.violated) == 3


def test_max_checks(algorithm):
    if not ALGORITHMS[algorithm].counts_checks:
        with pytest.warns(ctlea.InputWarning, match="does not count"):
            assert solve(Queens(5), algorithm, max_checks=1).conflict_checks is None
        return
    result = solve(pigeons(12), algorithm, max_checks=300)
    assert (result.status, result.stopped_by) == ("unknown", "max_checks")
    assert result.least_budget <= 300 <= result.conflict_checks


def test_a_run_that_stops_spending_checks_ends(algorithm):
    problem = ctlea.Problem()
    problem.add_variable("a", range(3))
    problem.add_variable("b", range(3))
    problem.add_constraint(["a", "b"], allowed=[])
    if algorithm in ("ctlea", "lazy"):
        result = solve(problem, algorithm, max_checks=10**9, time_limit=float("inf"))
        assert (result.stopped_by, result.conflict_checks) == ("stall", 9)
    else:
        limit = (
            {"max_checks": 10**4} if ALGORITHMS[algorithm].counts_checks else {"time_limit": 0.02}
        )
        assert solve(problem, algorithm, **limit).stopped_by in ("proof", *limit)


def test_time_limit(algorithm):
    seen = []
    result = solve(pigeons(16), algorithm, time_limit=0.35, progress=seen.append)
    assert (result.status, result.stopped_by) == ("unknown", "time_limit")
    assert result.violated
    assert seen
    assert len(result.logbook) <= 128


def test_a_seed_repeats_the_run_and_spares_global_state(algorithm):
    problem, *_ = random_tables(3, variables=14, values=8, density=0.5, tightness=0.3)
    state = random.getstate()
    first = solve(problem, algorithm, seed=None, workers=1)
    again = solve(problem, algorithm, seed=first.seed, workers=1)
    assert outcome(again) == outcome(first)
    assert random.getstate() == state
    if algorithm in ("auto", "sat") or not ALGORITHMS[algorithm].proves:
        found = {tuple(solve(problem, algorithm, seed=s).assignment.values()) for s in range(6)}
        assert len(found) > 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_the_best_so_far(algorithm, number):
    once = threading.Event()

    def interrupt(_):
        if not once.is_set():
            once.set()
            threading.Timer(0.02, os.kill, (os.getpid(), number)).start()

    with raising_on(number):  # The command makes SIGTERM raise too.
        result = solve(pigeons(16), algorithm, time_limit=60, progress=interrupt)
        assert signal.getsignal(number) is signal.default_int_handler
    assert (result.status, result.stopped_by) == ("unknown", "interrupt")
    assert len(result.assignment) == 16


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"popsizee": 5}, "unknown option"),
        ({"time_limit": -1}, "time_limit must be at least 0"),
        ({"time_limit": float("nan")}, "time_limit must be a number"),
        ({"max_checks": 0}, "max_checks must be at least 1"),
        ({"seed": "x"}, "seed must be a whole number"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"popsize": 0}, "popsize"),
    ],
)
def test_bad_parameters(algorithm, options, message):
    with pytest.raises(ctlea.InputError, match=message):
        solve(Queens(4), algorithm, **options)
