"""Draws runs decided against time, from what frb.py, coloring.py and xcsp3.py have kept."""

import json

from ctlea.report.drawing import add_legend, house_style, logarithmic, panels, save_figure, styles
from harness import DECIDED, RESULTS, ROOT

PANELS = {"frb40": "frb40", "coloring": "Four hard colourings", "xcsp3": "Binary XCSP3 files"}
NAMES = {"ctlea": "ctlea", "cp-sat": "CP-SAT", "ace": "ACE", "gcol": "GCol"}
SHORTEST = 0.001


def main() -> None:
    series = styles(list(NAMES.values()))
    with house_style():
        figure, axes = panels(list(PANELS.values()), "Seconds of search", "Share of runs decided")
        for name, panel in zip(PANELS, axes, strict=True):
            kept = json.loads((RESULTS / f"{name}.json").read_text())
            for solver, label in NAMES.items():
                if runs := [run for run in kept["records"] if run["solver"] == solver]:
                    times = sorted(
                        max(r["search"], SHORTEST) for r in runs if r["status"] in DECIDED
                    )
                    shares = [count / len(runs) for count in (*range(len(times) + 1), len(times))]
                    panel.step(
                        [SHORTEST, *times, kept["limit"]], shares, where="post", **series[label]
                    )
            logarithmic(panel, "x")
            panel.set_ylim(-0.03, 1.03)
        add_legend(figure, series)
    save_figure(figure, ROOT / "docs" / "solved-against-time.png")


if __name__ == "__main__":
    main()
