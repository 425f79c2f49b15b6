"""The figures of a study."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ctlea.report.analysis import Analysis
from ctlea.report.convergence import draw_trace
from ctlea.report.cost_figures import cost_against_time
from ctlea.report.drawing import NamedFigure, add_legend, house_style, logarithmic, panels, styles
from ctlea.report.option_figures import option_figures
from ctlea.study.results import Results
from ctlea.text import printable

_AXIS_LABELS = {"checks": "Conflict checks", "seconds": "Seconds"}


def plot_study(results: Results) -> dict[str, Figure]:
    """The figures of the report, by the names that `write_report` gives their files."""
    return {named.name: named.figure for named in study_figures(Analysis(results))}


def study_figures(analysis: Analysis) -> list[NamedFigure]:
    with house_style():
        drawn = [cost_against_time(analysis)] if analysis.costs.samples else []
        drawn += option_figures(analysis)
        if analysis.effort.samples:
            drawn += [_expected_effort(analysis), _run_lengths(analysis), _convergence(analysis)]
        return drawn


def _styles(analysis: Analysis, markers: bool = False) -> dict[str, dict[str, Any]]:
    return styles(
        [s.label for each in analysis.effort.best_overall.values() for s in each], markers
    )


def _expected_effort(analysis: Analysis) -> NamedFigure:
    figure, (axes,) = panels([""], "Group", f"Expected {analysis.measure} to a solution")
    figure.set_size_inches(max(6.5, 1.05 * len(analysis.effort.best_overall)), 4.8)
    series, points = _styles(analysis, markers=True), defaultdict(list)
    for place, samples in enumerate(analysis.effort.best_overall.values()):
        for sample in samples:
            cost, low, high = analysis.expected(sample)
            value = cost or math.nan
            errors = (max(value - (low or value), 0), max((high or value) - value, 0))
            points[sample.label].append((place, value, *errors))
    for i, (name, rows) in enumerate(points.items()):
        x, y, *bars = np.array(rows).T
        axes.errorbar(x + 0.04 * (i - (len(points) - 1) / 2), y, bars, **series[name], lw=1.1)
    names = [printable(group) for group in analysis.effort.best_overall]
    crowded = max(map(len, names)) * len(names) > 9 * figure.get_figwidth()
    axes.set_xticks(
        range(len(names)), names, rotation=30 * crowded, ha="right" if crowded else "center"
    )
    axes.set_xlim(-0.5, len(names) - 0.5)
    if any(row[1] > 0 for rows in points.values() for row in rows):
        logarithmic(axes, "y")
    add_legend(figure, series)
    caption = "Expected effort, with any 95% intervals. There is no point where no run was solved."
    return NamedFigure("expected-cost", caption + analysis.effort.note, figure)


def _run_lengths(analysis: Analysis) -> NamedFigure:
    measure, series = analysis.measure, _styles(analysis)
    figure, axes = panels(
        list(analysis.effort.best_overall), _AXIS_LABELS[measure], "Share of runs solved"
    )
    for panel, samples in zip(axes, analysis.effort.best_overall.values(), strict=True):
        for sample in samples:
            budget, floor = sample.budgets[-1], 1 if measure == "checks" else 1e-6
            costs = np.maximum(sample.effort(measure, budget), floor)
            solved = np.sort(costs[sample.solved(budget)])
            shares = np.arange(len(solved) + 1) / len(costs)
            x = [costs.min(), *solved, costs.max()]
            panel.step(x, [*shares, shares[-1]], where="post", **series[sample.label])
        logarithmic(panel, "x")
        panel.set_ylim(-0.03, 1.03)
    add_legend(figure, series)
    caption = "Run-length distributions: the share of runs solved within each effort."
    return NamedFigure("run-lengths", caption + analysis.effort.note, figure)


def _convergence(analysis: Analysis) -> NamedFigure:
    effort = "Conflict checks" if analysis.measure == "checks" else "Checks, or else steps"
    series, traces = _styles(analysis), analysis.results._traces
    figure, axes = panels(list(analysis.effort.best_overall), effort, "Fewest violations")
    for panel, samples in zip(axes, analysis.effort.best_overall.values(), strict=True):
        for sample in samples:
            if trace := traces.get((sample.group, sample.algorithm, sample.variant)):
                draw_trace(panel, trace, series[sample.label])
        if panel.lines:
            logarithmic(panel, "x")
    add_legend(figure, series)
    caption = "Convergence of a single run: the first on each group's first instance."
    return NamedFigure("convergence", caption + analysis.effort.note, figure)
