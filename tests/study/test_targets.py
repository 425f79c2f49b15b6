"""A study stops each run at its instance's target, and records when it got there."""

import json

import pytest

import ctlea
from ctlea.report import print_report
from ctlea.report.analysis import Analysis
from ctlea.study import Results, Study


def ring():
    problem = ctlea.Problem()
    for x in range(24):
        problem.add_variable(x, range(5))
    for x in range(24):
        for step in (1, 3, 7):
            problem.add_cost([x, (x + step) % 24], lambda a, b, x=x: (a * x + 7 * b * b + x) % 13)
    return problem


def run(folder, **entry):
    algorithm = {"use": "ctlea", "options": {"popsize": 1000, "max_generations": 100}}
    study = Study(instances=[{"problems": ring(), **entry}], algorithms=[algorithm], runs=3)
    return study.run(folder, workers=1)


def test_runs_stop_at_the_target_and_are_judged_by_the_effort_to_it(tmp_path, capsys):
    full = run(tmp_path / "full").runs
    target = max(each.cost for each in full) + 100
    results = run(tmp_path, target=target)
    for short, long in zip(results.runs, full, strict=True):
        assert (short.seed, short.stopped_by, short.target) == (long.seed, "target", target)
        assert long.cost <= short.cost <= target
        assert short.generations < long.generations
        assert 0 < short.seconds_to_target <= short.seconds + 1e-6
    (summary,) = results.summary()
    assert (summary.sr, summary.expected_checks) == (1, None)
    assert summary.expected_seconds == pytest.approx(
        sum(each.seconds_to_target for each in results.runs) / 3
    )
    print_report(results)
    assert "when it reaches the target" in " ".join(capsys.readouterr().out.split())
    results.export(tmp_path / "runs.json")
    exported = json.loads((tmp_path / "runs.json").read_text())
    assert (exported["format_version"], exported["rows"][0]["target"]) == (3, target)
    assert Results.open(tmp_path).runs == results.runs


def test_a_feasible_run_that_misses_the_target_is_a_failure(tmp_path):
    results = run(tmp_path, best=-1, target="best")
    assert {(r.status, r.target, r.seconds_to_target) for r in results.runs} == {
        ("solved", -1, None)
    }
    assert (results.summary()[0].sr, results.costs()[0].feasible) == (0, 3)


def test_runs_with_another_target_are_never_mixed_in(tmp_path):
    run(tmp_path, target=400)
    assert run(tmp_path, target=400).new_runs == 0
    with pytest.warns(ctlea.InputWarning, match="3 stored runs no longer fit"):
        assert run(tmp_path, target=390).new_runs == 3


def test_how_far_a_run_lands_below_its_target_decides_no_test(tmp_path):
    algorithms = [{"use": "ctlea", "name": str(n), "options": {"popsize": n}} for n in (1, 300)]
    study = Study(instances=[{"problems": ring(), "target": 10**6}], algorithms=algorithms, runs=8)
    results = study.run(tmp_path, workers=1)
    few, many = results.costs()
    assert many.mean_cost < few.mean_cost
    assert [test.p for test in Analysis(results).comparisons[1]] == [1]


def test_a_generator_keeps_its_own_parameter_named_target(tmp_path):
    def queens(target):
        return ctlea.problems.Queens(target)

    study = Study(instances=[{"generator": queens, "target": 3}], algorithms=["cba"], runs=1)
    assert study.run(tmp_path, workers=1).runs[0].status == "unsatisfiable"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"target": "low"}, "target must be a number"),
        ({"target": "best"}, "needs the key best"),
        ({"target": [1, 2]}, "target has 2 values"),
        ({"target": 1, "problems": ctlea.problems.Queens(4)}, "have no costs"),
    ],
)
def test_mistakes(entry, message, tmp_path):
    with pytest.raises(ctlea.InputError, match=message):
        run(tmp_path, **entry)
