"""A picture of the Pareto front that `evolve(objectives=...)` found."""

from itertools import combinations

from matplotlib.figure import Figure

from ctlea.problems.errors import InputError
from ctlea.problems.formats.source import PathLike
from ctlea.report.drawing import COLOURS, house_style, panels, save_figure
from ctlea.running.result import Result
from ctlea.text import printable


def plot_front(result: Result, path: PathLike | None = None) -> Figure:
    """Draw the front, with a panel for each pair of objectives. `path` is a PNG, SVG or PDF."""
    if not result.front:
        raise InputError(
            "the result has no front; that needs evolve(objectives=...) and a solution"
        )
    pairs = list(combinations(result.front[0].costs, 2))
    with house_style():
        figure, axes = panels([""] * len(pairs), "", "")
        for panel, pair in zip(axes, pairs, strict=True):
            x, y = ([float(point.costs[name]) for point in result.front] for name in pair)
            panel.plot(x, y, "o", color=COLOURS[0], markersize=4)
            if len(pairs) == 1:  # all that lies above these steps is dominated
                panel.step(x, y, where="post", color=COLOURS[0], lw=0.7)
            panel.set(xlabel=printable(pair[0]), ylabel=printable(pair[1]))
            panel.ticklabel_format(useOffset=False)
        figure.suptitle(f"Pareto front, seed {result.seed}")
    return save_figure(figure, path)
