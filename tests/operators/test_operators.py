"""Single operators against their definitions."""

import random

import networkx
import numpy as np
import pytest
from scipy import stats

import ctlea
from ctlea import operators
from ctlea.operators.engine import repairs
from ctlea.operators.engine.machine import lanes
from ctlea.operators.engine.machine.jit import compiled
from ctlea.problems import GraphColoring, Queens
from helpers import JIT_OFF, pigeons, random_tables

pytestmark = pytest.mark.kernels


def violations(problem, individual):
    values = {
        name: problem.domain(name)[i] for name, i in zip(problem.variables, individual, strict=True)
    }
    return len(problem.violated(values))


@pytest.mark.parametrize("bias", [1.0, 1.5, 2.0])
@pytest.mark.parametrize("spacing", [1, 0.37, 1000])
def test_selection_matches_its_formula(bias, spacing):
    toolbox, size, draws = ctlea.make_toolbox(Queens(4), seed=2, bias=bias), 20, 8000
    population = toolbox.population(n=size)
    for rank, one in zip(random.Random(1).sample(range(size), size), population, strict=True):
        one.fitness.values, one.rank = (rank * spacing,), rank
    counts = np.bincount([one.rank for one in toolbox.select(population, draws)], minlength=size)
    expected = [draws * (bias - (bias - 1) * (2 * i + 1) / size) / size for i in range(size)]
    assert stats.chisquare(counts, expected).pvalue > 0.001


@pytest.mark.parametrize("operator", [operators.ulsa, operators.tabu, operators.breakout])
@pytest.mark.parametrize(
    "problem",
    [
        random_tables(1, tightness=0.6)[0],
        random_tables(2, variables=4, values=100, density=1, tightness=0.99)[0],
        GraphColoring(networkx.gnp_random_graph(20, 0.6, seed=1), 3),
    ],
)
def test_local_search_knows_its_cost_and_never_returns_worse(operator, problem):
    for steps in (0, 1, 7, 60):
        toolbox = ctlea.make_toolbox(problem, seed=steps)
        toolbox.register("improve", operator, steps=steps)
        one = toolbox.individual()
        before = violations(problem, one)
        toolbox.improve(one)
        walk = toolbox._context.run.walk
        assert walk.state.cost == violations(problem, walk.label)
        assert walk.state.best_cost == violations(problem, one) <= before
    assert walk.state.best_cost < before


def test_ulsa_takes_the_same_steps_on_bits_as_on_bytes(monkeypatch):
    problem = random_tables(2, variables=5, values=80, density=1, tightness=0.95)[0]

    def walked():
        toolbox = ctlea.make_toolbox(problem, seed=1)
        toolbox.register("improve", operators.ulsa, steps=80)
        toolbox.improve(toolbox.individual())
        return len(
            toolbox._context.run.walk.byte_rows
        ) > 0, toolbox._context.run.walk.label.tolist()

    on_bytes = walked()
    monkeypatch.setattr(repairs, "LARGEST_BYTE_ROWS", 0)
    assert (on_bytes[0], walked()) == (True, (False, on_bytes[1]))


def test_ulsa_counts_do_not_wrap_past_255():
    problem = ctlea.Problem()
    problem.add_variable("hub", range(3))
    for leaf in range(257):
        problem.add_variable(leaf, [0])
        problem.add_constraint(["hub", leaf], forbidden=[(0, 0), (2, 0)] if leaf else [(0, 0)])
        if leaf < 5:
            problem.add_constraint(["hub", leaf], forbidden=[(1, 0)])
    toolbox = ctlea.make_toolbox(problem, seed=1)
    toolbox.register("improve", operators.ulsa, steps=1)
    (one,) = toolbox.improve([0] * 258)
    assert one[0] == 1  # with 5 conflicts; the 256 of value 2 would wrap to none


def summed(rows):
    total = lanes.spread(0, 0)
    for start in range(0, len(rows), 32):
        total = lanes.add_bytes(total, lanes.load(rows, start))
    return lanes.least(total, 0xFFFF0000), lanes.at_most(total, 200)


@pytest.mark.skipif(JIT_OFF, reason="needs the compiler")
def test_lanes_are_vector_instructions_with_their_python_meaning():
    rows, kernel = np.random.default_rng(1).integers(0, 55, 32 * 8, np.uint8), compiled(summed)
    assert kernel(rows) == summed(rows)
    fresh = pytest.importorskip("numba").njit(summed)
    fresh(rows)
    assembly = fresh.inspect_asm(fresh.signatures[0])
    assert "paddusb" in assembly or "uqadd" in assembly


def test_partition_crossover_passes_on_whole_classes():
    toolbox = ctlea.make_toolbox(GraphColoring(networkx.path_graph(10), 3), "memetic", seed=1)
    one, other = [0, 0, 0, 0, 0, 1, 1, 1, 2, 2], [0, 1, 2, 0, 1, 2, 2, 2, 2, 0]
    child, sibling = toolbox.mate(one, other)
    assert list(child) == [0, 0, 0, 0, 0, 1, 1, 1, 1, 2]
    assert list(sibling) == [1, 1, 0, 1, 1, 0, 0, 0, 0, 2]


def test_region_crossover_swaps_a_connected_half():
    graph = networkx.grid_2d_graph(4, 4)
    toolbox = ctlea.make_toolbox(GraphColoring(graph, 2), seed=1)
    toolbox.register("mate", operators.region_crossover)
    child, sibling = toolbox.mate([0] * 16, [1] * 16)
    swapped = [node for node, value in zip(graph, child, strict=True) if value]
    assert len(swapped) == 8
    assert networkx.is_connected(graph.subgraph(swapped))
    assert [1 - value for value in child] == list(sibling)


def test_elitist_survival_never_loses_the_best():
    toolbox, best = ctlea.make_toolbox(pigeons(7), seed=1), []
    toolbox.register("survive", operators.elitist)

    def watch(generation):
        best.append(min(one.fitness.values for one in generation.population))

    ctlea.evolve(toolbox, popsize=3, max_generations=40, callback=watch)
    assert best == sorted(best, reverse=True)
