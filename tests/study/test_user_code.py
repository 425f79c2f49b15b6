"""A study runs the code that it hashed, and takes the user's own encodings."""

import importlib
import runpy
import sys
from pathlib import Path

import pytest

import ctlea
from ctlea.algorithms import ALGORITHMS
from ctlea.problems import Queens
from ctlea.running.fingerprints import UserCode, problem_hash
from ctlea.study import Study
from helpers import FIXTURES

FACTORY = """
import ctlea

def factory(problem):
    raise RuntimeError("old")
"""
KERNEL = """
import numpy as np
from ctlea.operators.toolkit import kernel, shared

WIDTH = 3

def memory(problem):
    return np.zeros(WIDTH)

def helper(x):
    return x + 1

@kernel(state=STATE)
def step(run, label, violated, state):
    state[0] = helper(state[0])
"""
ENCODINGS = """
import random
import ctlea

class Seating(ctlea.Problem):
    def __init__(self, guests):
        super().__init__()
        for guest in range(guests):
            self.add_variable(guest, range(guests))
        self.add_all_different(range(guests))

def pinned(guests, seed):
    problem = Seating(guests)
    problem.add_constraint([0], allowed=[(random.Random(seed).randrange(guests),)])
    return problem

def several(count):
    return (Seating(guests) for guests in range(2, 2 + count))

def broken():
    return 1 / 0

def forgetful():
    Seating(2)
"""


@pytest.fixture
def load(write, tmp_path, monkeypatch):
    def load_module(text):
        write(text, "notebook_code.py")
        sys.modules.pop("notebook_code", None)
        importlib.invalidate_caches()
        return importlib.import_module("notebook_code")

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield load_module
    sys.modules.pop("notebook_code", None)


def run(factory, folder, workers=1):
    study = Study(instances=[{"problems": Queens(4)}], algorithms=[factory], runs=1)
    return study.run(folder, workers=workers)


@pytest.mark.filterwarnings("ignore::ctlea.InputWarning")
@pytest.mark.parametrize("ran_before", [False, True])
def test_a_file_that_is_edited_but_not_reloaded(load, write, tmp_path, ran_before):
    old, edited = load(FACTORY).factory, FACTORY.replace("old", "new")
    if ran_before:
        run(old, tmp_path)
    write(edited, "notebook_code.py")
    assert run(old, tmp_path).new_runs == (not ran_before)
    assert "new" in run(load(edited).factory, tmp_path).runs[0].error


def test_lines_that_move_under_a_loaded_function_leave_its_hash(load, write):
    expected, unhashed = UserCode(load(FACTORY).factory).hash, load(FACTORY).factory
    write("def other(): ...\n" * 9 + FACTORY, "notebook_code.py")
    assert UserCode(unhashed).hash == expected


def test_a_worker_imports_the_module_that_was_hashed(load, write, tmp_path):
    def factory(problem):
        import notebook_code

        return notebook_code.factory(problem)

    load(FACTORY)
    write(FACTORY.replace("old", "new"), "notebook_code.py")
    assert "old" in run(factory, tmp_path, workers=2).runs[0].error


@pytest.mark.parametrize(
    ("old", "new"), [("zeros", "ones"), ("WIDTH = 3", "WIDTH = 4"), ("x + 1", "x + 2")]
)
@pytest.mark.parametrize("state", ["memory", "shared(memory)"])
def test_the_hash_covers_a_kernels_state_and_helpers(load, state, old, new):
    text = KERNEL.replace("STATE", state)
    hashes = [UserCode(load(each).step).hash for each in (text, text, text.replace(old, new))]
    assert hashes[0] == hashes[1] != hashes[2]


