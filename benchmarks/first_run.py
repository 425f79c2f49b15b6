"""Whole processes with an empty cache of kernels, beside CP-SAT's and an earlier release's.

For a timetable with costs it gives the wait, beside a CP-SAT process that solves an empty model.
"""

import argparse
import json
import os
import statistics
import sys
import tempfile
from pathlib import Path

from puzzles import PUZZLES, is_solution

import ctlea
from harness import HERE, Finished, instances, measure, print_row, write_bytecode

TIMETABLES = {"hec-s-92": ("hec-s-92.stu", 18), "car-s-91": ("car-s-91.stu.xz", 35)}
"""Toronto files, with their slots."""
TIMETABLE_SECONDS = 2
"""Their search. The rest of the process is the wait."""
CP_SAT_START = "from ortools.sat.python import cp_model as m; m.CpSolver().solve(m.CpModel())"


def cold(command: list[object], solver: str, args: argparse.Namespace) -> Finished:
    with tempfile.TemporaryDirectory() as cache:
        changes = {"NUMBA_CACHE_DIR": cache}
        changes |= {"PYTHONPATH": str(args.earlier.absolute())} if solver == "earlier" else {}
        return measure([sys.executable, *command], os.environ | changes)


def wait_with_costs(solver: str, case: str, seed: int, args: argparse.Namespace) -> float:
    """The seconds of a process that are not search: starting, reading and compiling."""
    if solver == "cp-sat":
        return cold(["-c", CP_SAT_START], solver, args).seconds
    name, slots = TIMETABLES[case]
    path = instances() / "costs" / "toronto" / name
    flags = [f"--slots={slots}", f"--seed={seed}", f"--time-limit={TIMETABLE_SECONDS}"]
    finished = cold(["-P", "-m", "ctlea", "solve", "--json", path, *flags], solver, args)
    answer = json.loads(finished.output)
    if ctlea.load(path, slots=slots).violated(answer["assignment"]):
        sys.exit(f"{solver} found no timetable for {case}")
    return finished.seconds - answer["seconds"]


def seconds(solver: str, case: str, seed: int, args: argparse.Namespace) -> float:
    """Of one process, whose answer is checked. Infinite if it has none."""
    if case in PUZZLES:
        command = [HERE / "puzzles.py", "cp-sat" if solver == "cp-sat" else "ctlea", case, seed]
    else:
        path = instances() / "frb" / f"{case}.csp"
        peer = solver == "cp-sat"
        command = [HERE / "peers.py", solver] if peer else ["-P", "-m", "ctlea", "solve", "--json"]
        command += [path, f"--seed={seed}", f"--time-limit={args.limit}"]
    finished = cold(command, solver, args)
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
    parser.add_argument("--cases", nargs="+", default=[*PUZZLES, "frb40-19-1", "hec-s-92"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    args = parser.parse_args()
    write_bytecode(args.earlier)
    columns = ["Median process or wait, s", "Longest, s", "Times CP-SAT's"]
    print_row(["Problem", "Solver", *columns], header=True)
    solvers = ["ctlea", "cp-sat", *["earlier"] * bool(args.earlier)]
    for case in args.cases:
        timed = wait_with_costs if case in TIMETABLES else seconds
        times: dict[str, list[float]] = {solver: [] for solver in solvers}
        for seed in range(1, args.seeds + 1):  # They alternate, since a machine's speed drifts.
            for solver, own in times.items():
                own.append(timed(solver, case, seed, args))
        for solver, own in times.items():
            median, peer = statistics.median(own), statistics.median(times["cp-sat"])
            print_row([case, solver, f"{median:.2f}", f"{max(own):.2f}", f"{median / peer:.1f}"])


if __name__ == "__main__":
    main()
