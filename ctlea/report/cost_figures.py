"""How the cost falls with time."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ctlea.report.analysis import Analysis
from ctlea.report.drawing import NamedFigure, add_legend, logarithmic, panels, styles
from ctlea.study.rows import RunRow

MAX_PANELS = 12
"""Four rows of three fill a page."""
POINTS_ON_CURVE = 200
"""About one for every two pixels of a panel."""
EARLIEST_SECONDS = 1e-4
"""The time axis is logarithmic, so it cannot start at zero."""
Trace = Sequence[Sequence[float]]


def cost_against_time(analysis: Analysis) -> NamedFigure:
    """One panel of costs for each instance. With many instances, one of gaps for each group."""
    samples = [sample for each in analysis.costs.best_overall.values() for sample in each]
    each_apart = len({(r.group, r.instance) for s in samples for r in s.runs}) <= MAX_PANELS
    runs: dict[str, dict[str, list[RunRow]]] = defaultdict(lambda: defaultdict(list))
    for sample in samples:
        for run in sample.runs:
            title = analysis.names[run.group, run.instance] if each_apart else run.group
            runs[title][sample.label].append(run)

    def trace(run: RunRow) -> Trace:
        points = analysis.results._cost_traces.get(run, [])
        return points if each_apart else [(at, analysis.excess(run, cost)) for at, cost in points]

    series = styles([sample.label for sample in samples])
    titles = [title if len(title) < 36 else f"...{title[-32:]}" for title in runs]
    figure, axes = panels(titles, "Seconds", "Cost" if each_apart else "Gap (%)")
    for panel, by_label in zip(axes, runs.values(), strict=True):
        for label, own in by_label.items():
            end = max(run.seconds or 0 for run in own)
            times, costs = median_cost(list(map(trace, own)), end)
            style: dict[str, Any] = series[label] | {"marker": "o", "markersize": 4}
            panel.step(times, costs, where="post", markevery=[-1], **style)
        if each_apart and own[0].best_known is not None:
            panel.axhline(float(own[0].best_known), color="0.4", lw=0.7)
        _scale(panel)
    add_legend(figure, series)
    caption = "Cost against time: the median run, from when most are feasible. " + (
        "A thin line marks the best known cost."
        if each_apart
        else "The gap is to the best known cost, or else to the best that any run found."
    )
    return NamedFigure("cost-against-time", caption + analysis.costs.note, figure)


def median_cost(traces: Sequence[Trace], end: float) -> tuple[list[float], list[float]]:
    """Times up to the end, and the median of the best costs by then. NaN is infeasible."""
    end = max([end, EARLIEST_SECONDS, *(trace[-1][0] for trace in traces if trace)])
    start = max(min((trace[0][0] for trace in traces if trace), default=end), EARLIEST_SECONDS)
    times, rows = np.geomspace(start, end, POINTS_ON_CURVE), []
    for trace in traces:
        reached = np.searchsorted([at for at, _ in trace], times, side="right")
        rows.append(np.array([np.inf, *(cost for _, cost in trace)])[reached])
    medians = np.median(rows, axis=0)
    return times.tolist(), np.where(np.isfinite(medians), medians, np.nan).tolist()


def _scale(panel: Axes) -> None:
    """The first costs of a run dwarf its last, so the axis is logarithmic where it can be."""
    low, high = panel.dataLim.intervaly
    if not np.isfinite(low):
        return
    logarithmic(panel, "x")
    if low > 0 and high / low > 20:
        logarithmic(panel, "y")
    elif high > 20 * max(abs(low), 1):
        panel.set_yscale("symlog", linthresh=1)
        panel.set_ylim(bottom=min(1.2 * low, 0) - 0.2)
