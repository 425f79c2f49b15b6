"""Whole processes with an empty cache of kernels, beside CP-SAT's and an earlier release's."""

import argparse
import json
import os
import statistics
import sys
import tempfile
from pathlib import Path

from puzzles import PUZZLES, is_solution

import ctlea
from harness import HERE, instances, measure, print_row, write_bytecode


def seconds(solver: str, case: str, seed: int, args: argparse.Namespace) -> float:
    """Of one process, whose answer is checked. Infinite if it has none."""
    if case in PUZZLES:
        command = [HERE / "puzzles.py", "cp-sat" if solver == "cp-sat" else "ctlea", case, seed]
    else:
        path = instances() / "frb" / f"{case}.csp"
        peer = solver == "cp-sat"
        command = [HERE / "peers.py", solver] if peer else ["-P", "-m", "ctlea", "solve", "--json"]
        command += [path, f"--seed={seed}", f"--time-limit={args.limit}"]
    with tempfile.TemporaryDirectory() as cache:
        changes = {"NUMBA_CACHE_DIR": cache}
        changes |= {"PYTHONPATH": str(args.earlier.absolute())} if solver == "earlier" else {}
        finished = measure([sys.executable, *command], os.environ | changes)
    answer = json.loads(finished.output)
    if case not in PUZZLES and answer["status"] != "solved":
        return float("inf")
    if case in PUZZLES:
        right = is_solution(PUZZLES[case](), answer)
    else:
        right = not ctlea.load(path).violated(answer["assignment"])
    if not right:
        sys.exit(f"{solver} gave a wrong answer to {case}")
    return finished.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", default=[*PUZZLES, "frb40-19-1", "frb40-19-2"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release, for frb")
    args = parser.parse_args()
    write_bytecode(args.earlier)
    print_row(["Problem", "Solver", "Median process, s", "Longest, s"], header=True)
    for case in args.cases:
        earlier = ["earlier"] * bool(args.earlier and case not in PUZZLES)
        times: dict[str, list[float]] = {solver: [] for solver in ("ctlea", "cp-sat", *earlier)}
        for seed in range(1, args.seeds + 1):  # interleaved, since a machine's speed drifts
            for solver, own in times.items():
                own.append(seconds(solver, case, seed, args))
        for solver, own in times.items():
            print_row([case, solver, f"{statistics.median(own):.2f}", f"{max(own):.2f}"])


if __name__ == "__main__":
    main()
