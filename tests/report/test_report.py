import re

import pytest

import ctlea
from ctlea.problems import Queens
from ctlea.report import plot_convergence, print_report, write_report
from ctlea.report.analysis import Analysis
from ctlea.study import Study


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return Study(
        name="<b>x</b>",
        instances=[
            {"generator": "mushy_region", "classes": [1, 9], "count": 12, "group": "[red] $a^$"}
        ],
        algorithms=[
            {"use": "ctlea", "name": "<script>:smile:", "options": {"popsize": [20, 200]}},
            {"use": "fccdba", "name": "_fc\x1b[2J"},
        ],
        runs=2,
        max_checks=[10_000, 500_000],
    ).run(tmp_path_factory.mktemp("study"), workers=1)


def test_paired_tests_find_a_real_difference(results):
    tests = Analysis(results).comparisons[0]
    assert len(tests) == 9
    pooled = [t for t in tests if t.other.startswith("_fc") and len(t.pairs) == 24]
    assert [(t.one_leads, t.p < 0.01) for t in pooled] == [(False, True)] * 2


def test_names_stay_text(results, tmp_path, capsys):
    print_report(results)
    shown = capsys.readouterr().out
    assert all(
        name in shown for name in ("<b>x</b>", "[red] $a^$ 9", "<script>:smile:", "_fc\\x1b[2J")
    )
    page = write_report(results, tmp_path).read_text()
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>" not in page
    assert "<script" not in page
    assert {source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}
    names = ("figure-1", "effort-by-popsize", "expected-cost", "run-lengths", "convergence")
    written = {path.name for path in (tmp_path / "figures").iterdir()}
    assert written == {f"{name}.{kind}" for name in names for kind in ("png", "svg")}


def test_algorithms_that_count_no_checks_are_compared_by_time(tmp_path):
    study = Study(
        instances=[{"problems": [Queens(3), Queens(6)]}], algorithms=["mac", "cba"], runs=2
    )
    assert "Expected seconds" in write_report(study.run(tmp_path, workers=1), tmp_path).read_text()


@pytest.mark.parametrize(("algorithm", "axis"), [("ctlea", "Conflict checks"), ("tabu", "Steps")])
def test_convergence_of_a_single_run(algorithm, axis, tmp_path):
    plot_convergence(ctlea.solve(Queens(12), algorithm, seed=1), tmp_path / "run.svg")
    assert axis in (tmp_path / "run.svg").read_text()


def test_giving_up_early_is_not_called_better(tmp_path):
    quitter = {"use": "ctlea", "name": "quitter", "options": {"max_generations": 0, "popsize": 1}}
    instances = [{"generator": "mushy_region", "classes": 2, "count": 8}]
    study = Study(instances=instances, algorithms=[quitter, "ctlea"], runs=1)
    (test,) = Analysis(study.run(tmp_path, workers=1)).comparisons[0]
    assert (test.one_leads, test.values, test.p < 0.05) == (False, [], True)
