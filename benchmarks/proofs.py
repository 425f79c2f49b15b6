"""Proofs that a graph has no colouring with one colour fewer than its least, against CP-SAT."""

import argparse

from harness import MEDIANS, instances, medians, print_table, run, warm_up

GRAPHS = {"mug88_1": 3, "DSJC125.1": 4, "myciel5": 5, "queen8_8": 8, "le450_15a": 14}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--limit", type=float, default=30)
    args = parser.parse_args()
    folder, seeds, rows = instances() / "dimacs", range(1, args.seeds + 1), []
    warm_up()
    for name, colors in GRAPHS.items():
        for solver in ("ctlea", "cp-sat"):
            records = [run(solver, folder / f"{name}.col", colors, s, args.limit) for s in seeds]
            rows.append([f"{name}, {colors}", solver, *medians(records, args.limit)])
    print_table(["Graph, colours", "Solver", *MEDIANS], rows)


if __name__ == "__main__":
    main()
