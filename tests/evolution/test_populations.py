"""Runs that start from given individuals, and the individuals that they give back."""

import copy
import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ctlea
from ctlea.operators import generation, kernel, random_index
from ctlea.operators.toolkit import is_halted, restart
from ctlea.problems import Queens
from helpers import outcome, pigeons


def make(python, algorithm="ctlea"):
    toolbox = ctlea.make_toolbox(pigeons(6), algorithm, seed=1)
    if python:
        toolbox.register("map", lambda function, items: [*map(function, items)])
    return toolbox


@pytest.mark.parametrize("algorithm", ["ctlea", "rsawea"])
def test_both_loops_go_on_alike_from_copies_of_a_population(algorithm):
    last = []
    earlier = ctlea.evolve(
        make(False, algorithm),
        popsize=7,
        max_generations=3,
        callback=lambda g: last.append(g.population),
    )
    assert earlier.population == last[-1]
    stored = pickle.loads(pickle.dumps(earlier))
    results = [
        ctlea.evolve(make(python, algorithm), population=given, popsize=9, max_generations=4)
        for python, given in ((False, earlier.population), (True, stored.population))
    ]
    assert outcome(results[0]) == outcome(results[1])
    assert results[0].population == results[1].population
    assert results[0].fittest == results[1].fittest
    assert (len(results[0].population), earlier.population) == (9, last[-1])


@pytest.mark.parametrize("python", [False, True])
def test_the_given_individuals_are_the_first_generation(python):
    toolbox, given = make(python), [[0] * 6, [0, 1, 2, 3, 4, 4]]
    result = ctlea.evolve(toolbox, population=given, max_generations=0)
    assert result.population == given
    assert [one.fitness.values for one in result.population] == [(15,), (1,)]
    assert (
        toolbox.assignment(result.fittest)
        == result.assignment
        == {0: 0, 1: 2, 2: 4, 3: 6, 4: 8, 5: 9}
    )
    assert ctlea.evolve(toolbox, population=given, time_limit=0).population == given


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": []}, "population is empty"),
        ({"population": [0] * 6}, r"population\[0\]: expected an individual"),
        ({"population": [[0] * 6, [0] * 5]}, r"population\[1\]: .* 5 values for 6"),
        ({"population": [[9] * 6]}, "out of its domain"),
        ({"population": [dict.fromkeys(range(6), 0)]}, "it is an assignment"),
        ({"population": [[0] * 6] * 3, "popsize": 2}, "popsize is 2, but"),
    ],
)
def test_a_population_that_does_not_fit_is_refused(options, message):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.evolve(make(False), **options)


def test_only_an_evolutionary_algorithm_has_a_population():
    assert len(ctlea.solve(Queens(6), "ctlea", popsize=30, max_generations=2).population) == 30
    assert ctlea.solve(Queens(6), "cba").population is None


@kernel
def doubling(run, labels, fitness, chosen):
    if generation(run) % 3 == 0:
        restart(run, 2 * len(chosen))


def test_an_operator_may_restart_with_more_individuals(tmp_path):
    def run(python, *limits):
        toolbox, sizes, path = make(python), [], tmp_path / f"{python}{limits}"
        toolbox.register("survive", doubling)
        for limit in limits:
            result = ctlea.evolve(
                toolbox,
                popsize=2,
                max_generations=limit,
                checkpoint=path,
                callback=lambda g: sizes.append(len(g.population)),
            )
        return sizes, outcome(result), result.population

    unbroken = run(False, 7)
    assert unbroken[0] == [2, 2, 2, 2, 4, 4, 4, 8]
    assert unbroken == run(True, 7) == run(False, 3, 5, 7) == run(True, 3, 5, 7)


def talks(hours=range(9, 15)):
    problem = ctlea.Problem()
    for talk in "abc":
        problem.add_variable(talk, hours)
    problem.add_all_different(["a", "b", "c"])
    return problem


