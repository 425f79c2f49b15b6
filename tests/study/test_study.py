import csv
import json
import sqlite3
from contextlib import closing
from functools import partial

import numpy as np
import pytest

import ctlea
from ctlea import operators
from ctlea.problems import mushy_region
from ctlea.running.fingerprints import UserCode
from ctlea.study import Results, Study
from ctlea.study.configurations import Setting
from ctlea.study.worker import Runner
from helpers import FIXTURES, cli, outcome

MUSHY = [{"generator": "mushy_region", "classes": [2, 9], "count": 2}]
OPERATORS = """
import ctlea
from deap import tools

SIZE = 2

def unrelated():
    return 1

def tournament(problem, bias=1.5):
    toolbox = ctlea.make_toolbox(problem)
    toolbox.register("select", tools.selTournament, tournsize=SIZE)
    return toolbox

def broken(problem):
    raise RuntimeError("no luck")
"""
STUDY = """
runs = 2
max_checks = 3000
[[instances]]
files = "*.col"
colors = 3
[[algorithms]]
use = "operators:tournament"
options.popsize = [5, 10]
"""


def rows(results):
    return [run._replace(seconds=None) for run in results.runs]


def study(popsizes=(10, 20), **changes):
    algorithms = [{"use": "ctlea", "options": {"popsize": list(popsizes)}}, "fccdba"]
    return Study(
        **{"instances": MUSHY, "algorithms": algorithms, "runs": 2, "max_checks": 9000, **changes}
    )


@pytest.fixture
def folder(tmp_path, write):
    write(OPERATORS, "operators.py")
    write((FIXTURES / "small.col").read_text(), "small.col")
    write(STUDY, "study.toml")
    return tmp_path


def run(folder):
    return Study.load(folder / "study.toml").run(folder / "out", workers=1)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    "algorithm", ["ctlea", "stlea", "rsawea", "lazy", "hcawr", "cba", "fccdba"]
)
def test_outcomes_derived_for_smaller_budgets_equal_real_runs(algorithm, tmp_path):
    problems, seen = mushy_region(3, 3), set()
    options = {"popsize": 100} if algorithm in ("ctlea", "stlea") else {}
    entry = {"use": algorithm, "options": options}
    whole = Study(
        instances=[{"problems": problems}], algorithms=[entry], runs=2, max_checks=500_000
    )
    for index, stored in enumerate(whole.run(tmp_path, workers=1).runs):
        edge = min(stored.least_budget, 500_000)
        for budget in (30, 3000, max(edge - 1, 1), edge):
            real = ctlea.solve(
                problems[index // 2], algorithm, seed=stored.seed, max_checks=budget, **options
            )
            assert stored.solved_within(budget) == (real.stopped_by == "solution")
            assert real.stopped_by != "solution" or real.conflict_checks == stored.conflict_checks
            seen.add(real.stopped_by)
    assert seen == {"solution", "max_checks"}


@pytest.mark.parametrize("algorithm", ["ctlea", "stlea", "rsawea", "memetic", "lazy"])
def test_runs_that_share_a_toolbox_equal_those_of_solve(algorithm):
    problem = mushy_region(5, 1)[0]
    runner = Runner(problem)
    for seed, popsize in enumerate([30, 2, 200, 30]):
        options = {"popsize": popsize, "max_generations": 30}
        shared = runner.run(Setting(algorithm, None, "", options, (), None), seed)
        assert outcome(shared) == outcome(ctlea.solve(problem, algorithm, seed=seed, **options))


def test_results_do_not_depend_on_workers_order_or_growth(tmp_path):
    whole = study().run(tmp_path / "whole", workers=2)
    assert len({run.seed for run in whole.runs}) == len(whole.runs) == whole.new_runs == 24
    first = study([20], runs=1, instances=[{**MUSHY[0], "classes": [9, 2]}]).run(
        tmp_path, workers=1
    )
    grown = study().run(tmp_path, workers=1)
    assert (first.new_runs, grown.new_runs, study().run(tmp_path).new_runs) == (8, 16, 0)
    assert rows(grown) == rows(whole) == rows(Results.open(tmp_path))


def test_a_larger_budget_repeats_only_the_runs_that_were_cut_short(tmp_path):
    cut = sum(run.stopped_by == "max_checks" for run in study().run(tmp_path, workers=1).runs)
    larger = study(max_checks=[9000, 50_000])
    resumed = larger.run(tmp_path, workers=1)
    assert 0 < resumed.new_runs == cut < 24
    assert rows(resumed) == rows(larger.run(tmp_path / "fresh", workers=1))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("small.col", "e 5 6", "e 4 6"),
        ("operators.py", "SIZE = 2", "SIZE = 3"),
        ("operators.py", "tournsize=SIZE", "tournsize=SIZE + 1"),
        ("study.toml", "runs = 2", "runs = 2\nseed = 1"),
        ("study.toml", "options.popsize", "options.bias = 2\noptions.popsize"),
    ],
)
def test_a_change_is_never_mixed_with_old_results_and_loses_none(folder, file, old, new):
    before = run(folder)
    edit(folder / file, old, new)
    with pytest.warns(ctlea.InputWarning, match="4 stored runs no longer fit"):
        after = run(folder)
    assert len(after.runs) == after.new_runs == 4
    edit(folder / file, new, old)
    with pytest.warns(ctlea.InputWarning):
        assert run(folder).runs == before.runs


@pytest.mark.filterwarnings("error")
def test_what_changes_no_meaning_repeats_no_run(folder):
    run(folder)
    edit(folder / "operators.py", "return 1", "return 2  # another function")
    edit(folder / "small.col", "c A five", "c The same five")
    (folder / "study.toml").write_bytes(STUDY.replace("\n", "\r\n").encode("utf-8-sig"))
    assert run(folder).new_runs == 0


