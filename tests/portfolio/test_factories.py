"""A user's algorithm on equal terms with ours: factories, races and copies."""

import operator
import random
from functools import partial

import networkx
import pytest
from deap import tools

import ctlea
from ctlea import operators
from ctlea.algorithms import ALGORITHMS, features_of
from ctlea.portfolio.ties import merge_ties
from ctlea.problems import GraphColoring, Queens, model_rb
from helpers import outcome, pigeons

TOOLBOXES = [name for name, each in ALGORITHMS.items() if each.evolutionary]


def with_costs(size=14):
    rng, problem = random.Random(1), GraphColoring(networkx.cycle_graph(size), 6)
    for x in range(size):
        for step in (2, 3, 5):
            table = [[rng.randrange(9) for _ in range(6)] for _ in range(6)]
            problem.add_cost([x, (x + step) % size], table)
    return problem


def with_ties():
    problem = with_costs()
    for x in range(6):
        problem.add_constraint([x, x + 7], lambda a, b: (a + 2) % 6 + 1 == b)
    assert merge_ties(problem) is not problem
    return problem


def too_many_ones(keys, most):
    return max(0, (keys == 1).sum() - most)


def with_rules():
    problem = with_ties()
    problem.add_rule(range(14), too_many_ones, args=(1,))
    problem.add_distinct(range(8), "<=", 3, cost=4)
    return problem


def run_of(result):
    """All that a seed repeats but the algorithm's name. Times are in the log with costs."""
    run = outcome(result) | {"algorithm": None, "found_by": None}
    return run | {"logbook": [entry | {"seconds": 0} for entry in run["logbook"]]}


def built_on(name):
    return lambda problem, **options: ctlea.make_toolbox(problem, name, **options)


def in_python(problem, size=2):
    toolbox = ctlea.make_toolbox(problem)
    toolbox.register("select", tools.selTournament, tournsize=size)
    return toolbox


@pytest.mark.parametrize("make", [partial(model_rb, 20, seed=1), with_costs, with_ties, with_rules])
@pytest.mark.parametrize("name", TOOLBOXES)
def test_a_factory_of_a_built_in_toolbox_gives_the_built_in_run(name, make):
    problem, settings = make(), {"seed": 3, "max_generations": 2, "popsize": 4}
    if not features_of(problem) <= set(ALGORITHMS[name].handles):
        with pytest.raises(ctlea.InputError, match=f"{name} cannot search"):
            ctlea.solve(problem, built_on(name), **settings)
        return
    start = {x: problem.domain(x)[0] for x in problem.variables[::2]}
    changes = {"initial": start, "change_cost": 2} if features_of(problem) else {}
    for more in ({}, {"initial": start}, changes):
        ours, theirs = (ctlea.solve(problem, a, **settings, **more) for a in (name, built_on(name)))
        assert run_of(theirs) == run_of(ours)


def test_python_operators_get_merged_ties_and_the_start():
    problem, seen = with_ties(), []

    def mine(problem):
        toolbox = ctlea.make_toolbox(problem, "annealing")
        toolbox.register("improve", lambda one: (seen.append(toolbox.assignment(one)) or one,))
        return toolbox

    result = ctlea.solve(problem, mine, seed=1, max_generations=1, initial={7: 4, 13: 2})
    assert (result.algorithm, result.found_by, result.compiled) == ("mine", "mine", False)
    assert (seen[0][0], seen[0][7], seen[0][13]) == (1, 4, 2)
    assert all((seen[0][x] + 2) % 6 + 1 == seen[0][x + 7] for x in range(6))


def test_a_factory_gets_its_options_and_the_seed_and_popsize_if_it_asks():
    given = []

    def mine(problem, seed, history=500, popsize=7):
        given.append((seed, history, popsize))
        return ctlea.make_toolbox(problem)

    result = ctlea.solve(pigeons(5), mine, seed=4, history=9, popsize=6, max_generations=1)
    assert (given, len(result.population)) == ([(4, 9, 6)], 6)


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        (lambda problem: None, {}, "must return its toolbox"),
        (lambda problem: 3, {}, "expected a toolbox"),
        (lambda: None, {}, "must take the problem"),
        (lambda problem: ctlea.make_toolbox(Queens(5)), {}, "for the problem that it gets"),
        (operators.move, {}, "move is an operator"),
        (in_python, {"sise": 3}, "option of in_python.*'size'"),
        (["tabu", in_python], {"history": 3}, "option of tabu or in_python"),
        (["tabu", in_python], {"max_generations": 3}, "tabu has no generations"),
        ([], {}, "empty"),
        (["tabu", "tabbu"], {}, "unknown algorithm"),
        ("nowhere_at_all:mine", {}, "cannot import"),
    ],
)
def test_mistakes_are_named(algorithm, options, message):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.solve(Queens(6), algorithm, **options)


