"""`target=`, `callback=`, and the answer that an exception carries."""

import itertools
import random
import threading

import networkx
import pytest

import ctlea
from ctlea.problems import GraphColoring, Queens
from helpers import pigeons


def hard_costs(unit=1):
    rng, problem = random.Random(1), GraphColoring(networkx.cycle_graph(60), 6)
    for x, step in itertools.product(range(60), (2, 3, 5, 11, 17)):
        table = [[unit * rng.randrange(9) for _ in range(6)] for _ in range(6)]
        problem.add_cost([x, (x + step) % 60], table)
    return problem


def in_python(problem):
    toolbox = ctlea.make_toolbox(problem, "best_mix")
    toolbox.register("select", lambda population, count: population)
    return toolbox


WAYS = [
    ("auto", 1),
    ("auto", 2),
    ("annealing", 1),
    ("tabu", 1),
    ("best_mix", 2),
    (in_python, 1),
    (["annealing", in_python], 2),
]


@pytest.mark.parametrize(("algorithm", "workers"), WAYS)
def test_a_callback_sees_true_and_ever_cheaper_solutions_in_the_calling_thread(algorithm, workers):
    problem, seen = hard_costs(), []

    def report(better):
        seen.append((better, threading.current_thread()))
        return 1  # As `file.write` does. Only True stops.

    result = ctlea.solve(problem, algorithm, workers=workers, time_limit=0.15, callback=report)
    assert result.stopped_by == "time_limit"
    assert {thread for _, thread in seen} == {threading.current_thread()}
    for better, _ in seen:
        assert problem.violated(better.assignment) == []
        assert problem.cost(better.assignment) == better.cost
    for (a, _), (b, _) in itertools.pairwise(seen):
        assert (a.cost > b.cost, a.seconds <= b.seconds) == (True, True)
    assert seen[-1][0].cost == result.cost


@pytest.mark.parametrize(("algorithm", "workers"), [*WAYS, ("sat", 1), ("mac", 1)])
def test_a_target_or_a_callback_stops_the_run(algorithm, workers):
    problem, settings, calls = hard_costs(), {"workers": workers, "time_limit": 60}, []
    result = ctlea.solve(problem, algorithm, target=1300, **settings)
    assert (result.stopped_by, result.status, result.cost <= 1300) == ("target", "solved", True)
    result = ctlea.solve(problem, algorithm, callback=lambda b: calls.append(b) or True, **settings)
    assert (result.stopped_by, len(calls)) == ("callback", 1)
    assert result.cost <= calls[0].cost


@pytest.mark.parametrize("unit", [1, 0.1, 2**0.5])
def test_a_run_stops_at_the_first_cost_that_meets_its_target_and_repeats_that(unit):
    problem, costs = hard_costs(unit), []
    settings = {"seed": 1, "max_generations": 8}
    whole = ctlea.solve(problem, "best_mix", callback=lambda b: costs.append(b.cost), **settings)
    assert whole.assignment == ctlea.solve(problem, "best_mix", **settings).assignment
    assert len(costs) > 2
    assert ctlea.solve(problem, "best_mix", target=costs[1], **settings).cost == costs[1]
    missed = ctlea.solve(problem, "best_mix", target=costs[-1] - 0.01, **settings)
    assert missed.stopped_by == "max_generations"


def test_a_start_that_meets_the_target_needs_no_search():
    problem = hard_costs()
    start = {x: 1 + x % 2 for x in range(60)}
    result = ctlea.solve(problem, initial=start, target=problem.cost(start))
    assert (result.stopped_by, result.found_by, result.steps) == ("target", "initial", 0)


def test_a_target_is_a_number_of_colours_for_a_graph():
    problem, seen = GraphColoring(networkx.gnp_random_graph(150, 0.5, seed=1)), []
    result = ctlea.solve(problem, seed=1, target=21, callback=lambda b: seen.append(b.colors))
    assert (result.stopped_by, result.colors <= 21) == ("target", True)
    assert seen == sorted(set(seen), reverse=True)
    assert seen[0] > 21 >= seen[-1] == result.colors


def test_without_costs_a_callback_sees_the_violations_fall():
    seen = []
    result = ctlea.solve(pigeons(12), "ctlea", seed=1, max_generations=50, callback=seen.append)
    counts = [better.violations for better in seen]
    assert counts == sorted(set(counts), reverse=True)
    assert (counts[-1], seen[-1].cost) == (len(result.violated), None)


def test_bad_controls():
    with pytest.warns(ctlea.InputWarning, match="no costs, so target"):
        assert ctlea.solve(Queens(5), target=0).stopped_by == "solution"
    for control in ({"target": "low"}, {"target": float("nan")}, {"callback": 3}):
        with pytest.raises(ctlea.InputError, match=next(iter(control))):
            ctlea.solve(hard_costs(), **control)


@pytest.mark.parametrize(("algorithm", "workers"), WAYS)
def test_an_error_in_a_callback_carries_the_best_so_far(algorithm, workers):
    problem = hard_costs()

    def fail(better):
        raise KeyError(better.cost)

    with pytest.raises(KeyError) as caught:
        ctlea.solve(problem, algorithm, workers=workers, callback=fail)
    result = caught.value.result
    assert (result.status, result.stopped_by) == ("solved", "error")
    assert result.cost == problem.cost(result.assignment) <= caught.value.args[0]


@pytest.mark.parametrize("way", ["solve", "race", "evolve"])
def test_an_error_in_an_operator_carries_the_best_so_far(way):
    problem, calls = hard_costs(), itertools.count()

    def failing(problem):
        toolbox = ctlea.make_toolbox(problem, "best_mix")
        toolbox.register("select", lambda members, _: members[: 32 // (next(calls) < 2)])
        return toolbox

    runs = {
        "solve": lambda: ctlea.solve(problem, failing),
        "race": lambda: ctlea.solve(problem, ["annealing", failing], workers=2, time_limit=60),
        "evolve": lambda: ctlea.evolve(failing(problem)),
    }
    with pytest.raises(ZeroDivisionError) as caught:
        runs[way]()
    result = caught.value.result
    assert (result.status, result.stopped_by) == ("solved", "error")
    assert result.cost == problem.cost(result.assignment)