@pytest.mark.parametrize(
    ("body", "rests_on"),
    [
        ("return ctlea.make_toolbox(problem)", {"ctlea"}),
        ("return build(problem, 'stlea')", {"stlea"}),
        ("return helper(problem)", {"memetic"}),
        ("return helper(problem).register('move', ctlea.operators.move)", {"memetic", "ctlea"}),
        ("return helper(problem).register('move', step)", {"memetic", "ctlea"}),
        ("return helper(problem).register('improve', operators.ulsa)", {"memetic", "ulsa"}),
        ("return build(problem, str(problem))", {"ctlea", "stlea", "memetic"}),
        ("return build(problem, **{})", {"ctlea", "stlea", "memetic"}),
        ("return problem.toolbox()", {"ctlea", "stlea", "memetic"}),
    ],
)
def test_a_factory_follows_the_revisions_that_it_builds_on(
    load, tmp_path, monkeypatch, body, rests_on
):
    def key():
        return study._plan().configurations[0].settings["problems"].key

    module = load(
        "import ctlea\nfrom ctlea import make_toolbox as build, operators\nstep = operators.move\n"
        "def helper(problem):\n return ctlea.make_toolbox(problem, algorithm='memetic')\n"
        f"def factory(problem):\n {body}\n"
    )
    study, noticed = Study(instances=[{"problems": Queens(4)}], algorithms=[module.factory]), set()
    for name in ("ctlea", "stlea", "memetic", "ulsa", "mac"):
        before = key()
        monkeypatch.setitem(ALGORITHMS, name, ALGORITHMS[name]._replace(revision=99))
        noticed |= {name} if key() != before else set()
    assert noticed == rests_on


def test_the_hash_of_a_problem_covers_its_costs_and_sums():
    def hashed(add):
        problem = ctlea.Problem()
        for name in "ab":
            problem.add_variable(name, range(2000))
        add(problem)
        return problem_hash(problem)

    additions = [
        lambda p: None,
        lambda p: p.add_distance(["a", "b"], ">", 1),
        lambda p: p.add_distance(["a", "b"], ">", 1, cost=1),
        lambda p: p.add_distance(["a", "b"], ">", 1, cost=0.5),
        lambda p: p.add_cost(["a"], lambda a: a),
        lambda p: p.add_cost(["b"], lambda a: a),
        lambda p: p.add_cost(["a"], lambda a: 2 * a),
        lambda p: p.add_count(["a", "b"], 900, "<=", 1),
        lambda p: p.add_count(["a", "b"], 901, "<=", 1),
        lambda p: p.add_count(["a", "b"], 901, "<=", 0),
        lambda p: p.add_count(["a", "b"], 901, "<=", 1, cost=3),
        lambda p: p.add_count(["a", "b"], 902, "<=", 1, cost=3),
    ]
    hashes = list(map(hashed, additions))
    assert len(set(hashes)) == len(additions)
    assert hashes == list(map(hashed, additions))


def generated(write, keys, workers=1):
    write(ENCODINGS, "mine.py")
    text = f'runs = 1\nalgorithms = ["cba"]\n[[instances]]\ngenerator = {keys}'
    path = write(text, "study.toml")
    return Study.load(path).run(path.parent / "out", workers=workers)


def test_a_study_file_names_the_users_encoding(write):
    keys = '"mine:pinned"\nguests = [5, 6]\ncount = 4'
    runs = generated(write, keys, workers=2).runs
    assert [(run.group, run.status) for run in runs] == [
        (f"pinned guests={guests}", "solved") for guests in (5, 6) for _ in range(4)
    ]
    assert len({run.instance_hash for run in runs}) > 2
    assert generated(write, keys).new_runs == 0


