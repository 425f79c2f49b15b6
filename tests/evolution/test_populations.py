"""Runs that start from given individuals, and the individuals that they give back."""

import pickle

import pytest

import ctlea
from ctlea.operators import generation, kernel
from ctlea.operators.toolkit import restart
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
