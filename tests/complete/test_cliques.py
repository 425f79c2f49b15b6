import itertools
import random

import networkx
import numpy as np
import pytest

from ctlea.complete import clique_search
from ctlea.complete.clique_search import CliqueSearch, find_clique
from ctlea.complete.graph import Graph


def graph_of(graph):
    return Graph.of_edges(len(graph), np.array(graph.edges, np.int32))


def is_clique(graph, vertices):
    return all(graph.has_edge(x, y) for x, y in itertools.combinations(vertices, 2))


@pytest.mark.parametrize("largest_dense", [0, 1000])
def test_a_finished_search_has_the_largest_clique(largest_dense, monkeypatch):
    monkeypatch.setattr(clique_search, "LARGEST_DENSE", largest_dense)
    for seed in range(150):
        rng = random.Random(seed)
        graph = networkx.gnp_random_graph(rng.randint(0, 30), rng.random(), seed)
        search = CliqueSearch(graph_of(graph))
        search.advance(10**9)
        assert search.finished
        assert is_clique(graph, search.best)
        assert len(search.best) == max(map(len, networkx.find_cliques(graph)), default=0)


def test_a_clique_planted_in_a_large_sparse_graph_is_found():
    graph = networkx.gnm_random_graph(20_000, 40_000, 1)
    graph.add_edges_from(itertools.combinations(range(0, 9000, 1000), 2))
    assert sorted(find_clique(graph_of(graph))) == list(range(0, 9000, 1000))


def test_effort_is_bounded():
    graph = networkx.gnp_random_graph(300, 0.9, 1)
    search = CliqueSearch(graph_of(graph))
    search.advance(20_000)
    assert not search.finished
    assert is_clique(graph, search.best)


def test_peeling_leaves_the_core():
    graph = networkx.gnm_random_graph(200, 500, 1)
    for least in range(6):
        core, rounds = graph_of(graph).peel(least)
        assert set(core) == set(networkx.k_core(graph, least))
        assert sorted(np.concatenate([core, *rounds])) == list(graph)
