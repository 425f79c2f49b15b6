import itertools
import operator
import random

import networkx
import pytest

import ctlea
from ctlea.complete.mac import Mac
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import NEVER
from ctlea.portfolio.searches import make_search
from ctlea.problems import GraphColoring, LatinSquare, Queens, model_b
from ctlea.problems.compilation import merging
from helpers import JIT_OFF, brute_force, pigeons, random_problem, random_tables


def count(problem):
    """By mac alone, since `ctlea.count` gives a problem with few solutions to sat."""
    context = Context(problem, 0)
    if context.compiled.infeasible:
        return 0
    search = Mac(context, counting=True)
    while search.running:
        search.advance(NEVER)
    return search.solutions


@pytest.mark.kernels
@pytest.mark.parametrize("distance_tables", [0, 1000])
def test_counts_agree_with_brute_force(distance_tables, monkeypatch):
    monkeypatch.setattr(merging, "DISTANCE_TABLES", distance_tables)
    for seed in range(40 if JIT_OFF else 400):
        problem, solutions = random_problem(seed, wide=seed % 3 == 0)
        assert count(problem) == len(solutions), seed


@pytest.mark.kernels
def test_tight_groups_keep_every_solution():
    groups = 0
    for seed in range(20 if JIT_OFF else 150):
        rng, problem, rules = random.Random(seed), ctlea.Problem(), []
        domains = {x: rng.sample(range(5), rng.randint(1, 4)) for x in range(7)}
        for x, values in domains.items():
            problem.add_variable(x, values)
        for scope in (rng.sample(range(7), rng.randint(3, 5)) for _ in range(2)):
            rules.append((scope, lambda *values: len(set(values)) == len(values)))
            for pair in itertools.combinations(scope, 2):
                problem.add_constraint(pair, operator.ne)
        groups += len(Mac(Context(problem, 0)).store.groups.groups)
        assert count(problem) == len(brute_force(domains, rules)), seed
    assert groups > 10


def test_a_tight_group_is_refuted_without_search():
    problem = ctlea.Problem()
    for x in range(30):
        problem.add_variable(x, [value for value in range(29) if value != x])
    problem.add_all_different(range(30))
    result = ctlea.solve(problem, "mac")
    assert (result.status, result.steps) == ("unsatisfiable", 0)


def test_published_counts():
    assert [ctlea.count(Queens(n)) for n in range(11)] == [1, 1, 0, 0, 2, 10, 4, 40, 92, 352, 724]
    assert ctlea.count(LatinSquare(5)) == 161_280
    assert ctlea.count(GraphColoring(networkx.petersen_graph(), 4)) == 12_960


def test_a_count_beyond_64_bits():
    graph = networkx.path_graph(3)
    graph.add_nodes_from(range(3, 60))
    assert ctlea.count(GraphColoring(graph, 5)) == 5 * 4 * 4 * 5**57


def test_a_count_can_time_out():
    with pytest.raises(TimeoutError, match="at least"):
        ctlea.count(Queens(30), time_limit=0.05)


@pytest.mark.kernels
def test_restarts_at_every_failure_keep_the_answer():
    """With a cutoff that hardly grows, only sound and working nogoods give the right answers."""
    nogoods, statuses = 0, set()
    for seed in range(6 if JIT_OFF else 150):
        problem = random_tables(seed, variables=12, values=7, density=0.9, tightness=0.245)[0]
        search = Mac(Context(problem, seed))
        search.advance(1)
        search.store.state.cutoff = 1e-9
        search.advance(NEVER)
        solved = search.context.status.fewest == 0
        assert solved == (count(problem) > 0)
        nogoods, statuses = nogoods + search.store.state.nogoods, statuses | {solved}
    assert nogoods > 10
    assert JIT_OFF or statuses == {True, False}


def test_hard_instances_agree_with_forward_checking():
    for seed in range(12):
        problem = model_b(22, 10, 0.5, 0.35, seed=seed)
        assert ctlea.solve(problem, "mac").status == ctlea.solve(problem, "fccdba").status
    assert ctlea.solve(pigeons(8), "mac").proof == "mac"


def test_a_problem_too_large_to_scan_at_each_decision():
    assert ctlea.solve(GraphColoring(networkx.cycle_graph(9001), 3), "mac").status == "solved"


@pytest.mark.parametrize("name", ["mac", "cba", "fccdba"])
def test_initial_values_come_first_and_lose_no_solution(name):
    for seed in range(60):
        problem, solutions = random_problem(seed)
        compiled, rng = Context(problem, 0).compiled, random.Random(seed)
        if compiled.infeasible:
            continue
        start = [rng.randrange(-1, size) for size in compiled.network.variables["values"]]
        search = make_search(name, problem, seed, start)
        search.advance(NEVER)
        assert (search.context.status.fewest == 0) == bool(solutions), seed
    search = make_search(name, Queens(8), 1, [4, 6, 0, 3, 1, 7, 5, 2])
    search.advance(NEVER)
    assert search.context.run.best.tolist() == [4, 6, 0, 3, 1, 7, 5, 2]
    assert search.context.status.steps <= 8
