"""A resumed run equals an unbroken one, and a file that is not this run's is left alone."""

import json
import random
import runpy
import shutil
import signal
import subprocess
import sys
import warnings
import zipfile

import networkx
import numpy as np
import pytest
from deap import tools

import cost_problems
import ctlea
from ctlea import operators
from ctlea.problems import GraphColoring
from helpers import FIXTURES, outcome, pigeons, random_tables

TABLES = random_tables(4, tightness=0.5)[0]


def whole(result):
    entries = outcome(result)
    for entry in entries["logbook"]:
        entry.pop("seconds", None)
    everyone = [*result.population, result.fittest]
    return entries, [(list(one), one.fitness.values, vars(one)) for one in everyone]


def grow_older(individual):
    individual.age = getattr(individual, "age", 0) + random.random() + np.random.random()
    return (individual,)


def in_python(problem):
    toolbox = ctlea.make_toolbox(problem, seed=3)
    toolbox.register("select", tools.selTournament, tournsize=2)
    toolbox.register("improve", grow_older)
    toolbox.register("survive", operators.returning_elites, cycle=2)
    toolbox.decorate("survive", lambda survive: lambda *groups: survive(*groups))
    return toolbox


def recipe(algorithm, **options):
    return lambda problem: ctlea.make_toolbox(problem, algorithm, seed=3, **options)


@pytest.mark.parametrize(
    ("make", "problem", "popsize"),
    [
        (recipe("ctlea", remember="lineage"), TABLES, 5),
        (recipe("stlea"), pigeons(10), 300),
        (recipe("rsawea", interval=2), TABLES, 5),
        (recipe("lazy", steps=2), TABLES, 2),
        (recipe("memetic", steps=9, cycle=2), GraphColoring(networkx.mycielski_graph(4), 3), 2),
        (recipe("memetic", steps=2, cycle=2), cost_problems.random_problem(24), 2),
        (in_python, TABLES, 5),
    ],
)
def test_a_run_in_pieces_equals_an_unbroken_one(make, problem, popsize, tmp_path):
    unbroken = ctlea.evolve(make(problem), popsize=popsize, max_generations=20)
    assert unbroken.generations == 20
    options = {"popsize": popsize, "checkpoint": tmp_path / "run.ckpt"}
    ctlea.evolve(make(problem), max_generations=3, **options)
    assert ctlea.evolve(make(problem), callback=lambda g: g.number == 9, **options).generations == 9
    for _ in range(2):
        assert whole(ctlea.evolve(make(problem), max_generations=20, **options)) == whole(unbroken)
    assert [path.name for path in tmp_path.iterdir()] == ["run.ckpt"]


@pytest.mark.parametrize("make", [recipe("memetic", steps=3000), in_python])
def test_a_run_that_the_clock_cuts_anywhere_equals_an_unbroken_one(make, tmp_path):
    options = {"popsize": 2, "max_generations": 150}
    unbroken, limit = ctlea.evolve(make(pigeons(8)), **options), 0.002
    while True:
        result = ctlea.evolve(
            make(pigeons(8)), time_limit=limit, checkpoint=tmp_path / "a", **options
        )
        if result.stopped_by != "time_limit":
            break
        limit *= 1.5
    assert whole(result) == whole(unbroken)


KILLED = """
import os, signal, sys
import ctlea
from ctlea.evolution import checkpoints
from helpers import pigeons

checkpoints._MIN_SECONDS_BETWEEN_WRITES, checkpoints._MAX_SHARE_OF_TIME = 0, 1e9
fsync, writes = os.fsync, []

def die_while_writing(file):
    writes.append(fsync(file))
    if len(writes) == 6:
        os.kill(os.getpid(), signal.SIGKILL)

os.fsync = die_while_writing
ctlea.evolve(ctlea.make_toolbox(pigeons(8)), popsize=9, checkpoint=sys.argv[1])
"""


def test_a_killed_run_resumes_with_its_own_seed_and_popsize(tmp_path):
    path, numbers = tmp_path / "run.ckpt", []
    assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == -signal.SIGKILL
    toolbox = ctlea.make_toolbox(pigeons(8))
    resumed = ctlea.evolve(
        toolbox, max_generations=40, checkpoint=path, callback=lambda g: numbers.append(g.number)
    )
    assert numbers[0] > 1
    assert whole(resumed) == whole(
        ctlea.evolve(toolbox, popsize=9, max_generations=40, seed=resumed.seed)
    )


