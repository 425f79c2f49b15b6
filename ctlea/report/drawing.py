"""What all figures share: colours that the colour-blind can tell apart, panels, and saving."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from ctlea.problems.formats.output import image_format, write_bytes
from ctlea.problems.formats.source import PathLike
from ctlea.report.numbers import short_number
from ctlea.text import printable

# Okabe and Ito's palette. Line styles and markers repeat the distinction for print.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999")
_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^DvPX"
_SETTINGS = {
    "text.parse_math": False,  # a $ in a name is just a $
    "svg.hashsalt": "ctlea",
    "axes.grid": True,
    "grid.alpha": 0.25,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class NotebookFigure(Figure):
    """A figure that a notebook shows even if pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


class NamedFigure(NamedTuple):
    name: str
    caption: str
    figure: Figure


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def styles(names: Sequence[str], markers: bool = False) -> dict[str, dict[str, Any]]:
    return {
        name: {
            "color": COLOURS[i % len(COLOURS)],
            "linestyle": _LINES[i % len(_LINES)],
            "marker": _MARKERS[i % len(_MARKERS)] if markers else "",
        }
        for i, name in enumerate(dict.fromkeys(names))
    }


def panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Axes]]:
    """One panel for each title, three to a row."""
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    size = (max(3.3 * columns, 6.5), 2.5 * rows + 1.3)
    figure, axes = NotebookFigure(figsize=size, layout="constrained"), []
    for place, title in enumerate(titles):
        axes.append(figure.add_subplot(rows, columns, place + 1))
        axes[-1].set_title(printable(title), fontsize="medium")
        if place + columns >= len(titles):
            axes[-1].set_xlabel(x_label)
        if place % columns == 0:
            axes[-1].set_ylabel(y_label)
    return figure, axes


def add_legend(figure: Figure, series: Mapping[str, Mapping[str, Any]]) -> None:
    handles = [Line2D([], [], **style) for style in series.values()]
    labels = [printable(name).replace("_", "\u200b_", name.startswith("_")) for name in series]
    columns = max(
        1, min(len(labels), int(9 * figure.get_figwidth()) // (max(map(len, labels)) + 8))
    )
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, frameon=False, handlelength=3
    )


def logarithmic(axes: Axes, which: str) -> None:
    (axes.set_xscale if which == "x" else axes.set_yscale)("log")
    low, high = axes.get_xlim() if which == "x" else axes.get_ylim()
    if low <= 0:  # the limits were set around a single point, or around none
        least = axes.dataLim.minposx if which == "x" else axes.dataLim.minposy
        low = high = least if math.isfinite(least) else 1
        low, high = low / 2, high * 2
    # Whole decades, so that there are always two labelled ticks.
    decades = (10.0 ** math.floor(math.log10(low)), 10.0 ** math.ceil(math.log10(high)))
    if high / low < 100:
        (axes.set_xlim if which == "x" else axes.set_ylim)(*decades)
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(short_numbers())
    axis.set_minor_formatter(NullFormatter())


def short_numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: short_number(value))


def rendered(figure: Figure, kind: str) -> bytes:
    image = io.BytesIO()
    with house_style():
        figure.savefig(
            image, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None
        )
    return image.getvalue()


def save_figure(figure: Figure, path: PathLike | None) -> Figure:
    """The figure, after writing it to the path if there is one."""
    if path is not None:
        write_bytes(path, rendered(figure, image_format(path)))
    return figure
