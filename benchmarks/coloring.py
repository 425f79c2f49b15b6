"""Hard colourings, against CP-SAT, ACE and GCol, and tabu steps a second against GCol's."""

import argparse
import random
import time

import gcol

import ctlea
from harness import MEDIANS, instances, keep, medians, print_table, run, warm_up

GRAPHS = {"DSJC125.5": 17, "DSJC250.5": 28, "DSJC500.1": 12, "le450_15c": 15}
GCOL_STEPS = (5_000, 15_000)


def step_rates(name: str, colors: int) -> list[str]:
    """With one colour too few, so that neither search can end early. Each is on one core."""
    problem = ctlea.load(instances() / "dimacs" / f"{name}.col", colors - 1)
    ours, graph, seconds = ctlea.solve(problem, "tabu", seed=1, time_limit=2), problem.graph, []
    for steps in GCOL_STEPS:  # the difference leaves out GCol's set-up
        random.seed(1)
        started = time.perf_counter()
        gcol.min_cost_k_coloring(graph, colors - 1, weights_at="edges", it_limit=steps)
        seconds.append(time.perf_counter() - started)
    rate, theirs = (
        ours.steps / ours.seconds,
        (GCOL_STEPS[1] - GCOL_STEPS[0]) / (seconds[1] - seconds[0]),
    )
    return [name, f"{rate:,.0f}", f"{theirs:,.0f}", f"{rate / theirs:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--peer-seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=60)
    args = parser.parse_args()
    folder, rows, kept = instances() / "dimacs", [], []
    warm_up()
    for name, colors in GRAPHS.items():
        for solver in ("ctlea", "cp-sat", "ace", "gcol"):
            seeds = range(1, 1 + (args.seeds if solver == "ctlea" else args.peer_seeds))
            records = [run(solver, folder / f"{name}.col", colors, s, args.limit) for s in seeds]
            rows.append([f"{name}, {colors}", solver, *medians(records, args.limit)])
            kept += records
    keep("coloring", kept, args.limit)
    print_table(["Graph, colours", "Solver", *MEDIANS], rows)
    rates = [step_rates(name, colors) for name, colors in GRAPHS.items()]
    print_table(["Graph", "ctlea steps/s", "GCol steps/s", "Ratio"], rates)


if __name__ == "__main__":
    main()
