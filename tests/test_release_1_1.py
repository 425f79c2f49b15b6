"""What users stored or copied with release 1.1.0 works in every later release.

tests/fixtures/release-1.1.0/make.py shows how that release made each fixture.
"""

import gzip
import json
import os
import pickle
import runpy
import shutil
import subprocess
import sys
import warnings
from types import SimpleNamespace

import pytest

import ctlea
from ctlea.algorithms import ALGORITHMS
from ctlea.study import Results, Study
from helpers import FIXTURES

RELEASE = FIXTURES / "release-1.1.0"
RUNS = json.loads((RELEASE / "runs.json").read_text())
make = SimpleNamespace(**runpy.run_path(RELEASE / "make.py"))


def is_revised(algorithm):
    return ALGORITHMS[algorithm].revision != RUNS["revisions"][algorithm]


@pytest.fixture
def stored():
    return pickle.loads(gzip.decompress((RELEASE / "objects.pickle.gz").read_bytes()))


@pytest.mark.parametrize("name", make.CHECKPOINTS)
def test_a_checkpoint_opens_whole_and_goes_on(name, tmp_path):
    def resume(generations):
        path = shutil.copy(RELEASE / "checkpoints" / f"{name}.ckpt", tmp_path)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            run = make.evolve_with_checkpoint(name, path, generations)
        return run, [str(each.message) for each in caught if each.category is ctlea.InputWarning]

    expected = RUNS[f"checkpoint {name}"]
    (opened, _), (resumed, warned) = resume(make.SAVED_AT), resume(make.RESUMED_TO)
    assert opened == expected["saved"]
    if is_revised(make.CHECKPOINTS[name][0]):
        assert len(warned) == 1
        assert "goes on differently" in warned[0]
        assert resumed["generations"] == make.RESUMED_TO
        assert (resumed["cost"] or 0) <= (opened["cost"] or 0)
    else:
        assert (resumed, warned) == (expected["resumed"], [])


@pytest.mark.parametrize("name", ["roster", "lazy", "exams", "solved roster", "solved exams"])
def test_a_pickled_problem_means_the_same(name, stored):
    problem, name = stored["problems"][name], name.removeprefix("solved ")
    assert make.meaning(problem) == make.meaning(getattr(make, name)()) == stored["meanings"][name]
    result = ctlea.solve(problem, seed=1, workers=1)
    assert result.status == "solved"
    if name != "lazy":
        assert (result.cost, result.optimal) == (stored["results"][name].cost, True)
        assert ctlea.count(problem) == stored["counts"][name]


@pytest.mark.parametrize("name", ["roster", "solved roster"])
def test_a_pickled_problem_can_be_searched_by_kernels_and_can_grow(name, stored):
    runs = []
    for problem in (stored["problems"][name], make.roster()):
        runs.append(ctlea.solve(problem, "ctlea", seed=1, popsize=4, max_generations=2))
        problem.add_count(list("abc"), 3, "==", 0)
        runs.append(ctlea.count(problem))
    assert make.outcome(runs[0]) == make.outcome(runs[2])
    assert 0 < runs[1] == runs[3] < stored["counts"]["roster"]


def test_a_pickled_timetable_knows_its_students(stored):
    clashes = stored["problems"]["exams"].clashes({"A": 1, "B": 1, "C": 2, "D": 3, "E": 4})
    assert clashes == {("A", "B"): ["s", "w"]}


def test_pickled_results_keep_every_field(stored):
    for name, result in stored["results"].items():
        assert stored["fields"][name].items() <= result.as_dict().items()
    for name, run in stored["runs"].items():
        assert make.outcome(stored["results"][name]) == run
    assert str(stored["explanation"]) == str(ctlea.explain(ctlea.problems.Queens(3)))


@pytest.mark.parametrize("algorithm", make.COPIES)
def test_a_pickled_toolbox_runs_as_a_new_one_does(algorithm, stored):
    toolboxes = stored["toolboxes"][algorithm], ctlea.make_toolbox(make.ring(12), algorithm, seed=1)
    old, new = (ctlea.evolve(each, popsize=3, max_generations=3) for each in toolboxes)
    assert (old.status, old.compiled) == ("solved", True)
    if not is_revised(algorithm):
        assert make.outcome(old) == make.outcome(new) == stored["runs"][algorithm]


def assert_runs_as_it_did(algorithm, run):
    expected = RUNS[f"copy {algorithm}"]
    if is_revised(algorithm):
        assert (run["generations"], run["cost"] <= 1.2 * expected["cost"]) == (3, True)
    else:
        assert run == expected


def test_copies_of_built_in_operators_run_as_they_did():
    """As plain Python, since each would take many seconds to compile."""
    script = (
        "import json, make;"
        "print(json.dumps({name: make.evolve_with_copy(name) for name in make.COPIES}))"
    )
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-Bc", script], cwd=RELEASE, env=environment)
    for algorithm, run in json.loads(printed).items():
        assert_runs_as_it_did(algorithm, run)


def test_the_copy_that_uses_most_of_the_toolkit_still_compiles():
    assert_runs_as_it_did("annealing", make.evolve_with_copy("annealing"))


def test_the_examples_with_costs_state_the_same_problems():
    wedding = runpy.run_path(RELEASE / "examples" / "wedding.py")["Wedding"]()
    roster = runpy.run_path(RELEASE / "examples" / "nurse_roster.py")["Roster"](16, 14)
    for problem, expected in ((wedding, (5, 14)), (roster, (252, 0))):
        domains = {name: problem.domain(name) for name in problem.variables}
        assignment = {name: own[x * x % len(own)] for x, (name, own) in enumerate(domains.items())}
        assert (len(problem.violated(assignment)), problem.cost(assignment)) == expected


def test_a_study_opens_whole_and_sets_aside_only_the_runs_that_would_now_differ(tmp_path):
    """A factory's tied variables were not merged, as those of a built-in algorithm were."""
    folder = shutil.copytree(RELEASE / "study", tmp_path / "study")
    before = Results.open(folder)
    for name in ("runs.csv", "runs.json"):
        before.export(tmp_path / name)
        assert (tmp_path / name).read_text() == (folder / name).read_text()
    study = Study.load(folder / "study.toml")
    with pytest.warns(ctlea.InputWarning, match="^2 stored runs no longer fit"):
        resumed = study.run(folder, workers=1)
    made_again = {(run.group, run.algorithm) for run in resumed.runs if run not in before.runs}
    assert (made_again, resumed.new_runs) == ({("links tied=True", "unchanged")}, 2)
    afresh = study.run(tmp_path / "afresh", workers=1).runs
    untimed = {"seconds": 0, "version": ""}
    assert [r._replace(**untimed) for r in afresh] == [r._replace(**untimed) for r in resumed.runs]
