"""The toolbox's `dependence`, which is the only source of the move operator's multi-set."""

from collections import Counter

import networkx
import pytest
from scipy import stats

import ctlea
from ctlea.problems import GraphColoring, mushy_region
from helpers import outcome, pigeons


@pytest.mark.parametrize("length", [6, 40])
def test_a_variable_weighs_as_often_as_it_is_given(length):
    graph = networkx.relabel_nodes(networkx.path_graph(length), "v{}".format)
    toolbox = ctlea.make_toolbox(GraphColoring(graph, 5), seed=1)
    label = [0, *(x % 2 for x in range(length - 1))]  # only v0 and v1 clash

    def moved():
        children = (toolbox.move(list(label))[0] for _ in range(600))
        return Counter(child.changed for child in children)

    assert moved().keys() == {0, 1, 2}
    toolbox.register("dependence", lambda graph, variable: ["v4", "v5", "v5", "v5"])
    counts = moved()
    assert counts.keys() == {4, 5}
    assert stats.binomtest(counts[4], 600, 0.25).pvalue > 0.001


def test_it_is_asked_once_for_a_run_and_keeps_the_compiled_loop():
    (problem,), asked = mushy_region(2, count=1), []
    toolbox = ctlea.make_toolbox(problem, seed=1)
    default = ctlea.evolve(toolbox, popsize=30, max_generations=5)
    problem.graph.clear_edges()
    toolbox.register("dependence", lambda graph, x: asked.append(x) or graph[x])
    assert outcome(ctlea.evolve(toolbox, popsize=30, max_generations=5)) == outcome(default)
    assert asked == list(problem.variables)
    toolbox.register("dependence", lambda graph, x: [x])
    changed = ctlea.evolve(toolbox, popsize=30, max_generations=5)
    assert changed.compiled
    assert changed.conflict_checks != default.conflict_checks


@pytest.mark.parametrize(
    ("given", "message"), [(["nobody"], "'nobody' for 0, which is not a"), (3, "must give a list")]
)
def test_what_is_not_a_list_of_variables_is_refused(given, message):
    toolbox = ctlea.make_toolbox(pigeons(4))
    toolbox.register("dependence", lambda graph, variable: given)
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.evolve(toolbox)
