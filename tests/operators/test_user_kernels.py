"""What a user's kernel can do, and what it is told when it is wrong."""

import pickle
import sys

import numba
import numpy as np
import pytest
from numpy.random import randint

import ctlea
from ctlea.operators import (
    assign,
    conflicted,
    count_conflicts,
    delta,
    domain_size,
    endpoints,
    generation,
    is_conflict,
    is_tabu,
    kernel,
    neighbours,
    random_fraction,
    random_index,
    should_stop,
    start_walk,
)
from ctlea.operators.engine.machine.cache import CompiledReach
from ctlea.operators.toolkit import Number, shared
from ctlea.problems import Queens, mushy_region
from helpers import outcome, pigeons, random_tables


@numba.njit
def poke(array, place):
    array[place] = 0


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
        poke(label, len(label))
    if wrong == 3:
        neighbours(run, -1)
    if wrong == 4:
        delta(run, 0, 0)
    if wrong == 5:
        label[0] = 1 // (wrong - 5)


@kernel
def duel(run, fitness, chosen, offset=0):
    for i in range(len(chosen)):
        one, other = random_index(run, len(fitness)), random_index(run, len(fitness))
        chosen[i] = offset + (one if fitness[one] <= fitness[other] else other)
    fitness[:] = 0  # it is a copy


@kernel
def swap_last(run, one, other):
    one[-1], other[-1] = other[-1], one[-1]


@kernel
def squared(run, label, violated, offset=0.0):
    return len(violated) ** 2 + offset


@kernel
def diagonal(run, label):
    for x in range(len(label)):
        label[x] = (x + random_index(run, 2)) % domain_size(run, x)


@kernel
def best_of_all(run, labels, fitness, chosen, wrong=0):
    chosen[:] = np.argsort(fitness, kind="mergesort")[: len(chosen)]
    labels[chosen[0], 0] += wrong


def test_kernels_in_every_role_keep_the_compiled_loop_and_agree_with_the_python_loop():
    toolbox = ctlea.make_toolbox(Queens(8), seed=1)
    roles = {"individual": diagonal, "select": duel, "mate": swap_last, "move": repair}
    for role, function in {**roles, "evaluate": squared, "survive": best_of_all}.items():
        toolbox.register(role, function)
    fast = ctlea.evolve(toolbox, popsize=20, max_generations=60)
    toolbox.register("map", lambda function, items: [function(item) for item in items])
    slow = ctlea.evolve(toolbox, popsize=20, max_generations=60)
    assert (fast.compiled, slow.compiled) == (True, False)
    assert (outcome(fast), fast.population) == (outcome(slow), slow.population)
    least = fast.logbook.select("best")
    assert fast.population[0].fitness.values == (least[-1] ** 2,) < (least[0] ** 2,)


@pytest.mark.parametrize(
    ("role", "function", "options", "error", "message"),
    [
        ("move", repair, {"wrong": 1}, ctlea.InputError, "99, which is out of its domain"),
        ("move", repair, {"wrong": 2}, IndexError, "out of bounds"),
        ("move", repair, {"wrong": 3}, IndexError, "no variable at this position"),
        ("move", repair, {"wrong": 4}, RuntimeError, "call start_walk first"),
        ("move", repair, {"wrong": 5}, ZeroDivisionError, "by zero"),
        ("select", duel, {"offset": 50}, ctlea.InputError, "not in the population"),
        ("evaluate", squared, {"offset": np.nan}, ctlea.InputError, "NaN"),
        ("survive", best_of_all, {"wrong": 9}, ctlea.InputError, "out of its domain"),
    ],
)
def test_a_kernels_mistake_is_an_error_that_names_it(role, function, options, error, message):
    toolbox = ctlea.make_toolbox(pigeons(5), seed=1)
    toolbox.register(role, function, **options)
    with pytest.raises(
        error, match=f"{message}.* in the kernel {function.name} .*test_user_kernels"
    ):
        ctlea.evolve(toolbox, popsize=5, max_generations=3)
    toolbox.register(role, function)
    assert ctlea.evolve(toolbox, popsize=5, max_generations=3).generations == 3


