import multiprocessing
import pickle
import random

import pytest
from deap import tools
from hypothesis import given, settings
from hypothesis import strategies as st

import ctlea
from ctlea.problems import Queens, model_f
from helpers import random_tables


@pytest.fixture
def toolbox():
    return ctlea.make_toolbox(Queens(6), seed=1)


@pytest.mark.kernels
@settings(max_examples=40)
@given(st.integers(0, 999), st.lists(st.sampled_from(range(8)), max_size=25))
def test_incremental_evaluation_equals_a_full_one(seed, steps):
    problem, _, conflicts = random_tables(seed, values=3 + 2)
    toolbox = ctlea.make_toolbox(problem, seed=seed)
    random.seed(seed)
    one, other = ([random.randrange(3) for _ in range(8)] for _ in range(2))
    (one,), (other,) = toolbox.move(one), toolbox.move(other)
    actions = [
        lambda: toolbox.move(one),
        lambda: toolbox.evaluate(one),
        lambda: toolbox.evaluate(other),
        lambda: one.__setitem__(random.randrange(-8, 8), random.randrange(3)),
        lambda: tools.cxTwoPoint(one, other),
        lambda: tools.cxUniform(one, other, 0.2),
        lambda: tools.mutUniformInt(one, 0, 2, 0.15),
        lambda: toolbox.move(other),
    ]
    for step in steps:
        actions[step]()
        for twin in map(toolbox.clone, (one, other)):
            pairs = enumerate(sorted(conflicts))
            expected = tuple(c for c, (x, y) in pairs if (twin[x], twin[y]) in conflicts[x, y])
            assert toolbox.evaluate(twin) == (len(expected),)
            assert twin.violated == expected


def test_assignment_keeps_changed_true(toolbox):
    one, status = toolbox.individual(), toolbox._context.status
    assert one.changed is None
    toolbox.evaluate(one)
    one[1] = one[1]
    assert one.changed is None
    one[-1] = (one[-1] + 1) % 6
    assert one.changed == 5
    before = int(status.checks)
    toolbox.evaluate(one)
    assert status.checks - before <= 5
    one[0], one[1] = (one[0] + 1) % 6, (one[1] + 1) % 6
    assert one.changed is None


def test_it_is_a_sequence_whose_slices_are_copies(toolbox):
    one, other = toolbox.population(n=2)
    part, before = one[:3], (list(one), list(other))
    one[2:], other[2:] = other[2:], one[2:]
    assert (list(one), list(other)) == (
        before[0][:2] + before[1][2:],
        before[1][:2] + before[0][2:],
    )
    assert part == before[0][:3]
    assert (one == toolbox.clone(one)) is True
    assert (one == other) is False
    with pytest.raises(ctlea.InputError, match="keeps its length"):
        one[:2] = [0]
    with pytest.raises(ValueError, match="read-only"):
        one.label[0] = 1


def test_a_clone_is_independent_and_holds_no_problem():
    toolbox = ctlea.make_toolbox(model_f(30, 30, 0.9, 0.3), seed=1)
    one = toolbox.individual()
    one.fitness.values = toolbox.evaluate(one)
    twin = toolbox.clone(one)
    assert (twin.fitness, twin.violated) == (one.fitness, one.violated)
    twin[0] = (twin[0] + 1) % 30
    assert (twin != one, twin.fitness.valid, one.fitness.valid) == (True, False, True)
    assert len(pickle.dumps(one)) < 2000


def test_it_pickles_under_spawn(toolbox):
    population = toolbox.population(n=3)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(toolbox.evaluate, population) == list(map(toolbox.evaluate, population))
        assert pool.map(toolbox.clone, population) == population


def test_an_individual_of_another_problem_is_evaluated_afresh(toolbox):
    stranger = ctlea.make_toolbox(model_f(6, 6, 0.2, 0.5), seed=1)
    one = stranger.individual()
    stranger.evaluate(one)
    assert toolbox.evaluate(one) == (len(toolbox.problem.violated(dict(enumerate(one)))),)


def test_stock_permutation_operators_work_on_orders():
    toolbox = ctlea.make_toolbox(Queens(8), "rsawea", seed=1)
    toolbox.register("mate", tools.cxPartialyMatched)
    toolbox.register("move", tools.mutShuffleIndexes, indpb=0.2)
    assert sorted(toolbox.individual()) == list(range(8))
    assert ctlea.evolve(toolbox).status == "solved"
    with pytest.raises(ctlea.InputError, match="each variable once"):
        toolbox.evaluate([0] * 8)


def test_an_order_from_another_toolbox_is_read_as_a_label(toolbox):
    order = ctlea.make_toolbox(Queens(6), "rsawea", seed=1).individual()
    assert toolbox.evaluate(order) == (len(toolbox.problem.violated(dict(enumerate(order)))),)


def test_a_clone_has_its_own_copy_of_a_users_attribute(toolbox):
    one = toolbox.individual()
    one.strategy = [1]
    toolbox.clone(one).strategy.append(2)
    assert one.strategy == [1]