@pytest.mark.parametrize(
    ("keys", "count"),
    [('"mine:Seating"\nguests = 3', 1), ('"mine:several"\ncount = 3', 3)],
)
def test_a_generator_without_a_seed_is_called_once(write, keys, count):
    assert len({run.instance_hash for run in generated(write, keys).runs}) == count


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('"mine:Seating"', "missing a required argument: 'guests'"),
        ('"mine:Seating"\ngests = 3', "did you mean 'guests'"),
        ('"mine:Seating"\nguests = 3\ncount = 2', "has no parameter seed"),
        ('"mine:Seatin"', "did you mean 'Seating'"),
        ('"mine.py:Seating"', "leave out the .py"),
        ('"mine:broken"', r"broken raised ZeroDivisionError: .*\(in broken, line 21\)"),
        ('"mine:forgetful"', "must return a Problem or a list of them, not None"),
    ],
)
def test_mistakes_in_a_generator(write, keys, message):
    with pytest.raises(ctlea.InputError, match=f"entry 1 of instances: .*{message}"):
        generated(write, keys)


def forgetful(problem):
    ctlea.make_toolbox(problem)


def misspelt(problem):
    return ctlea.make_toolbox(problem, "ctlae")


def test_an_error_is_placed_in_the_users_code_and_not_in_ours(tmp_path):
    entry = {"generator": "model_rb", "variables": 4, "count": 1}
    study = Study(instances=[entry], algorithms=[forgetful, misspelt], runs=1)
    first, second = study.run(tmp_path, workers=1).errors()
    assert first.endswith("the factory forgetful must return its toolbox")
    assert "(in misspelt, line" in second


@pytest.mark.parametrize(
    ("algorithm", "advice"),
    [
        ({"use": "ctlea", "popsize": 5}, "write options.popsize"),
        ("mine.factory", "module:function"),
        (ctlea.operators.move, "move is an operator"),
    ],
)
def test_slips_in_an_algorithms_entry_get_advice(algorithm, advice, tmp_path):
    entry = {"generator": "model_rb", "variables": 4, "count": 1}
    with pytest.raises(ctlea.InputError, match=advice):
        Study(instances=[entry], algorithms=[algorithm]).run(tmp_path, workers=1)


READS_FILES = """
from pathlib import Path
import ctlea

EXTRA = int(Path("extra.txt").read_text())

def read(path):
    return ctlea.problems.Queens(int(Path(path).read_text()) + EXTRA)

def factory(problem, path):
    return ctlea.make_toolbox(problem, Path(path).read_text())
"""


@pytest.mark.parametrize(
    "entry", ['generator = "mine:read"\npath = "4.size"', 'files = "*.size"\nformat = "mine:read"']
)
def test_the_users_code_finds_its_files_beside_the_study_file(entry, write):
    for name, text in {"mine.py": READS_FILES, "extra.txt": "1", "4.size": "4"}.items():
        write(text, name)
    write("stlea", "name.txt")
    algorithm = '[[algorithms]]\nuse = "mine:factory"\noptions.path = "name.txt"'
    path, before = write(f"runs = 1\n[[instances]]\n{entry}\n{algorithm}", "study.toml"), Path.cwd()
    (row,) = Study.load(path).run(path.parent / "out", workers=1).runs
    assert (row.status, row.instance_hash) == ("solved", problem_hash(Queens(5)))
    assert Path.cwd() == before


@pytest.mark.parametrize("algorithm", ["ctlea", "best_mix"])
def test_a_factory_gets_the_run_that_the_built_in_name_gets(algorithm, tmp_path):
    """On tied variables too, and with an option that is named like a keyword of `solve`."""

    def unchanged(problem, initial):
        return ctlea.make_toolbox(problem, initial)

    links = runpy.run_path(FIXTURES / "release-1.1.0" / "study" / "mine.py")["links"]
    problem, effort = links(tied=True), {"popsize": 4, "max_generations": 2}
    entry = {"use": unchanged, "options": effort | {"initial": algorithm}}
    study = Study(instances=[{"problems": problem}], algorithms=[entry], runs=4)
    for row in study.run(tmp_path, workers=1).runs:
        ours = ctlea.solve(problem, algorithm, seed=row.seed, **effort)
        assert (row.cost, row.steps, row.generations) == (ours.cost, ours.steps, ours.generations)
