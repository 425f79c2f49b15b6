import itertools
import random
import subprocess
import sys

import networkx
import numpy as np
import pytest

import ctlea
from ctlea.complete.graph import Graph
from ctlea.portfolio.colors import bounds
from ctlea.portfolio.colors.descent import Descent
from ctlea.portfolio.colors.greedy import count_colors, dsatur
from ctlea.portfolio.colors.reduction import Core, mycielski_bound
from ctlea.problems import GraphColoring
from ctlea.problems.encodings.coloring import EdgeList
from helpers import outcome

HARD = networkx.gnp_random_graph(150, 0.5, seed=1)


def graph_of(graph):
    return Graph.of_edges(len(graph), np.array(graph.edges, np.int32))


def chromatic_number(graph):
    """By plain backtracking."""

    def extends(colors, count):
        if len(colors) == len(graph):
            return True
        taken = {colors[y] for y in graph[len(colors)] if y < len(colors)}
        fresh = min(count, max(colors, default=-1) + 2)
        return any(extends([*colors, c], count) for c in range(fresh) if c not in taken)

    return next(count for count in itertools.count() if extends([], count))


def small_graphs(count):
    for seed in range(count):
        rng = random.Random(seed)
        parts = [
            networkx.gnp_random_graph(rng.randint(0, 14), rng.uniform(0.1, 0.8), rng)
            for _ in range(1 + (seed % 3 == 0))
        ]
        if seed % 3 == 1:
            parts = [networkx.mycielskian(networkx.gnp_random_graph(6, 0.5, rng))]
            parts[0].remove_edges_from(rng.sample(list(parts[0].edges), seed % 2))
        yield networkx.disjoint_union_all(parts), max(map(chromatic_number, parts))


def test_the_fewest_colours_are_found_and_proved():
    proofs = set()
    for graph, least in small_graphs(200):
        result = ctlea.solve(GraphColoring(graph), seed=1)
        assert (result.colors, result.colors_lower_bound, result.optimal) == (least, least, True)
        assert set(result.assignment.values()) == set(range(1, least + 1))
        proofs.add(result.proof)
    assert proofs == {"clique", "sat"}


@pytest.mark.parametrize("name", ["mac", "fccdba", "sat"])
def test_a_chosen_complete_search_proves_it_too(name):
    proofs = set()
    for graph, least in small_graphs(30):
        result = ctlea.solve(GraphColoring(graph), name, seed=1)
        assert result.colors == result.colors_lower_bound == least
        proofs.add(result.proof)
    assert proofs == {"clique", name}


def test_cores_and_bounds_are_sound():
    for graph, least in small_graphs(200):
        whole = graph_of(graph)
        assert mycielski_bound(whole) <= least
        for colors in range(1, least + 2):
            core = Core(whole, colors)
            inner = dsatur(core.graph)
            coloring = core.extend(inner)
            assert all(coloring[x] != coloring[y] for x, y in graph.edges)
            assert count_colors(coloring) <= max(colors, count_colors(inner))


def test_a_large_round_of_peeled_vertices_is_coloured():
    graph = networkx.gnm_random_graph(2000, 5000, 1)
    core = Core(graph_of(graph), 5)
    coloring = core.extend(dsatur(core.graph))
    assert all(coloring[x] != coloring[y] for x, y in graph.edges)
    assert (len(core.graph), coloring.min(), coloring.max() < 5) == (0, 0, True)


def test_mycielski_graphs_are_proved_without_a_triangle():
    result = ctlea.solve(GraphColoring(networkx.mycielski_graph(9)), seed=1)
    assert (result.colors, result.proof) == (9, "mycielski")


def test_each_component_is_recoloured_by_itself():
    parts = [networkx.gnp_random_graph(35, 0.4, seed) for seed in range(6)]
    alone = [ctlea.solve(GraphColoring(part), seed=1).colors for part in parts]
    result = ctlea.solve(GraphColoring(networkx.disjoint_union_all(parts)), seed=1)
    assert (result.colors, result.optimal) == (max(alone), True)


def test_graphs_too_large_to_encode_as_they_are(monkeypatch):
    monkeypatch.setattr(bounds, "MAX_CLAUSES", 80)
    monkeypatch.setattr(bounds, "MAX_CLAUSES_FOR_A_PART", 60)
    for graph, least in small_graphs(60):
        result = ctlea.solve(GraphColoring(graph), seed=1, time_limit=0.05)
        assert result.colors_lower_bound <= least <= result.colors


