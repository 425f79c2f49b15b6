import networkx
import pytest

import ctlea
from ctlea.complete.mac import Mac
from ctlea.operators.context import Context
from ctlea.operators.state import NEVER
from ctlea.problems import GraphColoring, LatinSquare, Queens, merging, model_b
from helpers import JIT_OFF, pigeons, random_problem, random_tables


@pytest.mark.kernels
@pytest.mark.parametrize("distance_tables", [0, 1000])
def test_counts_agree_with_brute_force(distance_tables, monkeypatch):
    monkeypatch.setattr(merging, "DISTANCE_TABLES", distance_tables)
    for seed in range(40 if JIT_OFF else 400):
        problem, solutions = random_problem(seed, wide=seed % 3 == 0)
        assert ctlea.count(problem) == len(solutions), seed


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
        assert solved == (ctlea.count(problem) > 0)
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
