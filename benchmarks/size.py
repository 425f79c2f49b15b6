"""Large problems, and the time that a small solve takes as a whole process."""

import json
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

from harness import ROOT, measure, print_table, warm_up

QUEENS = """
import json, ctlea
from ctlea.problems import Queens
print(json.dumps(ctlea.solve(Queens(1000), seed={seed}).as_dict()))
"""
SOLVE = [sys.executable, "-m", "ctlea", "solve", "--json"]
SEEDS = (1, 2, 3)


def write_graph(path: Path, vertices: int) -> None:
    """Three edges for each vertex, none within a class of a hidden 4-colouring."""
    rng = np.random.default_rng(vertices)
    hidden, ends = rng.integers(4, size=vertices), rng.integers(vertices, size=(5 * vertices, 2))
    ends = np.unique(np.sort(ends[hidden[ends[:, 0]] != hidden[ends[:, 1]]]), axis=0)
    edges = rng.permutation(ends)[: 3 * vertices] + 1
    with path.open("w") as stream:
        stream.write(f"p edge {vertices} {len(edges)}\n")
        stream.writelines(f"e {u} {v}\n" for u, v in zip(*edges.T.tolist(), strict=True))


def row(name: str, commands: list[list[object]]) -> list[str]:
    runs, solved, search, steps = [], 0, [], []
    for command in commands:
        finished = measure(command)
        result = json.loads(finished.output)
        runs.append(finished._replace(output=""))
        solved += result["status"] == "solved"
        search.append(result["seconds"])
        steps.append(result["steps"] / result["seconds"])
    process, peak = statistics.median(run.seconds for run in runs), max(r.megabytes for r in runs)
    times = (f"{statistics.median(search):.3g}", f"{process:.3g}")
    return [
        name,
        f"{solved}/{len(runs)}",
        *times,
        f"{peak:.0f}",
        f"{statistics.median(steps):,.0f}",
    ]


def main() -> None:
    small = [*SOLVE, ROOT / "tests" / "fixtures" / "small.col", "--colors=3"]
    measure([*small, "--algorithm=ctlea"])
    warm_up()
    rows = [
        row(f"A small graph, `{a}`", [[*small, f"--algorithm={a}"]] * 9) for a in ("auto", "ctlea")
    ]
    rows.append(row("1,000 queens", [[sys.executable, "-c", QUEENS.format(seed=s)] for s in SEEDS]))
    with tempfile.TemporaryDirectory() as folder:
        for vertices in (100_000, 1_000_000):
            path = Path(folder, "graph.col")
            write_graph(path, vertices)
            commands = [[*SOLVE, path, "--colors=4", f"--seed={seed}"] for seed in SEEDS]
            rows.append(row(f"{vertices:,} vertices, {3 * vertices:,} edges", commands))
    print_table(["Problem", "Solved", "Search, s", "Process, s", "Peak, MB", "Steps/s"], rows)


if __name__ == "__main__":
    main()