def test_options_are_checked_and_kernels_pickle():
    toolbox = ctlea.make_toolbox(Queens(4))
    with pytest.raises(ctlea.InputError, match="did you mean 'noise'"):
        toolbox.register("move", repair, nois=0.5)
    with pytest.raises(ctlea.InputError, match="noise needs a number"):
        toolbox.register("move", repair, noise="high")
    with pytest.raises(ctlea.InputError, match=r"cannot be registered as survive, which takes f\("):
        toolbox.register("survive", repair)
    for stray in (toolbox.run, 0.5):
        with pytest.raises(ctlea.InputError, match="takes its options by name"):
            toolbox.register("move", repair, stray)
    assert pickle.loads(pickle.dumps(repair)).function is repair.function


def test_an_enclosed_name_that_has_no_value_yet_is_named():
    @kernel
    def early(run, label, violated):
        label[0] = late

    toolbox = ctlea.make_toolbox(Queens(4))
    toolbox.register("move", early)
    with pytest.raises(ctlea.InputError, match="early uses late, which is not defined yet"):
        ctlea.evolve(toolbox, popsize=1, max_generations=1)
    late = 0


def test_a_range_may_be_open_and_must_be_a_range():
    def nudge(run, label, violated, times=1):
        pass

    toolbox = ctlea.make_toolbox(Queens(4))
    open_ended = kernel(options={"times": Number(0.5, np.inf)})(nudge)
    toolbox.register("move", open_ended, times=10**12)
    for times in (0, 2**63):
        with pytest.raises(ctlea.InputError, match="times must be"):
            toolbox.register("move", open_ended, times=times)
    with pytest.raises(ctlea.InputError, match=r"needs a Number\(least, most\) or a Choice"):
        kernel(options={"times": (1, 5)})(nudge)


def test_a_solution_survives_the_next_operator_in_both_loops():
    def in_python(run, individual):
        x = endpoints(run, individual.violated[-1])[random_index(run, 2)]
        individual[x] = random_index(run, domain_size(run, x))
        return (individual,)

    toolbox = ctlea.make_toolbox(mushy_region(1, count=1)[0])
    for operator in ((repair,), (in_python, toolbox.run)):
        toolbox.register("improve", *operator)
        for seed in range(5):
            assert ctlea.evolve(toolbox, popsize=50, seed=seed, max_checks=10**6).status == "solved"


SEEN = np.zeros((2, 8), np.int64)
STRIDE = 1


def tally(problem):
    SEEN[:] = 0
    return SEEN, np.zeros(1)


def stride():
    return STRIDE


@kernel(state=tally)
def counting(run, label, violated, state, row=0):
    seen, total = state
    total[0] += stride()
    seen[row, generation(run)] = total[0]
    label[:2] = np.array([label[1], label[0]])


def test_state_lasts_a_run_and_a_changed_global_is_seen(monkeypatch):
    toolbox = ctlea.make_toolbox(pigeons(5), seed=1)
    toolbox.register("move", counting)
    toolbox.register("improve", counting, row=1)
    for step in (1, 1, 10):
        monkeypatch.setattr(sys.modules[__name__], "STRIDE", step)
        ctlea.evolve(toolbox, popsize=3, max_generations=3)
        assert SEEN[:, :4].tolist() == [[0, 3 * step, 6 * step, 9 * step]] * 2


def test_a_global_that_only_shares_an_attributes_name_is_no_part_of_a_kernel():
    def digest_with(**values):
        exec("def f(array): return array.size + table[0]", values)
        return CompiledReach(values["f"]).digest

    same = digest_with(size=1, table=np.zeros(2))
    assert digest_with(size=Queens(4), table=np.zeros(2)) == same
    assert digest_with(size=1, table=np.zeros(2, np.int64)) != same


class OwnError(Exception):
    pass


@pytest.mark.parametrize(("value", "stored"), [(3, True), (OwnError, False), (Queens(4), False)])
def test_code_that_would_hold_a_copy_of_a_users_object_is_not_stored(value, stored):
    assert CompiledReach(lambda: value).can_be_stored == stored


