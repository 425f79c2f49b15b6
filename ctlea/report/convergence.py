"""How the fewest violations and the least cost fall during a single run."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ctlea.problems.formats.source import PathLike
from ctlea.report.drawing import (
    COLOURS,
    add_legend,
    house_style,
    panels,
    save_figure,
    short_numbers,
    styles,
)
from ctlea.running.result import Result, improvements


def draw_trace(axes: Axes, trace: Sequence[tuple[int, int]], style: dict[str, Any]) -> None:
    x, y = [max(effort, 1) for effort, _ in trace], [fewest for _, fewest in trace]
    axes.step(
        x, y, where="post", **{**style, "marker": "o"}, markersize=4, markevery=[-1] * bool(x)
    )
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(short_numbers())


def plot_convergence(result: Result, path: PathLike | None = None) -> Figure:
    """Draw a run's violations, or its cost once it has a solution. `path` is a PNG, SVG or PDF."""
    title = f"{result.found_by}, seed {result.seed}: {result.status}"
    # A cost means little while hard constraints are broken.
    solved = [e for e in result.logbook if not e["best"] and e.get("cost") is not None]
    with house_style():
        figure = _costs(result, title, solved) if solved else _violations(result, title)
    return save_figure(figure, path)


def _violations(result: Result, title: str) -> Figure:
    counted = result.conflict_checks is not None
    present = "population mean" if result.generations else "current label"
    series, log = styles(["fewest so far", present]), result.logbook
    figure, (axes,) = panels([title], "Conflict checks" if counted else "Steps", "Violations")
    effort = [entry["checks" if counted else "steps"] for entry in log]
    axes.plot(effort, [entry["avg"] for entry in log], **series[present])
    draw_trace(axes, improvements(result), series["fewest so far"])
    add_legend(figure, series)
    return figure


def _costs(result: Result, title: str, entries: Sequence[dict[str, Any]]) -> Figure:
    """Against time, since the steps of different searches are not alike."""
    title += f", cost {result.cost}" + ", optimal" * result.optimal
    figure, (axes,) = panels([title], "Seconds", "Least cost so far")
    seconds = [*(entry["seconds"] for entry in entries), result.seconds]
    costs: list[Any] = [*(entry["cost"] for entry in entries), result.cost]
    axes.step(seconds, costs, "o-", where="post", color=COLOURS[0], markersize=4, markevery=[-1])
    axes.set_xlim(left=0)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=isinstance(result.cost, int)))
    axes.ticklabel_format(axis="y", useOffset=False)
    return figure
