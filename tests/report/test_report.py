import re

import numpy as np
import pytest
from scipy import stats

import ctlea
from ctlea.problems import Queens
from ctlea.report import plot_convergence, print_report, write_report
from ctlea.report.analysis import Analysis, first_perfect, holm
from ctlea.study import RunRow, Study
from ctlea.study.summaries import Sample


def sample(outcomes, budgets=(100, 1000)):
    """Each outcome is (instance, checks, solved)."""
    blank = RunRow._make([""] * len(RunRow._fields))._replace(seconds=1.0)
    runs = [
        blank._replace(
            instance=str(instance),
            status="solved" if solved else "unknown",
            stopped_by="solution" if solved else "max_checks",
            conflict_checks=checks,
            least_budget=checks - 5,
        )
        for instance, checks, solved in outcomes
    ]
    return Sample(runs, budgets)


def test_the_measures_by_hand():
    runs = sample([(1, 50, True), (1, 102, True), (2, 400, True), (2, 1010, False)])
    small, large = runs.summaries([100, 1000])
    assert (small.sr, small.accs, small.expected_checks) == (0.5, 76, (152 + 200) / 2)
    assert (large.sr, large.accs, large.expected_checks) == (0.75, 184, (552 + 1000) / 3)
    assert (small.expected_seconds, large.expected_seconds) == (None, 4 / 3)
    assert (
        first_perfect({10: runs, 20: sample([(1, 500, True)]), 30: sample([(1, 9, True)])})[0] == 20
    )


def test_runs_on_one_instance_are_not_independent():
    (alike,) = sample([(i, 50, i < 5) for i in range(10) for _ in range(10)]).summaries([100])
    (mixed,) = sample([(i, 50, run < 5) for i in range(10) for run in range(10)]).summaries([100])
    for summary, size in ((alike, 10), (mixed, 100)):
        wilson = stats.binomtest(size // 2, size).proportion_ci(method="wilson")
        assert (summary.sr_low, summary.sr_high) == pytest.approx(wilson, abs=1e-6)


def test_intervals_cover_the_truth_when_instances_differ():
    rng, covered = np.random.default_rng(1), 0
    for _ in range(100):
        means = rng.uniform(100, 900, 25)
        runs = [
            (i, round(rng.normal(mean, 20)), True) for i, mean in enumerate(means) for _ in range(6)
        ]
        (summary,) = sample(runs, [10**6]).summaries([10**6])
        covered += summary.accs_low <= 500 <= summary.accs_high
    assert 87 <= covered < 100


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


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
    tests = Analysis(results).comparisons()
    assert len(tests) == 9
    assert all(
        t.ratio > 2 and t.p < 0.01 for t in tests if t.other.startswith("_fc") and t.instances == 24
    )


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
    names = ("figure-1", "expected-cost", "run-lengths", "convergence")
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
    (test,) = Analysis(study.run(tmp_path, workers=1)).comparisons()
    assert (test.one_leads, test.ratio, test.p < 0.05) == (False, None, True)
