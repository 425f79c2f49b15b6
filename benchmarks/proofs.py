"""Proofs that a graph has no colouring with one colour fewer than its least, against CP-SAT."""

import argparse
from pathlib import Path

from harness import MEDIANS, instances, medians, print_row, run, warm_up

GRAPHS = {"mug88_1": 3, "DSJC125.1": 4, "myciel5": 5, "queen8_8": 8, "le450_15a": 14}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", choices=GRAPHS, default=list(GRAPHS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    args = parser.parse_args()
    folder, seeds = instances() / "dimacs", range(1, args.seeds + 1)
    warm_up(args.earlier)
    print_row(["Graph, colours", "Solver", *MEDIANS], header=True)
    for name in args.graphs:
        for solver in filter(None, ("ctlea", args.earlier, "cp-sat")):
            path, colors = folder / f"{name}.col", GRAPHS[name]
            records = [run(solver, path, colors, seed, args.limit) for seed in seeds]
            print_row([f"{name}, {colors}", records[0].solver, *medians(records, args.limit)])


if __name__ == "__main__":
    main()
