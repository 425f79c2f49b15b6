"""`sat`: each way of encoding against brute force, and its child process."""

import itertools
import random

import networkx
import numpy as np
import pytest

import cost_problems
import ctlea
from ctlea.complete.sat import solver, tables, totals
from ctlea.complete.sat.cadical import Cadical
from ctlea.complete.sat.choices import Choices
from ctlea.complete.sat.encoding import add_constraints, clause_estimate
from ctlea.complete.sat.formula import Formula
from ctlea.problems import GraphColoring, LatinSquare, Queens, model_rb
from ctlea.problems.problem import model_of
from helpers import SIGNS, outcome, pigeons


def encoded(problem):
    model, formula = model_of(problem), Formula()
    choices = Choices(formula, model.domains, seed=1)
    add_constraints(choices, model.constraints)
    return choices, formula


def assert_clauses_mean_the_problem(problem, samples=150):
    """Assignment by assignment, so that a clause too many shows as well as one too few."""
    (choices, formula), cadical, model = encoded(problem), Cadical(1), model_of(problem)
    every = list(itertools.product(*(range(len(domain)) for domain in model.domains)))
    for label in random.Random(1).sample(every, min(samples, len(every))):
        values = {n: d.values[i] for n, d, i in zip(model.names, model.domains, label, strict=True)}
        saying = choices.saying(np.array(label)).tolist()
        verdict = cadical.solve(formula.take().tobytes(), saying, 10**6, 0)[0]
        assert verdict == (not problem.violated(values))


@pytest.fixture(params=["unary", "binary"])
def either_total(request, monkeypatch):
    if request.param == "binary":
        monkeypatch.setattr(totals, "_UNARY_CLAUSES", -(10**9))


@pytest.mark.parametrize("tightness", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("shape", [(3, 14), (12, 12), (4, 3, 5)])
def test_tables_loose_and_tight(shape, tightness):
    rng, problem = random.Random(1), ctlea.Problem()
    for x, size in enumerate(shape):
        problem.add_variable(x, range(size))
    problem.add_constraint(range(len(shape)), lambda *_: rng.random() > tightness)
    assert_clauses_mean_the_problem(problem)


@pytest.mark.parametrize("sign", SIGNS)
def test_distances_on_long_domains_take_few_clauses(sign):
    problem = ctlea.Problem()
    problem.add_variable("a", range(300))
    problem.add_variable("b", range(-100, 500, 2))
    problem.add_distance(["b", "a"], sign, 120)
    assert encoded(problem)[1].literals < 12_000
    assert_clauses_mean_the_problem(problem)


def test_sums(either_total):
    rng = random.Random(1)
    for _ in range(60):
        problem, names = ctlea.Problem(), range(rng.randint(2, 5))
        for x in names:
            problem.add_variable(x, rng.sample(range(-4, 6), rng.randint(1, 4)))
        factors = [rng.choice([-7, -1, 0, 1, 1, 2, 6, 10**15]) for _ in names]
        near = sum(f * rng.choice(problem.domain(x)) for x, f in enumerate(factors))
        bound = near + rng.choice([0, 0, 1, -50])
        problem.add_sum(names, rng.choice(list(SIGNS)), bound, coefficients=factors)
        assert_clauses_mean_the_problem(problem, 60)


def test_least_costs(either_total):
    for seed in range(100):
        problem = cost_problems.random_problem(seed)
        result, least = ctlea.solve(problem, "sat", seed=seed), cost_problems.least_cost(problem)
        if least is None:
            assert (result.status, result.optimal) == ("unsatisfiable", False)
        else:
            assert (result.status, result.cost, result.optimal) == ("solved", least, True)


def test_colourings_with_their_symmetry_broken():
    for seed in range(40):
        graph = networkx.gnp_random_graph(7, 0.5, seed=seed)
        least = next(
            k
            for k in itertools.count(1)
            for label in itertools.product(range(k), repeat=7)
            if all(label[u] != label[v] for u, v in graph.edges)
        )
        for k in (least - 1, least, least + 2):
            start = {x: 1 + x * seed % k for x in graph} if seed % 2 else None
            result = ctlea.solve(GraphColoring(graph, k), "sat", seed=seed, initial=start)
            assert result.status == ("solved" if k >= least else "unsatisfiable")


def test_it_proves_what_takes_counting():
    problem = ctlea.Problem()
    for guest in range(57):
        problem.add_variable(guest, range(8))
    for table in range(8):
        problem.add_count(range(57), table, "<=", 7)
    assert ctlea.solve(problem, "sat", seed=1).proof == "shortage"
    problem = ctlea.Problem()
    for x in range(20):
        problem.add_variable(x, range(15 if x < 16 else 30))
    problem.add_all_different(range(20))
    assert ctlea.solve(problem, "sat", seed=1).proof == "shortage"


@pytest.mark.parametrize(
    "problem",
    [Queens(20), LatinSquare(12), model_rb(20), GraphColoring(networkx.wheel_graph(99), 5)],
)
def test_the_estimate_is_near_the_size(problem):
    assert 1 / 4 < clause_estimate(problem) / encoded(problem)[1].clauses < 4


def test_too_large_a_problem_is_refused(monkeypatch):
    monkeypatch.setattr(tables, "_MOST_CELLS", 50)
    with pytest.raises(ctlea.InputError, match="too large for sat"):
        ctlea.solve(Queens(8), "sat")


def test_a_child_process_repeats_its_run_and_ends_with_it(monkeypatch):
    children, start_child = [], solver.Child
    monkeypatch.setattr(solver, "MAX_WORK_IN_PROCESS", 0)
    monkeypatch.setattr(
        solver, "Child", lambda *a: children.append(start_child(*a)) or children[-1]
    )
    first, again = (ctlea.solve(pigeons(8), "sat", seed=1) for _ in range(2))
    assert (first.proof, outcome(first)) == ("sat", outcome(again))
    assert ctlea.solve(pigeons(16), "sat", time_limit=0.3).stopped_by == "time_limit"
    assert len(children) >= 2
    assert all(child._process.returncode is not None for child in children)


def test_it_stays_in_this_process_if_no_other_can_start(monkeypatch):
    monkeypatch.setattr(solver, "MAX_WORK_IN_PROCESS", 0)
    monkeypatch.setattr("sys.executable", "")
    assert ctlea.solve(pigeons(8), "sat", seed=1).proof == "sat"
