"""How the fewest violations fall during a single run."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ctlea.problems.formats.source import PathLike
from ctlea.report.drawing import add_legend, house_style, panels, save_figure, short_numbers, styles
from ctlea.running.result import Result, improvements


def draw_trace(axes: Axes, trace: Sequence[tuple[int, int]], style: dict[str, Any]) -> None:
    x, y = [max(effort, 1) for effort, _ in trace], [fewest for _, fewest in trace]
    axes.step(
        x, y, where="post", **{**style, "marker": "o"}, markersize=4, markevery=[-1] * bool(x)
    )
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(short_numbers())


def plot_convergence(result: Result, path: PathLike) -> None:
    """Draw a run's best and present violations, as PNG, SVG or PDF according to the name."""
    counted = result.conflict_checks is not None
    present = "population mean" if result.generations else "current label"
    series = styles(["fewest so far", present])
    log = result.logbook
    with house_style():
        title = f"{result.found_by}, seed {result.seed}: {result.status}"
        figure, (axes,) = panels([title], "Conflict checks" if counted else "Steps", "Violations")
        effort = [entry["checks" if counted else "steps"] for entry in log]
        axes.plot(effort, [entry["avg"] for entry in log], **series[present])
        draw_trace(axes, improvements(result), series["fewest so far"])
        add_legend(figure, series)
    save_figure(figure, path)
