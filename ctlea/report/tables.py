"""A report's tables as plain text, for the terminal and the page alike."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean

from ctlea.display import Table
from ctlea.report.analysis import Analysis
from ctlea.report.numbers import (
    cost_text,
    percent,
    places_of,
    rate_text,
    short_number,
    with_interval,
)
from ctlea.report.rankings import Comparison, relative_difference
from ctlea.report.sweeps import Sweep, first_perfect, popsize_sweeps
from ctlea.study.costs import CostSummary, feasible_costs, rounded_cost
from ctlea.study.intervals import MIN_RUNS_FOR_MEAN, MIN_UNITS, mean_cost_interval
from ctlea.study.summaries import Sample

SIGNIFICANCE_LEVEL = 0.05
_BEST_ONLY_NOTE = " Each algorithm is shown at its best options, which flatters a large grid."
_CORRECTION_NOTE = (
    "It has Holm's correction over all tests, and counts every pair of variants that A and B were "
    f"picked from. One is called better at p < {SIGNIFICANCE_LEVEL}."
)


def notices(analysis: Analysis) -> list[str]:
    results = analysis.results
    versions = ", ".join(sorted({run.version for run in results.runs}))
    lines = [f"{len(results.runs):,} runs, made with ctlea {versions}."]
    if results.missing_runs:
        lines.append(f"Unfinished: {results.missing_runs:,} runs are still missing.")
    lines += [
        f"{times:,} runs raised an error in {text}"
        for text, times in results.errors().most_common(10)
    ]
    return lines


def main_tables(analysis: Analysis) -> list[Table]:
    effort, costs = (
        [sample for samples in ranking.best_in_group.values() for sample in samples]
        for ranking in (analysis.effort, analysis.costs)
    )
    tables = [
        performance(analysis, effort, "Performance"),
        cost_table(analysis, costs, "Costs"),
        _gaps(costs),
        _effort_tests(analysis),
        _cost_tests(analysis),
        *map(_table_one, popsize_sweeps(analysis.effort.samples)),
    ]
    return [table for table in tables if table.rows]


def every_variant(analysis: Analysis) -> list[Table]:
    """What the main tables left out."""
    effort, costs, tables = analysis.effort, analysis.costs, []
    if effort.shows_best_only:
        tables.append(performance(analysis, effort.samples, "Performance of every variant"))
    if costs.shows_best_only:
        tables.append(cost_table(analysis, costs.samples, "Costs of every variant"))
    return tables


def performance(analysis: Analysis, samples: Iterable[Sample], title: str) -> Table:
    rows = []
    for sample in samples:
        summary = analysis.summaries[sample]
        rate = f"{rate_text(summary.sr)} ({summary.sr_low:.2f}..{summary.sr_high:.2f})"
        accs = with_interval(summary.accs, summary.accs_low, summary.accs_high)
        rows.append(
            [sample.group, sample.label, rate, accs, with_interval(*analysis.expected(sample))]
        )
    note = (
        "At the largest budget. SR is the share of runs solved, and ACCS their mean checks. The "
        "expected effort adds the failed runs: all that was spent, for each solved run. In "
        "brackets are 95% intervals, with instances as the independent units; those of an "
        f"effort need {MIN_UNITS} that were solved."
    )
    if any(run.target is not None for run in analysis.results.runs):
        note += " On an instance with a target, a run counts as solved when it reaches the target."
    note += _BEST_ONLY_NOTE * (len(rows) < len(analysis.effort.samples))
    header = ["Group", "Algorithm", "SR", "ACCS", f"Expected {analysis.measure}"]
    return Table(title, note, header, rows, 2)


def cost_table(analysis: Analysis, samples: Sequence[Sample], title: str) -> Table:
    by_instance: dict[str, list[list[str]]] = {}
    known = any(run.best_known is not None for sample in samples for run in sample.runs)
    for sample in samples:
        for row in sample.cost_summaries():
            best = cost_text(row.best_cost) + "*" * bool(row.optimal)
            name = analysis.names[row.group, row.instance]
            cells = [name, sample.label, f"{row.feasible}/{row.runs}", best]
            cells.append(_mean_with_interval(row, sample))
            gaps = [cost_text(row.best_known), percent(row.best_gap), percent(row.mean_gap)]
            by_instance.setdefault(name, []).append(cells + gaps * known)
    note = (
        "Best and mean are of the feasible runs. * is proved optimal. In brackets is a 95% "
        f"interval for the mean, which needs {MIN_RUNS_FOR_MEAN} runs, not all of one cost."
    )
    note += " A gap is the excess over the best known, as a share of that." * known
    note += _BEST_ONLY_NOTE * (len(samples) < len(analysis.costs.samples))
    header = ["Instance", "Algorithm", "Feasible", "Best", "Mean"]
    header += ["Best known", "Best gap", "Mean gap"] * known
    return Table(title, note, header, [row for rows in by_instance.values() for row in rows], 2)


def _mean_with_interval(row: CostSummary, sample: Sample) -> str:
    places = places_of(row.best_cost) + 2
    text = cost_text(row.mean_cost, places)
    costs = feasible_costs([run for run in sample.runs if run.instance == row.instance])
    if interval := mean_cost_interval(costs):
        low, high = (cost_text(rounded_cost(bound), places) for bound in interval)
        text += f" ({low}..{high})"
    return text


def _gaps(samples: Sequence[Sample]) -> Table:
    rows = []
    for sample in samples:
        summary = sample.summary(sample.budgets[-1])
        if len(sample.instances) > 1 and summary.mean_gap is not None:
            feasible = fmean(run.status == "solved" for run in sample.runs)
            gaps = map(percent, (summary.best_gap, summary.mean_gap))
            rows.append([sample.group, sample.label, rate_text(feasible), *gaps])
    note = "The means over the instances that have a best known cost and a feasible run."
    header = ["Group", "Algorithm", "Feasible", "Best gap", "Mean gap"]
    return Table("Gaps by group", note, header, rows, 2)


def _effort_tests(analysis: Analysis) -> Table:
    rows = []
    for test in analysis.comparisons[0]:
        logs = [math.log(a / b) for a, b in test.values]
        rows.append(_test_row(test, short_number(math.exp(fmean(logs)) if logs else None)))
    note = (
        f"A / B is the geometric mean ratio of expected {analysis.measure}, where both solved. "
        "p is from Wilcoxon's signed-rank test on all N instances, in which an unsolved one ranks "
        f"worst. {_CORRECTION_NOTE}"
    )
    return Table("Paired tests", note, ["Group", "A", "B", "N", "A / B", "p", "Better"], rows, 3)


def _cost_tests(analysis: Analysis) -> Table:
    rows = []
    for test in analysis.comparisons[1]:
        differences = [relative_difference(a, b) for a, b in test.values]
        rows.append(_test_row(test, percent(fmean(differences) if differences else None)))
    note = (
        "A - B is the mean difference of the mean costs, as a share of the larger. p is from "
        "Wilcoxon's signed-rank test on all N instances, in which infeasible runs outrank any "
        f"cost; where N is 1, from Mann and Whitney's on that instance's runs. {_CORRECTION_NOTE}"
    )
    header = ["Group", "A", "B", "N", "A - B", "p", "Better"]
    return Table("Paired tests of costs", note, header, rows, 3)


def _test_row(test: Comparison, effect: str) -> list[str]:
    better = "-" if test.p >= SIGNIFICANCE_LEVEL else "A" if test.one_leads else "B"
    return [test.group, test.one, test.other, str(len(test.pairs)), effect, f"{test.p:.2g}", better]


def _table_one(sweep: Sweep) -> Table:
    rows = []
    for group, by_popsize in sweep.groups.items():
        if found := first_perfect(by_popsize):
            popsize, summary = found
            budget = "-" if summary.max_checks is None else f"{summary.max_checks:,}"
            accs = "-" if summary.accs is None else f"{summary.accs:,.0f}"
            rows.append([group, rate_text(summary.sr), accs, f"{popsize:,}", budget])
        else:
            rows.append([group, "below 1", "-", "-", "-"])
    note = "The rule of the paper's Table 1: the least popsize, then the least budget, with SR 1."
    header = ["Group", "SR", "ACCS", "popsize", "max_checks"]
    return Table(f"First perfect setting of {sweep.label}", note, header, rows, 1)
