import pickle

import numpy as np
import pytest

import ctlea
from ctlea.operators import (
    count_conflicts,
    domain_size,
    endpoints,
    kernel,
    random_fraction,
    random_index,
)
from ctlea.problems import Queens
from helpers import outcome, pigeons


@kernel
def repair(run, label, violated, noise=0.1, wrong=0):
    x = endpoints(run, violated[-1])[random_index(run, 2)]
    value = random_index(run, domain_size(run, x))
    better = count_conflicts(run, label, x, value) <= count_conflicts(run, label, x, label[x])
    if better or random_fraction(run) < noise:
        label[x] = value
    if wrong == 1:
        label[0] = 99
    if wrong == 2:
        label[len(label)] = 0


@kernel
def duel(run, fitness, chosen, offset=0):
    for i in range(len(chosen)):
        one, other = random_index(run, len(fitness)), random_index(run, len(fitness))
        chosen[i] = offset + (one if fitness[one] <= fitness[other] else other)


@kernel
def swap_last(run, one, other):
    one[-1], other[-1] = other[-1], one[-1]


@kernel
def squared(run, label, violated):
    return len(violated) ** 2


def test_kernels_keep_the_compiled_loop_and_agree_with_the_python_loop():
    toolbox = ctlea.make_toolbox(Queens(8), seed=1)
    for role, function in {
        "move": repair,
        "select": duel,
        "mate": swap_last,
        "evaluate": squared,
    }.items():
        toolbox.register(role, function)
    fast = ctlea.evolve(toolbox, popsize=20)
    toolbox.register("map", lambda function, items: [function(item) for item in items])
    slow = ctlea.evolve(toolbox, popsize=20)
    assert (fast.status, fast.compiled, slow.compiled) == ("solved", True, False)
    assert outcome(fast) == outcome(slow)


@pytest.mark.parametrize(
    ("role", "function", "options", "error", "message"),
    [
        ("move", repair, {"wrong": 1}, ctlea.InputError, "99, which is out of its domain"),
        ("move", repair, {"wrong": 2}, IndexError, "out of bounds"),
        ("select", duel, {"offset": 50}, ctlea.InputError, "not in the population"),
    ],
)
def test_a_kernels_mistake_is_an_error(role, function, options, error, message):
    toolbox = ctlea.make_toolbox(pigeons(5), seed=1)
    toolbox.register(role, function, **options)
    with pytest.raises(error, match=message):
        ctlea.evolve(toolbox, popsize=5, max_generations=3)


def test_options_are_checked_and_kernels_pickle():
    toolbox = ctlea.make_toolbox(Queens(4))
    with pytest.raises(ctlea.InputError, match="did you mean 'noise'"):
        toolbox.register("move", repair, nois=0.5)
    with pytest.raises(ctlea.InputError, match="cannot be registered as survive"):
        toolbox.register("survive", repair)
    assert pickle.loads(pickle.dumps(repair)).function is repair.function


def test_helpers_check_their_arguments():
    toolbox = ctlea.make_toolbox(Queens(4), seed=1)
    run, label = toolbox.run, toolbox.individual().label
    for call in (
        lambda: domain_size(run, 4),
        lambda: endpoints(run, -1),
        lambda: count_conflicts(run, label, 0, 4),
    ):
        with pytest.raises(IndexError):
            call()


def test_random_numbers_outside_the_seed_are_refused():
    def shuffle(run, label, violated):
        np.random.shuffle(label)

    with pytest.raises(ctlea.InputError, match="use random_index"):
        kernel(shuffle)
