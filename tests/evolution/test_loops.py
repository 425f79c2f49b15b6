"""The compiled loop and the Python loop, and what a toolbox may hold."""

import copy
import functools
import gc
import random
from concurrent.futures import ThreadPoolExecutor

import networkx
import pytest
from deap import algorithms, tools

import ctlea
from ctlea import operators
from ctlea.problems import GraphColoring, Queens
from helpers import outcome, pigeons, random_tables

TABLES = random_tables(4, tightness=0.5)[0]
GRAPH = GraphColoring(networkx.mycielski_graph(4), 3)


def passing_through(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("algorithm", "problem", "options", "roles"),
    [
        ("ctlea", TABLES, {}, {}),
        ("ctlea", TABLES, {"bias": 2.0}, {"survive": operators.elitist}),
        ("ctlea", TABLES, {}, {"mate": operators.region_crossover, "improve": operators.ulsa}),
        ("ctlea", GRAPH, {}, {"improve": operators.breakout}),
        ("stlea", TABLES, {}, {}),
        ("rsawea", TABLES, {"interval": 2}, {}),
        ("memetic", TABLES, {"steps": 10, "cycle": 2}, {}),
        ("memetic", GRAPH, {"steps": 10, "cycle": 2}, {}),
        ("lazy", TABLES, {"steps": 2}, {}),
    ],
)
def test_the_two_loops_agree(algorithm, problem, options, roles):
    def run(decorated):
        toolbox, history = ctlea.make_toolbox(problem, algorithm, seed=7, **options), []
        for role, operator in roles.items():
            toolbox.register(role, operator, **{"steps": 5} if role == "improve" else {})
        if decorated:
            toolbox.decorate("select", passing_through)

        def watch(generation):
            history.append([(list(one), one.fitness.values) for one in generation.population])

        result = ctlea.evolve(toolbox, popsize=5, max_generations=9, callback=watch)
        assert result.compiled != decorated
        assert outcome(ctlea.evolve(toolbox, popsize=5, max_generations=9)) == outcome(result)
        return outcome(result), history

    assert run(False) == run(True)
    assert len(run(False)[1]) == 10


@pytest.mark.parametrize(
    "role", ["individual", "population", "evaluate", "select", "move", "survive", "clone", "map"]
)
def test_a_decorated_operator_is_never_bypassed(role):
    toolbox, calls = ctlea.make_toolbox(TABLES, seed=1), []

    def counting(function):
        return functools.wraps(function)(lambda *a, **k: calls.append(1) or function(*a, **k))

    toolbox.decorate(role, counting)
    assert not ctlea.evolve(toolbox, popsize=4, max_generations=2).compiled
    assert calls


def test_new_options_keep_the_compiled_loop_and_take_effect():
    toolbox = ctlea.make_toolbox(TABLES, seed=1)
    toolbox.register("move", toolbox.move, values="all")
    result = ctlea.evolve(toolbox, popsize=10, max_generations=5)
    assert result.compiled
    same = ctlea.solve(TABLES, "ctlea", seed=1, popsize=10, max_generations=5, values="all")
    other = ctlea.solve(TABLES, "ctlea", seed=1, popsize=10, max_generations=5)
    assert result.conflict_checks == same.conflict_checks != other.conflict_checks


def test_one_seed_covers_stock_deap_operators():
    def run():
        toolbox = ctlea.make_toolbox(TABLES, seed=3)
        toolbox.register("select", tools.selTournament, tournsize=3)
        toolbox.register("mate", tools.cxTwoPoint)
        toolbox.register("move", tools.mutUniformInt, low=0, up=2, indpb=0.2)
        random.seed()
        state = random.getstate()
        result = ctlea.evolve(toolbox, popsize=10, max_generations=10)
        assert random.getstate() == state
        return outcome(result)

    assert run() == run()


@pytest.mark.parametrize(("young", "raised"), [(700, True), (0, False), (10**6, False)])
def test_the_collector_is_put_back_even_after_an_error(young, raised):
    def failing(individual):
        raise ZeroDivisionError(gc.get_threshold()[0])

    toolbox, saved = ctlea.make_toolbox(pigeons(8), seed=1), gc.get_threshold()
    toolbox.register("move", failing)
    gc.set_threshold(young)
    try:
        with pytest.raises(ZeroDivisionError) as error:
            ctlea.evolve(toolbox, popsize=100)
        assert gc.get_threshold() == (young, *saved[1:])
    finally:
        gc.set_threshold(*saved)
    assert error.value.args[0] > young if raised else error.value.args[0] == young


@pytest.mark.parametrize("python", [False, True])
def test_a_callback_can_stop_the_run(python):
    toolbox, numbers = ctlea.make_toolbox(pigeons(8), seed=1), []
    if python:
        toolbox.decorate("move", passing_through)
    result = ctlea.evolve(toolbox, callback=lambda g: numbers.append(g.number) or g.number == 3)
    assert (numbers, result.generations, result.stopped_by) == ([0, 1, 2, 3], 3, "callback")


def test_the_logbook_is_bounded_and_reaches_the_end():
    result = ctlea.solve(pigeons(8), "ctlea", seed=1, popsize=4, max_generations=1001)
    generations = result.logbook.select("gen")
    assert isinstance(result.logbook, tools.Logbook)
    assert generations == [*range(0, 1001, 8), 1001]


def test_the_label_list_grows_and_repeats_no_label():
    labels = []
    toolbox = ctlea.make_toolbox(pigeons(10), "stlea", seed=1)
    ctlea.evolve(toolbox, max_generations=12, callback=lambda g: labels.extend(g.population))
    assert len({tuple(label) for label in labels}) == 13 * 500