def test_a_run_that_raises_is_reported_and_the_others_go_on(folder):
    edit(
        folder / "study.toml",
        "[[algorithms]]",
        '[[algorithms]]\nuse = "operators:broken"\n[[algorithms]]',
    )
    done = cli("study", folder / "study.toml", "--out", folder / "out", "--workers=2")
    assert done.returncode == 1
    assert "error in 2 runs: broken: RuntimeError: no luck (in broken, line 16)" in done.stderr
    assert [run.status for run in Results.open(folder / "out").runs] == ["error"] * 2 + [
        "solved"
    ] * 4
    assert (
        Study.load(folder / "study.toml").run(folder / "out", workers=1, retry=True).new_runs == 2
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("runs", "rnus", "unknown key 'rnus'; did you mean 'runs'"),
        ("colors", "colours", "entry 1 of instances: unknown key 'colours'; did you mean 'colors'"),
        ("files =", "file =", "did you mean 'files'"),
        ("options.popsize", "options.popsiz", "entry 1 of algorithms: .*did you mean 'popsize'"),
        ("options.popsize", "popsize", "options"),
        (":tournament", ":turnament", "did you mean 'tournament'"),
        ("operators:", "absent:", "cannot import 'absent'"),
        ('"operators:tournament"', '"mac"', "unknown option of mac 'popsize'"),
        ("[5, 10]", "[5, 5]", "appears twice"),
        ("*.col", "*.xml", "no file matches"),
        ("colors = 3", "", "needs the key colors"),
        ("[5, 10]", "[5, 10]\nruns = 3", "runs is a key of the whole study; put it above"),
        ("colors = 3", "colors = 3\nbest = 1", "these instances have no costs"),
        ("colors = 3", "colors.smal = 3", "unknown instance in colors 'smal'; did you mean"),
        ('files = "*.col"\ncolors = 3', 'problems = "a:B"', "entry 1 of instances: .*generator ="),
        ("runs = 2", "runs = 0", "runs must be at least 1"),
        ("runs = 2", "runs = ", r"not valid TOML.*line 2"),
        ("runs = 2", "format_version = 2", "newer format"),
    ],
)
def test_mistakes_in_a_study_file(folder, old, new, message):
    edit(folder / "study.toml", old, new)
    with pytest.raises(ctlea.InputError, match=f"study.toml: .*{message}"):
        run(folder)
    assert not (folder / "out").exists()


def test_generated_grids_and_options_by_group(tmp_path):
    table = {"generator": "model_f", "group": "F", "variables": [4, 5], "values": 3, "count": 2}
    by_group = {"F variables=4": 3, "F variables=5": 7}
    results = Study(
        instances=[table | {"density": 0.8, "tightness": 0.5, "solvable": True}],
        algorithms=[{"use": "ctlea", "options": {"popsize": by_group}}, "mac"],
        runs=1,
    ).run(tmp_path, workers=1)
    assert {run.status for run in results.runs} == {"solved"}
    assert {r.group: json.loads(r.options)["popsize"] for r in results.runs[::2]} == by_group


def test_a_newer_or_foreign_folder_is_refused_untouched(folder):
    run(folder)
    path = folder / "out" / "results.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 4")
    before = path.read_bytes()
    for call in (lambda: run(folder), lambda: Results.open(folder / "out")):
        with pytest.raises(ctlea.InputError, match="newer format 4"):
            call()
    assert path.read_bytes() == before
    path.write_text("a letter, not a database" * 20)
    with pytest.raises(ctlea.InputError, match="not a database"):
        run(folder)


def test_exports(tmp_path):
    results = study(algorithms=[{"use": "cba", "name": "=1+1"}]).run(tmp_path, workers=1)
    results.export(tmp_path / "runs.csv")
    results.export(tmp_path / "summary.json", summary=True)
    with (tmp_path / "runs.csv").open() as stream:
        table = list(csv.DictReader(stream))
    assert [(row["algorithm"], int(row["seed"])) for row in table] == [
        ("'=1+1", r.seed) for r in results.runs
    ]
    summary = json.loads((tmp_path / "summary.json").read_text())["rows"]
    assert [(row["algorithm"], row["runs"]) for row in summary] == [("=1+1", 4)] * 2


def with_improve(problem, improve):
    toolbox = ctlea.make_toolbox(problem)
    toolbox.register("improve", improve, steps=1)
    return toolbox


def test_code_that_differs_has_another_hash():
    functions = [
        partial(with_improve, improve=each) for each in (operators.tabu, operators.ulsa, min, max)
    ]
    functions += [
        lambda problem: with_improve(problem, 1),
        lambda problem: with_improve(problem, 2),
    ]
    assert len({UserCode(function).hash for function in functions}) == 6


@pytest.mark.filterwarnings("ignore::ctlea.InputWarning")
def test_failed_runs_with_uncounted_checks_are_kept(tmp_path):
    entry = {"use": partial(with_improve, improve=operators.tabu), "options": {"popsize": 2}}
    uncounted = study(algorithms=[entry], max_checks=60)
    assert [run.status for run in uncounted.run(tmp_path, workers=1).runs] == ["unknown"] * 8
    assert uncounted.run(tmp_path).new_runs == 0


def test_a_smaller_budget_gives_the_rows_of_a_fresh_folder(tmp_path):
    before = study().run(tmp_path, workers=1)
    smaller = study(max_checks=np.array([100, 500]))
    assert rows(smaller.run(tmp_path, workers=1)) == rows(smaller.run(tmp_path / "new", workers=1))
    assert study().run(tmp_path).new_runs == 0
    assert rows(Results.open(tmp_path)) == rows(before)
