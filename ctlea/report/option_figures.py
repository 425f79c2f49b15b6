"""Performance against each numeric option of a study's grid."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from ctlea.report.analysis import Analysis
from ctlea.report.drawing import NamedFigure, add_legend, logarithmic, panels, short_numbers, styles
from ctlea.report.rankings import MAX_VARIANTS_SHOWN, Ranking
from ctlea.report.sweeps import Sweep, popsize_sweeps, sweeps_of
from ctlea.study.costs import feasible_costs
from ctlea.study.summaries import Sample
from ctlea.text import printable

Measure = Callable[[Sample], Sequence[float | None]]
"""A sample's value, and the bounds of its interval."""

_RATE = "Success rate"


def option_figures(analysis: Analysis) -> Iterator[NamedFigure]:
    def rate(sample: Sample) -> Sequence[float]:
        summary = analysis.summaries[sample]
        return summary.sr, summary.sr_low, summary.sr_high

    def gap(sample: Sample) -> Sequence[float | None]:
        gaps = [analysis.excess(r, cost) for r in sample.runs for cost in feasible_costs([r])]
        return fmean(gaps) if len(gaps) == len(sample.runs) else None, None, None

    for number, sweep in enumerate(popsize_sweeps(analysis.effort.samples), 1):
        caption = f"The paper's Figure 1 for {sweep.label}: one curve for each budget."
        yield NamedFigure("figure-1" + f"-{number}" * (number > 1), caption, figure_one(sweep))
    note = "The bands are 95% intervals. There is no point where no run was solved."
    label = f"Expected {analysis.measure}"
    yield from _figures_by_option(analysis.effort, "effort", label, analysis.expected, note)
    if any(summary.sr < 1 for summary in analysis.summaries.values()):
        yield from _figures_by_option(
            analysis.effort, "sr", _RATE, rate, "The bands are 95% intervals."
        )
    note = (
        "The gap is to the best known cost, or else to the best that any run found. "
        "There is no point where a run was infeasible."
    )
    yield from _figures_by_option(analysis.costs, "gap", "Mean gap (%)", gap, note)


def figure_one(sweep: Sweep) -> Figure:
    figure, axes = panels(list(sweep.groups), "Population size", _RATE)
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
    figure.suptitle(printable(sweep.label))
    return figure


def _figures_by_option(
    ranking: Ranking, name: str, label: str, measure: Measure, note: str
) -> Iterator[NamedFigure]:
    def best_rank(sweep: Sweep) -> float:
        samples = (sample for group in sweep.groups.values() for sample in group.values())
        return min(map(ranking.overall_rank, samples))

    by_option = defaultdict(list)
    for sweep in sweeps_of(ranking.samples):
        if (label, sweep.option) != (_RATE, "popsize"):  # that is Figure 1
            by_option[sweep.option].append(sweep)
    for option, sweeps in by_option.items():
        caption = f"{label} against {option}. {note}"
        if len(sweeps) > MAX_VARIANTS_SHOWN:
            caption += f" These are the best {MAX_VARIANTS_SHOWN} of {len(sweeps)} curves."
            sweeps = sorted(sweeps, key=best_rank)[:MAX_VARIANTS_SHOWN]
        file = re.sub(r"\W", lambda found: f"%{ord(found[0]):x}", option)
        yield NamedFigure(f"{name}-by-{file}", caption, _curves(sweeps, label, measure))


def _curves(sweeps: Sequence[Sweep], label: str, measure: Measure) -> Figure:
    groups = list(dict.fromkeys(group for sweep in sweeps for group in sweep.groups))
    series = styles([sweep.label for sweep in sweeps], markers=True)
    figure, axes = panels(groups, printable(sweeps[0].option), label)
    values = [value for sweep in sweeps for group in sweep.groups.values() for value in group]
    for panel, group in zip(axes, groups, strict=True):
        drawn: list[float] = []
        for sweep in (each for each in sweeps if group in each.groups):
            x, style = sorted(sweep.groups[group]), series[sweep.label]
            y, low, high = np.array([measure(sweep.groups[group][at]) for at in x], float).T
            panel.plot(x, y, **style, lw=1.1, markersize=3)
            panel.fill_between(x, low, high, color=style["color"], alpha=0.12, lw=0)
            drawn += [each for each in y if not math.isnan(each)]
        if not drawn:
            panel.set_xlim(min(values), max(values) + (len(set(values)) == 1))
            panel.set_yticks([])
        if min(values) > 0 and max(values) / min(values) >= 50:
            logarithmic(panel, "x")
        if label == _RATE:
            panel.set_ylim(-0.03, 1.03)
        elif label.startswith("Expected") and drawn and min(drawn) > 0:
            panel.set_ylim(min(drawn) / 2, max(drawn) * 2)  # a wide band would flatten the curves
            logarithmic(panel, "y")
    add_legend(figure, series)
    return figure
