"""Studies on problems with costs, from the study file to the report and the exports."""

import csv
import json
import math
import pickle
from fractions import Fraction

import pytest

import ctlea
from ctlea.report import print_report, write_report
from ctlea.report.cost_figures import median_cost
from ctlea.study import Results, RunRow, Study, Summary
from ctlea.study.costs import cost_summary
from ctlea.study.rows import RunRowWithCosts
from helpers import FIXTURES

HUGE = 2**55 + 1


def problem(cost, feasible=True):
    """Its optimum is `cost`, if that is positive, and otherwise twice that."""
    made = ctlea.Problem()
    for name in "ab":
        made.add_variable(name, [1, 2] if feasible else [1])
    made.add_all_different(["a", "b"])
    if cost is not None:
        made.add_cost(["a"], lambda a: a * cost)
    return made


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    problems = [problem(HUGE), problem(0.1), problem(-5), problem(7, False), problem(None)]
    entry = {"problems": problems, "group": "g", "best": [HUGE - 1, 0.08, -20, 7, None]}
    out = tmp_path_factory.mktemp("costs")
    Study(instances=[entry], algorithms=["auto"], runs=2).run(out, workers=1)
    return out


def test_costs_and_gaps_are_exact(folder):
    rows = [row[-7:] for row in Results.open(folder).costs()]
    tiny = float(Fraction(1, HUGE - 1))
    assert rows == [
        (2, 2, HUGE, HUGE, HUGE - 1, tiny, tiny),
        (2, 2, 0.1, 0.1, 0.08, 0.25, 0.25),
        (2, 2, -10, -10, -20, 0.5, 0.5),
        (0, 0, None, None, 7, None, None),
    ]


@pytest.mark.parametrize(
    ("costs", "best", "expected"),
    [
        ([0.1, 0.2, 0.3], 0.1, (0.1, 0.2, 0.1, 0, 1)),
        ([HUGE, HUGE + 1, HUGE + 1], None, (HUGE, HUGE + 1, None, None, None)),
        ([0, 3], 0, (0, 1.5, 0, 0, None)),
        ([90, 100], 100, (90, 95, 100, -0.1, -0.05)),
    ],
)
def test_best_mean_and_gap_by_hand(costs, best, expected):
    blank = RunRowWithCosts(*[""] * 18, best_known=best)
    runs = [blank._replace(status="solved", cost=cost) for cost in costs]
    assert cost_summary([*runs, blank._replace(status="unknown", cost=-1)])[-5:] == expected


def test_rows_have_fields_for_costs_only_in_a_study_with_costs(folder):
    plain, costed = Results.open(FIXTURES / "study-1"), Results.open(folder)
    assert {len(row) for row in plain.runs} == {18}
    assert {len(row) for row in plain.summary()} == {19}
    assert plain.runs[0].cost is plain.summary()[0].mean_gap is None
    assert {(len(row), isinstance(row, RunRow)) for row in costed.runs} == {(22, True)}
    (summary,) = pickle.loads(pickle.dumps(costed.summary()))
    assert isinstance(summary, Summary)
    assert summary._asdict()["best_cost"] == summary.best_cost == -10


def test_exports_keep_every_digit(folder, tmp_path):
    results = Results.open(folder)
    results.export(tmp_path / "runs.csv")
    results.export(tmp_path / "costs.json", costs=True)
    results.export(tmp_path / "summary.json", summary=True)
    with (tmp_path / "runs.csv").open() as stream:
        assert [row["cost"] for row in csv.DictReader(stream)][:6:2] == [str(HUGE), "0.1", "-10"]
    costs = json.loads((tmp_path / "costs.json").read_text())
    assert (costs["format_version"], costs["rows"][0]["best_cost"]) == (2, HUGE)
    (summary,) = json.loads((tmp_path / "summary.json").read_text())["rows"]
    assert (summary["sr"], summary["best_cost"]) == (0.8, -10)
    assert summary["mean_gap"] == pytest.approx(0.25)


def test_the_report_has_costs_beside_the_instance_without_any(folder, tmp_path, capsys):
    print_report(Results.open(folder))
    page = write_report(Results.open(folder), tmp_path).read_text()
    for shown in (capsys.readouterr().out, page):
        assert all(part in shown for part in (f"{HUGE:,}*", "25.00%", "0/2", "Expected seconds"))
    assert (tmp_path / "figures" / "cost-against-time.png").is_file()


def test_the_median_run_counts_those_that_are_not_feasible_yet():
    times, costs = median_cost([[(1, 9), (4, 2)], [(2, 7)], []], 8)
    at = {limit: costs[sum(time <= limit for time in times) - 1] for limit in (1.5, 3, 8)}
    assert (math.isnan(at[1.5]), at[3], at[8]) == (True, 9, 7)


def test_a_new_best_known_repeats_no_run(tmp_path):
    def run(**entry):
        study = Study(instances=[{"problems": problem(4), **entry}], algorithms=["auto"], runs=1)
        return study.run(tmp_path, workers=1)

    assert run().runs[0].gap is None
    again = run(best={"problems #1": 2})
    assert (again.new_runs, again.runs[0].gap) == (0, 1)


@pytest.mark.parametrize(
    ("changes", "algorithm", "message"),
    [
        ({"best": "3"}, "auto", "best must be a number"),
        ({"best": math.nan}, "auto", "best must be a finite number"),
        ({"best": [1, 2]}, "auto", "best has 2 values, but there are 1"),
        ({"best": {"problem #1": 1}}, "auto", "did you mean 'problems #1'"),
        (
            {"problems": [problem(None), problem(1)]},
            "cba",
            "on problems #2: cba cannot search costs",
        ),
    ],
)
def test_mistakes(changes, algorithm, message, tmp_path):
    study = Study(instances=[{"problems": problem(4)} | changes], algorithms=[algorithm])
    with pytest.raises(ctlea.InputError, match=message):
        study.run(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_study_file_names_every_kind_of_instance(write, tmp_path):
    write("tiny 2 2 1 10\n2 2\n2 0 1 3 1\n0 1 1\n", "tiny.wcsp")
    write("1 2\n2 3\n", "exams.stu")
    write("student,exam\nann,art\nann,law\nbo,law\nbo,maths\n", "enrolments.csv")
    (tmp_path / "links").mkdir()
    files = {"var": "1 1\n2 1\n", "dom": "1 2 10 20\n", "ctr": "1 2 C > 15 1\n", "cst": "a1 = 9\n"}
    for name, text in files.items():
        write(text, f"links/{name}.txt")
    path = write(
        """
        runs = 1
        algorithms = ["auto"]
        [[instances]]
        files = ["*.wcsp", "links"]
        best = { tiny = 1, links = 6 }
        [[instances]]
        files = ["exams.stu", "enrolments.csv"]
        slots = { exams = 7, "enrolments.csv" = 2 }
        """,
        "study.toml",
    )
    runs = Study.load(path).run(tmp_path / "out", workers=1).runs
    assert [(run.instance, run.status, run.cost, run.gap) for run in runs] == [
        ("tiny.wcsp", "solved", 1, 0),
        ("links", "solved", 9, 0.5),
        ("exams.stu slots=7", "solved", 0, None),
        ("enrolments.csv slots=2", "solved", None, None),
    ]