def test_one_toolbox_cannot_run_twice_at_once():
    problem = pigeons(5)
    toolbox = ctlea.make_toolbox(problem)
    with pytest.raises(ctlea.InputError, match="new toolbox at each call"):
        ctlea.solve(problem, lambda _: toolbox, workers=2, max_generations=1)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_race_is_the_best_of_its_runs_alone(workers):
    problem, settings = with_ties(), {"seed": 2, "max_generations": 5, "popsize": 4}
    algorithms = ["ctlea", in_python, built_on("best_mix")]
    alone = [ctlea.solve(problem, each, **settings) for each in algorithms]
    race = ctlea.solve(problem, algorithms, workers=workers, **settings)
    best = min(alone, key=lambda result: (len(result.violated), result.cost))
    assert (race.assignment, race.found_by) == (best.assignment, best.found_by)
    assert (race.steps, race.generations) == (sum(each.steps for each in alone), 15)
    assert (race.algorithm, race.compiled) == ("ctlea + in_python + <lambda>", False)


def test_a_python_toolbox_takes_its_own_course_in_a_race():
    problem, settings = pigeons(9), {"seed": 2, "max_generations": 60, "popsize": 30}
    state = random.getstate()
    alone = [ctlea.solve(problem, partial(in_python, size=n), **settings) for n in (2, 5)]
    race = ctlea.solve(problem, [in_python, built_on("ctlea")], workers=2, **settings)
    plain = ctlea.solve(problem, "ctlea", **settings)
    assert race.conflict_checks == alone[0].conflict_checks + plain.conflict_checks
    assert alone[0].conflict_checks != alone[1].conflict_checks
    assert random.getstate() == state


def test_each_option_goes_to_the_algorithms_that_have_it():
    result = ctlea.solve(Queens(6), ["fccdba", in_python], seed=1, memory=True, size=3, workers=1)
    assert result.status == "solved"


@pytest.mark.parametrize("others", [["mac"], ["sat"], ["auto"]])
def test_a_proof_ends_a_race(others):
    result = ctlea.solve(pigeons(6), ["tabu", in_python, *others], seed=1, workers=2)
    assert (result.status, result.stopped_by) == ("unsatisfiable", "proof")


def test_explicit_workers_run_copies_of_which_the_first_is_the_run_alone():
    problem, settings = with_costs(30), {"seed": 5, "max_generations": 2}
    alone, again = (ctlea.solve(problem, "best_mix", **settings) for _ in range(2))
    assert run_of(alone) == run_of(again) == run_of(ctlea.solve(problem, ["best_mix"], **settings))
    copies = ctlea.solve(problem, "best_mix", workers=3, **settings)
    assert (copies.generations, len(copies.population)) == (6, 32)
    assert copies.cost <= alone.cost
    assert copies.steps != 3 * alone.steps


@pytest.mark.parametrize("name", ["sat", "tabu", "mac", "hcawr"])
def test_any_algorithm_runs_in_copies(name):
    assert ctlea.solve(Queens(8), name, seed=1, workers=2).status == "solved"
    assert ctlea.solve(pigeons(16), name, workers=2, time_limit=0.05).stopped_by == "time_limit"


@pytest.mark.parametrize("algorithm", [in_python, ["tabu", "mac"], "tabu"])
def test_the_fewest_colours_take_them_all(algorithm):
    problem = GraphColoring(networkx.complement(networkx.cycle_graph(9)))
    result = ctlea.solve(problem, algorithm, seed=1, workers=2, time_limit=0.1)
    assert (result.colors, problem.violated(result.assignment)) == (5, [])


def test_every_copy_is_told_the_share_of_the_time():
    toolboxes = []

    def mine(problem):
        toolboxes.append(ctlea.make_toolbox(problem, "annealing"))
        return toolboxes[-1]

    problem = with_costs()
    problem.add_constraint([0, 1], operator.eq, cost=1)  # So that no bound ends the run.
    ctlea.solve(problem, mine, workers=2, time_limit=0.3)
    assert [operators.toolkit.share_of_time(each.run) > 0 for each in toolboxes] == [True, True]


def test_a_local_search_that_runs_alone_takes_its_operators_options():
    problem = ctlea.problems.model_rb(20, seed=1)
    steps = [
        ctlea.solve(problem, "tabu", seed=1, **options).steps
        for options in ({}, {"tenure": 10}, {"tenure": 30})
    ]
    assert steps[0] == steps[1] != steps[2]
    with pytest.raises(ctlea.InputError, match="tenure must be at least 1"):
        ctlea.solve(problem, "tabu", tenure=0)