def test_never_more_colours_than_dsatur_even_with_no_time():
    for seed in range(10):
        graph = networkx.gnp_random_graph(80, 0.09 * (1 + seed), seed)
        theirs = networkx.greedy_color(graph, "DSATUR")
        assert dsatur(graph_of(graph)).tolist() == [theirs[x] for x in graph]
        assert ctlea.solve(GraphColoring(graph), time_limit=0).colors <= max(theirs.values()) + 1


def test_an_open_question_says_so():
    result = ctlea.solve(GraphColoring(HARD), seed=1, time_limit=0.2)
    assert (result.status, result.proof, result.optimal) == ("solved", None, False)
    assert result.stopped_by == "time_limit"
    assert 9 <= result.colors_lower_bound < result.colors


@pytest.mark.parametrize("name", ["auto", "tabu", "breakout", "memetic"])
def test_kernels_reach_a_planted_colouring_and_repeat_it(name, monkeypatch):
    monkeypatch.setattr("ctlea.portfolio.fewest_colors.PROOF_OPENING_WORK", 0)
    graph = networkx.gnp_random_graph(200, 0.3, seed=2)
    graph.remove_edges_from([(x, y) for x, y in graph.edges if x % 10 == y % 10])
    graph.add_edges_from(itertools.combinations(range(10), 2))
    problem = GraphColoring(graph)
    one, other = (ctlea.solve(problem, name, seed=1, workers=1) for _ in range(2))
    assert (one.colors, one.proof) == (10, "clique")
    assert one.steps > 0
    assert outcome(one) == outcome(other)


@pytest.mark.parametrize("name", ["auto", "tabu", "mac"])
def test_an_interrupt_gives_the_best_colouring(name):
    def interrupt(progress):
        assert progress.colors
        raise KeyboardInterrupt

    result = ctlea.solve(GraphColoring(HARD), name, progress=interrupt)
    assert (result.status, result.stopped_by) == ("solved", "interrupt")
    assert all(result.assignment[x] != result.assignment[y] for x, y in HARD.edges)


def test_an_initial_colouring_is_kept_or_mended():
    graph = networkx.complete_multipartite_graph(3, 3, 3)
    graph.add_nodes_from(range(9, 30))
    initial = {x: 1 + x // 3 % 3 for x in graph}
    assert ctlea.solve(GraphColoring(graph), initial=initial).assignment == initial
    graph.add_edge(9, 10)
    mended = ctlea.solve(GraphColoring(graph), initial=initial).assignment
    assert sum(mended[x] != initial[x] for x in graph) == 1


def test_seeds_vary_the_colouring():
    problem = GraphColoring(networkx.complete_graph(6))
    assert len({tuple(ctlea.solve(problem, seed=s).assignment.values()) for s in range(9)}) > 5


def test_lists_and_distances_agree_with_brute_force():
    statuses = set()
    for seed in range(60):
        rng = random.Random(seed)
        edges = np.array(rng.sample(list(itertools.combinations(range(4), 2)), 4), np.int32)
        gaps = np.array([rng.randint(0, 1 + seed % 3) for _ in edges])
        lists = {x: rng.sample(range(1, 5), rng.randint(1, 2)) for x in range(seed % 4)}
        labels = np.array(list(itertools.product(*(lists.get(x, range(1, 12)) for x in range(4)))))
        valid = labels[(abs(labels[:, edges[:, 0]] - labels[:, edges[:, 1]]) >= gaps).all(axis=1)]
        problem = GraphColoring(EdgeList(range(4), edges, gaps, lists))
        initial = {x: rng.choice(lists.get(x, [1])) for x in range(4)} if seed % 5 == 0 else None
        result = ctlea.solve(problem, seed=seed, initial=initial)
        assert result.colors == (valid.max(axis=1).min() if len(valid) else None), seed
        assert result.proof
        statuses.add(result.status)
    assert statuses == {"solved", "unsatisfiable"}


def test_a_small_graph_never_imports_numba():
    program = """
import sys, ctlea, networkx
result = ctlea.solve(ctlea.problems.GraphColoring(networkx.gnp_random_graph(40, 0.4, 1)), seed=1)
print(result.proof, "numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "sat False\n"


@pytest.mark.timeout(120)
@pytest.mark.parametrize("task", ["long_shots", "evolve_down", "step_down"])
def test_a_task_ends_if_the_run_stops_as_its_turn_begins(monkeypatch, task):
    turns = getattr(Descent, task)

    def too_late(descent, *arguments, **options):
        descent._best.watch.stop("time_limit")
        yield from turns(descent, *arguments, **options)

    monkeypatch.setattr(Descent, task, too_late)
    result = ctlea.solve(GraphColoring(HARD), seed=1, workers=1, time_limit=60)
    assert (result.status, result.stopped_by) == ("solved", "time_limit")
    assert result.seconds < 30
