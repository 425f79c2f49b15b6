"""The report's measures and tests, on made-up runs whose truth is known."""

import math
import re

import numpy as np
import pytest
from scipy import stats

from ctlea.report.analysis import Analysis
from ctlea.report.figures import study_figures
from ctlea.report.rankings import holm
from ctlea.report.sweeps import first_perfect
from ctlea.report.tables import main_tables
from ctlea.study import Results
from ctlea.study.intervals import effort_interval, mean_cost_interval, rate_interval
from ctlea.study.rows import RunRowWithCosts
from ctlea.study.summaries import Sample

BLANK = RunRowWithCosts(*[""] * 18)._replace(seconds=1.0, error=None, options="{}", group="g")


def run(instance, checks, solved=True, **fields):
    return BLANK._replace(
        instance=str(instance),
        status="solved" if solved else "unknown",
        stopped_by="solution" if solved else "max_checks",
        conflict_checks=checks,
        least_budget=checks - 5,
        **fields,
    )


def sample(outcomes, budgets=(100, 1000)):
    return Sample([run(*outcome) for outcome in outcomes], budgets)


def analysis(runs):
    results = Results.__new__(Results)
    results.runs, results._traces, results._cost_traces = runs, {}, {}
    results._budgets = {(each.group, each.algorithm, each.variant): [] for each in runs}
    return Analysis(results)


def test_the_measures_by_hand():
    runs = sample([(1, 50, True), (1, 102, True), (2, 400, True), (2, 1010, False)])
    small, large = runs.summary(100), runs.summary(1000)
    assert (small.sr, small.accs, small.expected_checks) == (0.5, 76, (152 + 200) / 2)
    assert (large.sr, large.accs, large.expected_checks) == (0.75, 184, (552 + 1000) / 3)
    assert (small.expected_seconds, large.expected_seconds) == (None, 4 / 3)
    assert (large.accs_low, large.accs_high) == (None, None)
    assert first_perfect({10: runs, 20: sample([(1, 500)]), 30: sample([(1, 9)])})[0] == 20


def test_runs_on_one_instance_are_not_independent():
    alike = sample([(i, 50, i < 5) for i in range(10) for _ in range(10)]).summary(100)
    exact = stats.binomtest(5, 10).proportion_ci(0.96)
    assert (alike.sr_low, alike.sr_high) == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("instances", [3, 8, 25])
@pytest.mark.parametrize("shape", [(1, 1), (5, 1), (0.5, 0.05)])
def test_intervals_cover_the_success_rate(instances, shape):
    rng, runs = np.random.default_rng(1), np.full(instances, 10.0)
    drawn = [rng.binomial(10, rng.beta(*shape, instances)).astype(float) for _ in range(200)]
    low, high = np.array([rate_interval(successes, runs) for successes in drawn]).T
    truth = shape[0] / sum(shape)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.95
    assert instances < 25 or np.median(high - low) < 0.35


SKEWED = {
    "log-normal": stats.lognorm(1),
    "wide log-normal": stats.lognorm(1.5),
    "exponential": stats.expon(),
    "Pareto": stats.pareto(2.5),
}


@pytest.mark.parametrize("instances", [10, 25])
@pytest.mark.parametrize("law", SKEWED)
def test_intervals_cover_the_mean_of_skewed_costs(instances, law):
    drawn = SKEWED[law].rvs((400, instances), random_state=1) / SKEWED[law].mean()
    low, high = np.array([effort_interval(each, np.ones(instances)) for each in drawn], float).T
    assert np.mean((low <= 1) & ~(high < 1)) >= 0.93
    assert instances < 25 or np.median(high / low) < 10


@pytest.mark.parametrize("instances", [10, 15, 25])
@pytest.mark.parametrize("runs", [3, 10])
def test_intervals_cover_the_mean_where_a_tenth_are_ten_times_harder(instances, runs):
    rng, shape = np.random.default_rng(1), (300, instances)
    drawn = np.where(rng.random(shape) < 0.1, 10, 1) / 1.9 * rng.gamma(runs, 1 / runs, shape)
    low, high = np.array([effort_interval(each, np.ones(instances)) for each in drawn], float).T
    assert np.mean((low <= 1) & (high >= 1)) >= 0.95


def test_intervals_are_narrow_for_equal_efforts_and_keep_within_the_budget():
    assert effort_interval(np.full(10, 7.0), np.ones(10)) == pytest.approx((7, 7))
    assert sample([(i, 90 * i) for i in range(1, 11)]).summary(1000).accs_high == 1000