def test_an_objective_of_ones_own_does_not_decide_what_is_solved():
    toolbox = ctlea.make_toolbox(pigeons(5), seed=1)
    toolbox.register("evaluate", lambda individual: (0,))
    assert ctlea.evolve(toolbox, popsize=5, max_generations=5).status == "unknown"
    toolbox = ctlea.make_toolbox(Queens(5), seed=1)
    toolbox.register("evaluate", lambda individual: (sum(individual) + 1.5,))
    assert ctlea.evolve(toolbox, popsize=50).stopped_by == "solution"


def test_an_interrupt_inside_a_python_operator_keeps_the_best():
    def interrupted(individual):
        raise KeyboardInterrupt

    toolbox = ctlea.make_toolbox(pigeons(6), seed=1)
    toolbox.register("move", interrupted)
    result = ctlea.evolve(toolbox, popsize=30)
    assert result.stopped_by == "interrupt"
    assert len(result.violated) == result.logbook[0]["min"]


def setting(value):
    def operator(individual):
        individual[2] = value
        return (individual,)

    return operator


@pytest.mark.parametrize(
    ("role", "operator", "message"),
    [
        ("move", setting(99), "variable 2 .* 99, which is out of its domain"),
        ("move", setting(-1), "out of its domain"),
        ("move", setting(1.5), "1.5 is not a value index"),
        ("move", setting(2**40), "is not a value index"),
        ("move", lambda one: ([0, 0],), "2 values for 8 variables"),
        ("move", lambda one: one, r"move must return \(individual,\)"),
        ("move", lambda one: None, "move must return"),
        ("individual", lambda: [7] * 8, "out of its domain"),
        ("evaluate", lambda one: 3, r"evaluate must return \(number,\)"),
        ("select", lambda population, k: [], "select must return individuals"),
        ("survive", lambda parents, offspring: [1, 2], "expected an individual"),
    ],
)
def test_bad_output_never_reaches_a_kernel(role, operator, message):
    toolbox = ctlea.make_toolbox(TABLES, seed=1)
    toolbox.register(role, operator)
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.evolve(toolbox, popsize=4, max_generations=2)


def test_mistakes_with_a_toolbox_are_named():
    problem = Queens(6)
    toolbox = ctlea.make_toolbox(problem)
    with pytest.raises(ctlea.InputError, match="did you mean 'bias'"):
        toolbox.register("select", operators.linear_ranking, bais=1.2)
    with pytest.raises(ctlea.InputError, match="bias must be at most 2"):
        ctlea.make_toolbox(problem, bias=3)
    with pytest.raises(ctlea.InputError, match="individuals that are orders"):
        toolbox.register("move", operators.swap)
    with pytest.raises(ctlea.InputError, match="individuals that are labels"):
        ctlea.make_toolbox(problem, "rsawea").register("mate", operators.region_crossover)
    with pytest.raises(ctlea.InputError, match="register it as mate"):
        toolbox.register("move", operators.region_crossover)
    toolbox.register("selection", tools.selBest)
    with pytest.warns(ctlea.InputWarning, match="register that operator as 'select'"):
        ctlea.evolve(toolbox, max_generations=0)
    toolbox.unregister("selection")
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.1)
    with pytest.warns(ctlea.InputWarning, match="register that operator as 'move'"):
        ctlea.evolve(toolbox, max_generations=0)
    problem.add_variable("late", [1])
    with pytest.raises(ctlea.InputError, match="has grown"):
        ctlea.evolve(toolbox)


def test_ea_simple_hall_of_fame_and_statistics():
    random.seed(1)
    toolbox = ctlea.make_toolbox(Queens(8), seed=1)
    toolbox.register("mate", tools.cxOnePoint)
    toolbox.register("mutate", toolbox.move)
    hall, statistics = tools.HallOfFame(3), tools.Statistics(lambda one: one.fitness.values[0])
    statistics.register("min", min)
    population = toolbox.population(n=30)
    _, log = algorithms.eaSimple(population, toolbox, 0.3, 0.9, 25, statistics, hall, verbose=False)
    assert hall[0].fitness.values == (min(log.select("min")),)
    assert hall[0].fitness.values[0] == len(toolbox.problem.violated(dict(enumerate(hall[0]))))
    assert hall[0].fitness.values[0] < log[0]["min"]
    assert copy.deepcopy(hall[0]) == hall[0] != hall[1]


def test_checks_that_nobody_counts_are_not_reported_as_none_spent():
    toolbox = ctlea.make_toolbox(pigeons(5), seed=1)
    toolbox.register("evaluate", lambda individual: (sum(individual),))
    toolbox.register("move", tools.mutUniformInt, low=0, up=3, indpb=0.3)
    with pytest.warns(ctlea.InputWarning, match="does not count its checks"):
        result = ctlea.evolve(toolbox, popsize=5, max_checks=10, max_generations=3)
    assert result.conflict_checks is None


def test_the_time_limit_stops_a_decorated_local_search():
    toolbox = ctlea.make_toolbox(pigeons(9), "memetic", steps=10**12)
    toolbox.decorate("improve", passing_through)
    assert ctlea.evolve(toolbox, time_limit=0.1).stopped_by == "time_limit"


def test_a_map_on_threads_is_safe():
    toolbox = ctlea.make_toolbox(Queens(30), "rsawea", seed=1)
    with ThreadPoolExecutor(4) as pool:
        toolbox.register("map", pool.map)
        result = ctlea.evolve(toolbox, max_generations=30)
    assert result.violated == toolbox.problem.violated(result.assignment)
