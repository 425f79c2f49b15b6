"""What users of DEAP expect to work, and what they must be told does not."""

import io
import multiprocessing
import operator
import random
import runpy
import threading
import time

import pytest
from deap import algorithms, base, creator, tools

import cost_problems
import ctlea
from ctlea import operators
from ctlea.evolution import interpreter
from ctlea.operators import Individual
from ctlea.problems import Queens
from helpers import ROOT, outcome, pigeons

creator.create("Rising", base.Fitness, weights=(1.0,))
creator.create("Falling", base.Fitness, weights=(-1.0,))
creator.create("Climber", list, fitness=creator.Rising)
creator.create("Ageing", Individual, fitness=creator.Falling, age=int)


@pytest.mark.parametrize("algorithm", ["ctlea", "rsawea", "memetic"])
def test_deaps_own_loops_run_on_a_fresh_toolbox(algorithm):
    random.seed(1)
    toolbox = ctlea.make_toolbox(pigeons(7), algorithm, seed=1)
    before = outcome(ctlea.evolve(toolbox, popsize=4, max_generations=3))
    simple, _ = algorithms.eaSimple(toolbox.population(n=20), toolbox, 0.3, 0.7, 9, verbose=False)
    plus, _ = algorithms.eaMuPlusLambda(simple, toolbox, 20, 20, 0.3, 0.7, 9, verbose=False)
    assert len(toolbox.problem.violated(toolbox.assignment(tools.selBest(plus, 1)[0]))) == 1
    assert outcome(ctlea.evolve(toolbox, popsize=4, max_generations=3)) == before


@pytest.mark.parametrize("survive", [operators.elitist, operators.returning_elites])
def test_a_class_from_creator_keeps_its_attributes(survive):
    def grow_older(individual):
        individual.age += 1
        return (individual,)

    toolbox, history = ctlea.make_toolbox(pigeons(9), seed=1), tools.History()
    toolbox.register("individual", lambda: creator.Ageing(random.choices(range(8), k=9)))
    toolbox.register("improve", grow_older)
    toolbox.decorate("improve", history.decorator)
    toolbox.register("survive", survive)
    population = ctlea.evolve(toolbox, popsize=6, max_generations=8).population
    assert {(type(one), type(one.fitness)) for one in population} == {
        (creator.Ageing, creator.Falling)
    }
    assert max(one.age for one in population) == 8
    assert len(history.getGenealogy(max(population, key=lambda one: one.age))) == 8


def test_maximising_weights_are_honoured_or_refused():
    toolbox = ctlea.make_toolbox(pigeons(9), seed=1)
    toolbox.register("individual", lambda: creator.Climber([0] * 9))
    with pytest.raises(ctlea.InputError, match="positive weight"):
        ctlea.evolve(toolbox, max_generations=1)
    toolbox.register("evaluate", lambda genes: (sum(genes),))
    toolbox.register("move", lambda one: (list(tools.mutUniformInt(one, 0, 7, 0.1)[0]),))
    toolbox.register("survive", operators.elitist)
    result = ctlea.evolve(toolbox, popsize=30, max_generations=40)
    assert result.logbook[-1]["avg"] > 40
    assert result.fittest.fitness.values == (max(map(sum, result.population)),)
    toolbox.register("evaluate", lambda genes: (float("nan"),))
    with pytest.raises(ctlea.InputError, match="NaN"):
        ctlea.evolve(toolbox, max_generations=1)


def test_the_fittest_is_given_beside_the_least_violating():
    toolbox, seen = ctlea.make_toolbox(pigeons(5), seed=1), []
    toolbox.register("evaluate", lambda one: seen.append(sum(one)) or (sum(one),))
    result = ctlea.evolve(toolbox, popsize=10, max_generations=10)
    assert result.fittest.fitness.values == (sum(result.fittest),) == (min(seen),)
    assert len(toolbox.problem.violated(toolbox.assignment(result.fittest))) > len(result.violated)


@pytest.mark.parametrize("select", [tools.selRoulette, tools.selStochasticUniversalSampling])
def test_a_selection_that_favours_the_worst_gets_a_warning(select):
    toolbox = ctlea.make_toolbox(pigeons(5), seed=1)
    toolbox.register("select", select)
    with pytest.warns(ctlea.InputWarning, match="use linear_ranking or selTournament"):
        ctlea.evolve(toolbox, popsize=5, max_generations=2)


def test_only_a_true_boolean_stops_a_run():
    toolbox, log = ctlea.make_toolbox(pigeons(5), seed=1), io.StringIO()
    result = ctlea.evolve(toolbox, max_generations=4, callback=lambda g: log.write(f"{g.number}"))
    assert (result.stopped_by, log.getvalue()) == ("max_generations", "01234")


def test_a_pool_of_processes_gives_the_same_run_or_is_refused():
    toolbox = ctlea.make_toolbox(Queens(12), seed=1)
    alone = outcome(ctlea.evolve(toolbox, popsize=6, max_generations=4))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        toolbox.register("map", pool.map)
        with pytest.warns(ctlea.InputWarning, match="cannot leave this process"):
            assert outcome(ctlea.evolve(toolbox, popsize=6, max_generations=4)) == alone
        toolbox.register("evaluate", operator.call, toolbox.evaluate)
        with pytest.raises(ctlea.InputError, match="cannot leave this process"):
            ctlea.evolve(toolbox, popsize=6, max_generations=4)


def test_waiting_for_another_loop_is_off_the_clock():
    toolbox, results = ctlea.make_toolbox(pigeons(5), seed=1), []
    toolbox.register("move", lambda one: (one,))
    waiter = threading.Thread(
        target=lambda: results.append(ctlea.evolve(toolbox, popsize=1, time_limit=0.5))
    )
    with interpreter._OUTERMOST_LOCK:
        waiter.start()
        time.sleep(0.7)
    waiter.join()
    assert results[0].generations > 0


def test_a_converged_run_with_no_limit_stalls_and_says_what_helps(monkeypatch):
    monkeypatch.setattr("ctlea.running.budget.MAX_BARREN_OFFSPRING", 5000)
    with pytest.warns(ctlea.InputWarning, match="larger popsize"):
        result = ctlea.solve(pigeons(6), "ctlea", seed=1, popsize=10)
    assert result.stopped_by == "stall"
    assert 500 <= result.generations < 600
    assert ctlea.solve(pigeons(6), "ctlea", popsize=10, max_generations=900).generations == 900


def test_a_callback_sees_the_cost_so_far():
    seen, toolbox = [], ctlea.make_toolbox(cost_problems.random_problem(24), "memetic", seed=1)
    result = ctlea.evolve(toolbox, max_generations=2, callback=lambda each: seen.append(each.cost))
    assert seen[-1] == result.cost is not None


@pytest.mark.parametrize("factory", ["python_repair", "kernel_repair"])
def test_the_examples_operators_go_on_where_nothing_is_violated(factory):
    problem = ctlea.Problem()
    for name in "ab":
        problem.add_variable(name, range(3))
    problem.add_cost(["a", "b"], lambda a, b: 1 + (a - 2) ** 2 + b)
    toolbox = runpy.run_path(ROOT / "examples" / "swap_operators.py")[factory](problem)
    assert ctlea.evolve(toolbox, population=[[0, 2]] * 20, max_generations=30, seed=1).cost == 1