def test_what_is_not_this_runs_checkpoint_is_refused_and_left_as_it_is(tmp_path):
    path = tmp_path / "run.ckpt"
    ctlea.evolve(in_python(pigeons(5)), popsize=4, max_generations=2, checkpoint=path)
    good = path.read_bytes()

    def refused(message, toolbox=None, content=good, **options):
        path.write_bytes(content)
        with pytest.raises(ctlea.InputError, match=f"run.ckpt: .*{message}"):
            ctlea.evolve(toolbox or in_python(pigeons(5)), checkpoint=path, **options)
        assert path.read_bytes() == content

    refused("another problem", in_python(pigeons(6)))
    refused("seed 3, not 4", seed=4)
    refused("popsize is 4, not 5", popsize=5)
    for role, operator, options in [
        ("select", tools.selTournament, {"tournsize": 3}),
        ("move", operators.move, {"accept": "free"}),
        ("improve", lambda individual: (individual,), {}),
        ("mate", tools.cxOnePoint, {}),
    ]:
        toolbox = in_python(pigeons(5))
        toolbox.register(role, operator, **options)
        refused(f"its toolbox differs in {role}", toolbox)
    for content in (b"", b"notes", good[: len(good) // 2], good[:80] + b"x" * 9 + good[89:]):
        refused("damaged, or is not a checkpoint", content=content)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", '{"format": "ctlea checkpoint", "format_version": 2}')
    refused("version 2, from a newer release", content=path.read_bytes())
    with pytest.raises(ctlea.InputError, match="there is no folder"):
        ctlea.evolve(in_python(pigeons(5)), checkpoint=tmp_path / "absent" / "run.ckpt")


def test_version_1_still_resumes(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-1.ckpt", tmp_path)
    toolbox, numbers = recipe("ctlea")(pigeons(5)), []
    resumed = ctlea.evolve(
        toolbox, max_generations=6, checkpoint=path, callback=lambda g: numbers.append(g.number)
    )
    assert numbers == [4, 5, 6]
    assert whole(resumed) == whole(ctlea.evolve(toolbox, popsize=4, max_generations=6))


OPERATOR = """
RATE, calls, seen = 0.5, 0, []

def helper():
    return 1

def make(limit):
    def improve(individual):
        global calls
        calls += 1
        seen.append(helper() * RATE < limit)
        return (individual,)
    return improve
"""


@pytest.mark.parametrize(
    ("edit", "limit", "name"),
    [("RATE = 0.6", 1, "RATE"), ("def helper(): return 2", 1, "helper"), ("", 2, "limit")],
)
def test_a_changed_helper_or_constant_is_named(edit, limit, name, tmp_path):
    def run(limit, generations):
        toolbox = ctlea.make_toolbox(TABLES, seed=3)
        toolbox.register("improve", script["make"](limit))
        ctlea.evolve(toolbox, popsize=3, max_generations=generations, checkpoint=tmp_path / "run")

    exec(OPERATOR, script := {"__name__": "__main__"})
    with warnings.catch_warnings(action="error"):
        run(1, 1)
        run(1, 2)
    exec(edit, script)
    with pytest.warns(ctlea.InputWarning, match=f"use {name}, which changed"):
        run(limit, 3)


RULES = """
import ctlea

def uneven(values, total):
    return abs(values.sum() - total) + abs(values[0] - values[-1] - 3)

def run(generations, path=None, total=40):
    problem = ctlea.Problem()
    for x in range(12):
        problem.add_variable(x, range(8))
        problem.add_cost([x], lambda value: (value * 7 + x) % 5)
    problem.add_rule(range(12), uneven, args=(total,), cost=3)
    problem.add_runs(range(12), [0, 1, 2, 3], shortest=2, longest=3)
    toolbox = ctlea.make_toolbox(problem, "annealing", seed=1, steps=50)
    result = ctlea.evolve(toolbox, max_generations=generations, checkpoint=path)
    return [result.generations, result.steps, result.cost, list(result.population[0])]
"""


def test_a_run_with_rules_resumes_in_another_process(tmp_path):
    """The addresses of the rules' machine code differ there."""
    (tmp_path / "rules.py").write_text(RULES)
    run, path = runpy.run_path(tmp_path / "rules.py")["run"], tmp_path / "run.ckpt"
    run(3, path)
    script = "import json, rules; print(json.dumps(rules.run(6, 'run.ckpt')))"
    resumed = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))
    assert resumed == run(6)
    assert resumed[0] == 6
    with pytest.raises(ctlea.InputError, match="another problem"):
        run(9, path, total=41)
