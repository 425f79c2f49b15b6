"""The fewest colours within a time limit, beside GCol's DSATUR and an earlier release of ctlea."""

import argparse
import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import gcol

import ctlea
from harness import ROOT, index, instances, print_row, warm_up

QUICKLY = 0.01


def graphs() -> dict[Path, int]:
    """Each plain graph, with the fewest colours known for it."""
    folder = instances()
    known = {folder / row["file"]: int(row["colors"]) for row in index() if row["colors"]}
    with (folder / "hard-graphs" / "INDEX.tsv").open() as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            known[folder / "hard-graphs" / row["file"]] = int(row["colors"])
    return known


def solve(checkout: Path, path: Path, seed: int, limit: float) -> dict[str, Any]:
    """In a process of its own. The colouring is checked here."""
    command = [sys.executable, "-m", "ctlea", "solve", "--json", str(path)]
    done = subprocess.run(
        [*command, f"--seed={seed}", f"--time-limit={limit}"],
        cwd=checkout,
        env={**os.environ, "PYTHONPATH": str(checkout)},
        capture_output=True,
        text=True,
        check=True,
    )
    answer: dict[str, Any] = json.loads(done.stdout)
    if ctlea.load(path, answer["colors"]).violated(answer["assignment"]):
        sys.exit(f"{checkout} gave a wrong colouring of {path.name}")
    return answer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--limit", type=float, default=10)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of paths, as hard-graphs")
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    args = parser.parse_args()
    checkouts = {"ctlea": ROOT} | ({"earlier": args.earlier.resolve()} if args.earlier else {})
    warm_up(args.earlier)
    chosen = {p: best for p, best in graphs().items() if any(part in str(p) for part in args.only)}
    totals = {name: [0, 0, 0] for name in checkouts}
    print_row(["Graph", "Best known", "DSATUR", f"ctlea in {QUICKLY} s", *checkouts], header=True)
    for path, best in chosen.items():
        greedy = gcol.node_coloring(ctlea.load(path, 1).graph, strategy="dsatur")
        cells = [best, len(set(greedy.values())), solve(ROOT, path, 1, QUICKLY)["colors"]]
        for name, checkout in checkouts.items():
            runs = [solve(checkout, path, 1 + seed, args.limit) for seed in range(args.seeds)]
            for run in runs:
                counts = (run["colors"] <= best, bool(run["proof"]), max(run["colors"] - best, 0))
                totals[name] = [a + b for a, b in zip(totals[name], counts, strict=True)]
            cells.append(", ".join(f"{run['colors']}{'*' * bool(run['proof'])}" for run in runs))
        print_row([path.name.split(".col")[0], *cells])
    print(f"\n* proved. Of {len(chosen)} graphs, as means over the seeds:")
    for name, counts in totals.items():
        reached, proved, over = (count / args.seeds for count in counts)
        print(f"{name}: best known on {reached:g}, proved on {proved:g}, {over:g} colours over")


if __name__ == "__main__":
    main()