@pytest.mark.parametrize("python", [False, True])
def test_an_individual_keeps_its_values_when_their_indices_shift(python):
    problem = talks()
    old = ctlea.make_toolbox(problem, seed=1)
    if python:
        old.register("evaluate", lambda individual: (0,))
    start = ctlea.evolve(old, population=[[2, 2, 0]], max_generations=0).population[0]
    problem.add_constraint(["a"], forbidden=[9])
    expected = {"a": 11, "b": 11, "c": 9}
    for other in (problem, talks(range(7, 12))):
        for given in (start, pickle.loads(pickle.dumps(start))):
            new = ctlea.make_toolbox(other, seed=1)
            assert ctlea.evolve(new, population=[given], max_generations=0).assignment == expected
            assert new.assignment(given) == expected
    problem.add_constraint(["c"], forbidden=[9])
    with pytest.raises(ctlea.InputError, match=r"population\[0\]: .* 'c' the value 9"):
        ctlea.evolve(ctlea.make_toolbox(problem), population=[start])


def test_a_checkpoint_refuses_a_population_that_it_would_ignore(tmp_path):
    def run(population, generations):
        options = {"max_generations": generations, "checkpoint": tmp_path / "run"}
        return ctlea.evolve(make(False), population=population, **options)

    first = [[0] * 6, [1] * 6]
    run(first, 1), run(None, 2)
    last = run(first, 3).population
    assert run(last, 4).generations == 4
    with pytest.raises(ctlea.InputError, match="did not start from this population"):
        run([[0] * 6, [2] * 6], 5)


SOLUTION = (1, 3, 5, 0, 2, 4)


@kernel(needs_violated=False, state=lambda problem: np.zeros(1, np.int64))
def slow_on_the_third(run, label, violated, calls):
    calls[0] += 1
    for step in range(2**32 * (calls[0] == 3)):
        label[step % 6] = random_index(run, 6)
        if is_halted(run):
            break
    for x in range(6):
        label[x] = SOLUTION[x] * (calls[0] == 3)


@pytest.mark.parametrize("kind", ["kernel", "kernel in the Python loop", "function"])
def test_a_child_that_comes_just_after_the_limit_is_kept(kind):
    def function(individual):
        time.sleep(0.4)
        return (list(SOLUTION),)

    toolbox = ctlea.make_toolbox(Queens(6), seed=1)
    toolbox.register("move", function if kind == "function" else slow_on_the_third)
    if kind != "kernel":
        toolbox.register("clone", lambda individual: copy.deepcopy(individual))
    result = ctlea.evolve(toolbox, population=[[0] * 6] * 5, time_limit=0.3)
    assert (result.status, result.generations) == ("solved", 1)


def test_a_running_toolbox_refuses_a_second_run_but_another_toolbox_may_run_inside_it():
    toolbox, inner = make(False), []

    def in_python(problem):
        made = ctlea.make_toolbox(problem)
        made.register("improve", lambda individual: (individual,))
        return made

    def nest(individual):
        with ThreadPoolExecutor(1) as pool:
            for call in (ctlea.evolve, lambda each: pool.submit(ctlea.evolve, each).result()):
                with pytest.raises(ctlea.InputError, match="already running"):
                    call(toolbox)
        inner.append(ctlea.evolve(make(True), popsize=3, max_generations=2).generations)
        inner.append(ctlea.solve(Queens(6), [in_python, in_python], workers=2).status)
        return (individual,)

    toolbox.register("move", nest)
    for _ in range(2):
        assert ctlea.evolve(toolbox, popsize=1, max_generations=1).generations == 1
    assert inner == [2, "solved"] * 2


def test_a_race_stops_when_another_run_has_reset_its_toolbox():
    toolbox = make(False)

    def intrude(individual):
        ctlea.evolve(toolbox, popsize=1, max_generations=0)
        return (individual,)

    toolbox.register("move", intrude)
    with pytest.raises(ctlea.InputError, match="already running"):
        ctlea.solve(toolbox.problem, [lambda problem: toolbox, "ctlea"], workers=1, time_limit=5)


def test_another_thread_may_call_the_operators_of_a_running_toolbox():
    toolbox = ctlea.make_toolbox(pigeons(12), seed=1)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(ctlea.evolve, toolbox, max_generations=300, callback=lambda _: None)
        while not running.done():
            everyone = toolbox.population(n=3)
            assert all(one in everyone for one in toolbox.select(everyone, 2000))
    assert len(running.result().violated) >= 1
