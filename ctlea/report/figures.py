"""The figures of a study."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from ctlea.report.analysis import Analysis, Sweep
from ctlea.report.convergence import draw_trace
from ctlea.report.drawing import add_legend, house_style, logarithmic, panels, short_numbers, styles
from ctlea.text import printable

_AXIS_LABELS = {"checks": "Conflict checks", "seconds": "Seconds"}


class Plate(NamedTuple):
    name: str
    caption: str
    figure: Figure


def plates(analysis: Analysis) -> list[Plate]:
    with house_style():
        sweeps = [_figure_one(sweep, i) for i, sweep in enumerate(analysis.sweeps())]
        return [*sweeps, _expected_cost(analysis), _run_lengths(analysis), _convergence(analysis)]


def _styles(analysis: Analysis, markers: bool = False) -> dict[str, dict[str, Any]]:
    return styles([analysis.series(s) for shown in analysis.shown.values() for s in shown], markers)


def _figure_one(sweep: Sweep, index: int) -> Plate:
    figure, axes = panels(list(sweep.groups), "Population size", "Success rate")
    samples = [sample for group in sweep.groups.values() for sample in group.values()]
    budgets = max((sample.budgets for sample in samples), key=len)
    shades = ListedColormap(colormaps["viridis"](np.linspace(0.9, 0, 256)))
    scale = Normalize(budgets[0] or 0, budgets[-1] or 1)
    for panel, by_popsize in zip(axes, sweep.groups.values(), strict=True):
        popsizes = sorted(by_popsize)
        for budget in budgets:
            rates = [by_popsize[popsize].solved(budget).mean() for popsize in popsizes]
            colour = shades(scale(budget or 1) if len(budgets) > 1 else 1.0)
            panel.plot(popsizes, rates, color=colour, lw=1.1, marker="." * (len(popsizes) < 12))
        panel.set_ylim(-0.03, 1.03)
    if len(budgets) > 1:
        bar = figure.colorbar(
            ScalarMappable(scale, shades), ax=axes, format=short_numbers(), aspect=40
        )
        bar.set_label("Budget of conflict checks")
    caption = f"The paper's Figure 1 for {sweep.label}: one curve for each budget."
    return Plate("figure-1" + f"-{index + 1}" * bool(index), caption, figure)


def _expected_cost(analysis: Analysis) -> Plate:
    figure, (axes,) = panels([""], "Group", f"Expected {analysis.measure} to a solution")
    figure.set_size_inches(max(6.5, 1.05 * len(analysis.shown)), 4.8)
    series, points = _styles(analysis, markers=True), defaultdict(list)
    for place, samples in enumerate(analysis.shown.values()):
        for sample in samples:
            cost, low, high = analysis.expected(sample)
            value = cost or math.nan
            errors = (max(value - (low or value), 0), max((high or value) - value, 0))
            points[analysis.series(sample)].append((place, value, *errors))
    for i, (name, rows) in enumerate(points.items()):
        x, y, *bars = np.array(rows).T
        axes.errorbar(x + 0.04 * (i - (len(points) - 1) / 2), y, bars, **series[name], lw=1.1)
    names = [printable(group) for group in analysis.shown]
    crowded = max(map(len, names)) * len(names) > 9 * figure.get_figwidth()
    axes.set_xticks(
        range(len(names)), names, rotation=30 * crowded, ha="right" if crowded else "center"
    )
    axes.set_xlim(-0.5, len(names) - 0.5)
    if any(row[1] > 0 for rows in points.values() for row in rows):
        logarithmic(axes, "y")
    add_legend(figure, series)
    caption = "Expected cost, with 95% intervals. There is no point where no run was solved."
    return Plate("expected-cost", caption, figure)


def _run_lengths(analysis: Analysis) -> Plate:
    measure, series = analysis.measure, _styles(analysis)
    figure, axes = panels(list(analysis.shown), _AXIS_LABELS[measure], "Share of runs solved")
    for panel, samples in zip(axes, analysis.shown.values(), strict=True):
        for sample in samples:
            budget, floor = sample.budgets[-1], 1 if measure == "checks" else 1e-6
            costs = np.maximum(sample.costs(measure, budget), floor)
            solved = np.sort(costs[sample.solved(budget)])
            shares = np.arange(len(solved) + 1) / len(costs)
            x = [costs.min(), *solved, costs.max()]
            panel.step(x, [*shares, shares[-1]], where="post", **series[analysis.series(sample)])
        logarithmic(panel, "x")
        panel.set_ylim(-0.03, 1.03)
    add_legend(figure, series)
    caption = "Run-length distributions: the share of runs solved within each cost."
    return Plate("run-lengths", caption, figure)


def _convergence(analysis: Analysis) -> Plate:
    effort = "Conflict checks" if analysis.measure == "checks" else "Checks, or else steps"
    series, traces = _styles(analysis), analysis.results._traces
    figure, axes = panels(list(analysis.shown), effort, "Fewest violations")
    for panel, samples in zip(axes, analysis.shown.values(), strict=True):
        for sample in samples:
            if trace := traces.get((sample.group, sample.algorithm, sample.variant)):
                draw_trace(panel, trace, series[analysis.series(sample)])
        if panel.lines:
            logarithmic(panel, "x")
    add_legend(figure, series)
    caption = "Convergence of a single run: the first on each group's first instance."
    return Plate("convergence", caption, figure)
