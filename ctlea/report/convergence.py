"""How the fewest violations and the least cost fall during a single run."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ctlea.problems.formats.source import PathLike
from ctlea.report.drawing import add_legend, house_style, panels, save_figure, short_numbers, styles
from ctlea.running.result import Result, improvements


def draw_trace(axes: Axes, trace: Sequence[tuple[int, float]], style: dict[str, Any]) -> None:
    x, y = [max(effort, 1) for effort, _ in trace], [fewest for _, fewest in trace]
    axes.step(
        x, y, where="post", **{**style, "marker": "o"}, markersize=4, markevery=[-1] * bool(x)
    )
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(short_numbers())


def plot_convergence(result: Result, path: PathLike) -> None:
    """Draw a run's violations and its cost, as PNG, SVG or PDF according to the name."""
    effort = "steps" if result.conflict_checks is None else "checks"
    x_label = "Steps" if effort == "steps" else "Conflict checks"
    present = "population mean" if result.generations else "current label"
    fewest, least = "fewest so far", "least cost so far"
    series, log = styles([fewest, present, least]), result.logbook
    # A cost means little while hard constraints are broken.
    costs = [(e[effort], e["cost"]) for e in log if not e["best"] and e.get("cost") is not None]
    with_violations = not costs or any(entry["best"] for entry in log)
    title = f"{result.found_by}, seed {result.seed}: {result.status}"
    titles = [title] * with_violations
    if costs:
        titles.append(f"{title}, cost {result.cost:,}" + ", optimal" * result.optimal)
    with house_style():
        figure, axes = panels(titles, x_label, "Violations" if with_violations else "Cost")
        if with_violations:
            axes[0].plot([e[effort] for e in log], [e["avg"] for e in log], **series[present])
            draw_trace(axes[0], improvements(result), series[fewest])
        if costs:
            draw_trace(axes[-1], costs, series[least])
            axes[-1].set_ylabel("Cost")
            if any(cost != round(cost) for _, cost in costs):
                axes[-1].yaxis.set_major_locator(MaxNLocator(5))
        drawn = [fewest, present] * with_violations + [least] * bool(costs)
        add_legend(figure, {name: series[name] for name in drawn})
    save_figure(figure, path)