def test_shared_state_is_one_for_all_operators():
    toolbox = ctlea.make_toolbox(pigeons(5), seed=1)
    sharing = kernel(state=shared(tally))(counting.function)
    toolbox.register("move", sharing)
    toolbox.register("improve", sharing, row=1)
    ctlea.evolve(toolbox, popsize=3, max_generations=2)
    assert SEEN[:, :3].tolist() == [[0, 3, 9], [0, 6, 12]]


@kernel
def wander(run, label, violated, steps=2**62):
    start_walk(run, label)
    for _ in range(steps):
        if should_stop(run):
            break
        x = conflicted(run)[random_index(run, len(conflicted(run)))] if len(conflicted(run)) else 0
        value = random_index(run, domain_size(run, x))
        if delta(run, x, value) <= 1 + count_conflicts(run, label, x, value):
            assign(run, label, x, value)
    label[:] = 0


@pytest.mark.parametrize("limit", [{"time_limit": 0.05}, {"max_checks": 5000}])
@pytest.mark.filterwarnings("ignore:some operator does not count")
def test_a_kernel_sees_the_limits_and_the_run_keeps_its_best(limit):
    toolbox = ctlea.make_toolbox(pigeons(4), seed=1)
    toolbox.register("move", wander)
    result = ctlea.evolve(toolbox, population=[[0] * 4], **limit)
    assert (result.stopped_by, len(result.violated)) == (next(iter(limit)), 1)
    assert result.steps > 0


def test_checks_are_counted_as_the_tabu_list_says():
    problem, sizes, conflicts = random_tables(3)
    toolbox = ctlea.make_toolbox(problem, seed=1)
    run, status = toolbox.run, toolbox._context.status
    for x in range(8):
        assert neighbours(run, x).tolist() == sorted(problem.graph[x])
        for y in range(x + 1, 8):
            for a, b in np.ndindex(sizes[x], sizes[y]):
                before, truth = int(status.checks), (a, b) in conflicts.get((x, y), ())
                answers = is_tabu(run, x, a, y, b), is_conflict(run, x, a, y, b)
                answers += is_tabu(run, y, b, x, a), is_conflict(run, y, b, x, a)
                assert answers == (False, truth, truth, truth)
                assert status.checks - before == ((x, y) in conflicts) * (2 - truth)


def prying(run, label, violated):
    run.scratch[0] = 1


def scribbling(run, label, violated):
    neighbours(run, 0)[0] = 1


def unseeded(run, label, violated):
    label[0] = randint(0, 2)


def wordless(run, label, violated):
    label[0] = 0


@pytest.mark.parametrize(
    ("role", "function", "message"),
    [
        ("move", prying, r"(?s)'scratch'.*state=.*test_user_kernels.py, line \d+: run.scratch"),
        ("move", scribbling, r"test_user_kernels.py, line \d+: neighbours"),
        ("move", unseeded, "use random_index"),
        ("evaluate", wordless, "must return one number"),
    ],
)
def test_what_cannot_be_a_kernel_gets_a_short_error(role, function, message):
    toolbox = ctlea.make_toolbox(pigeons(4), seed=1)
    toolbox.register(role, kernel(function))
    with pytest.raises(ctlea.InputError, match=message) as error:
        ctlea.evolve(toolbox, max_generations=1)
    assert len(str(error.value).splitlines()) <= 2


@pytest.mark.parametrize("state", [[1], np.zeros(4)[::2], np.array([None]), (np.zeros(1), "a")])
def test_a_state_that_kernels_cannot_hold_is_refused(state):
    toolbox = ctlea.make_toolbox(pigeons(4), seed=1)
    toolbox.register("move", kernel(state=lambda problem: state)(counting.function))
    with pytest.raises(ctlea.InputError, match="the state of counting"):
        ctlea.evolve(toolbox, max_generations=1)


def test_random_numbers_outside_the_seed_are_refused_at_once_where_they_show():
    def shuffle(run, label, violated):
        np.random.shuffle(label)

    with pytest.raises(ctlea.InputError, match="use random_index"):
        kernel(shuffle)