def test_intervals_cover_the_truth_when_a_budget_cuts_runs_short():
    def totals(instances):
        needed = rng.exponential(rng.lognormal(0, 1, (instances, 1)), (instances, 5))
        solved = needed < 1.5
        return np.minimum(needed, 1.5).sum(1), (needed * solved).sum(1), solved.sum(1) * 1.0

    rng = np.random.default_rng(2)
    *population, successes = totals(100_000)
    for measure, spent in enumerate(population):
        drawn = (totals(25) for _ in range(300))
        low, high = np.array([effort_interval(each[measure], each[2]) for each in drawn], float).T
        truth = spent.sum() / successes.sum()
        assert np.mean((low <= truth) & (truth <= high)) >= 0.93


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def grid_against_one(rng, variants, groups=("g",), factor=1.0, instances=20, costs=False):
    """The last variant of the grid needs `factor` times the others' effort, or cost."""
    runs = []
    for group in groups:
        hardness = rng.lognormal(9, 1, instances)
        for size in range(variants + 1):
            names = (
                {"algorithm": "grid", "variant": f"size={size}"} if size else {"algorithm": "one"}
            )
            names |= {"group": group, "options": f'{{"size": {size}}}'}
            drawn = hardness * rng.lognormal(0, 0.5, instances) * factor ** (size == variants)
            for i, value in enumerate(map(math.ceil, drawn)):
                extra = {"cost": value, "optimal": False} if costs else {}
                runs.append(run(i, value, **names, **extra))
    return analysis(runs)


def findings(found):
    return [test for tests in found.comparisons for test in tests if test.p < 0.05]


@pytest.mark.parametrize(
    ("variants", "groups", "costs"), [(9, "a", False), (41, "a", False), (9, "ab", True)]
)
def test_the_best_of_many_identical_variants_is_rarely_called_better(
    variants, groups, costs, monkeypatch
):
    monkeypatch.setattr(
        "ctlea.study.summaries.effort_interval", lambda *_: (None, None)
    )  # for speed
    monkeypatch.setattr("ctlea.study.summaries.rate_interval", lambda *_: (0, 1))
    rng = np.random.default_rng(variants)
    studies = [grid_against_one(rng, variants, groups, costs=costs) for _ in range(120)]
    assert sum(bool(findings(each)) for each in studies) <= 0.05 * len(studies)


@pytest.mark.parametrize("costs", [False, True])
def test_a_variant_that_is_better_is_found_and_named(costs):
    found = grid_against_one(np.random.default_rng(3), 41, "ab", 0.25, costs=costs)
    named = [(test.group, test.other, test.one_leads) for test in findings(found)]
    assert named == [(group, "grid size=41", False) for group in ("a", "b", "all groups")]
    drawn = {named.name: named.figure for named in study_figures(found)}
    curves = drawn.pop("gap-by-size" if costs else "effort-by-size")
    assert [list(panel.lines[0].get_xdata()) for panel in curves.axes] == [[*range(1, 42)]] * 2
    for figure in drawn.values():
        assert [text.get_text() for text in figure.legends[0].texts] == ["one", "grid size=41"]


def cost_runs(algorithm, costs, instance=None):
    return [
        run(instance or i, 9, cost is not None, algorithm=algorithm, cost=cost or 0, optimal=False)
        for i, cost in enumerate(costs)
    ]


@pytest.mark.parametrize("instance", [None, "the only one"])
def test_costs_that_a_float_cannot_tell_apart_are_compared(instance):
    runs = cost_runs("a", [2**60 + 1] * 8, instance) + cost_runs("b", [2**60] * 8, instance)
    assert [test.one_leads for test in findings(analysis(runs))] == [False]
    assert f"{2**60 + 1:,}" in main_tables(analysis(runs))[0].rows[0]


@pytest.mark.parametrize("instance", [None, "the only one"])
def test_an_infeasible_run_is_worse_than_any_cost(instance):
    runs = cost_runs("a", [None] * 8, instance) + cost_runs("b", [1000] * 8, instance)
    assert [test.one_leads for test in findings(analysis(runs))] == [False]


FINAL_COSTS = {
    "normal": (lambda rng, n: rng.normal(100, 1, n), 100),
    "log-normal": (lambda rng, n: rng.lognormal(0, 1, n), math.exp(0.5)),
    "skewed to the left": (lambda rng, n: -rng.exponential(1, n), -1),
    "mostly optimal": (lambda rng, n: (rng.random(n) < 0.3) * rng.exponential(1, n), 0.3),
}


@pytest.mark.parametrize("runs", [5, 10, 30])
@pytest.mark.parametrize("kind", FINAL_COSTS)
def test_intervals_cover_the_mean_cost(kind, runs):
    (draw, truth), rng = FINAL_COSTS[kind], np.random.default_rng(1)
    samples = [(1000 * draw(rng, runs)).round().tolist() for _ in range(200)]
    intervals = list(filter(None, map(mean_cost_interval, samples)))
    assert np.mean([low <= 1000 * truth <= high for low, high in intervals]) >= 0.9
    students = 2 * stats.t.ppf(0.975, runs - 1) * stats.sem(samples, axis=1)
    assert np.median([float(high - low) for low, high in intervals]) < 3 * np.median(students)


def test_the_report_gives_a_mean_cost_its_interval_with_every_digit():
    huge = 2**60
    runs = [run("a", 9, cost=huge + 100 * k, optimal=False, algorithm="x") for k in range(5)]
    (table,) = main_tables(analysis(runs))
    mean, low, high = map(int, re.findall(r"\d+", table.rows[0][-1].replace(",", "")))
    assert huge - 400 < low < mean == huge + 200 < high < huge + 1200
    assert mean_cost_interval([1, 2, 3, 4]) is mean_cost_interval([7] * 10) is None
