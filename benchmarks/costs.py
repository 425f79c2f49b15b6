"""Minimising costs beside toulbar2 and CP-SAT, each run in a process of its own.

    python benchmarks/costs.py celar toronto --seeds 3 --until-best
    python benchmarks/costs.py celar --solvers toulbar2 toulbar2-vns --peer-seeds 1
    python benchmarks/costs.py sums

The problem's own check gives every cost. ctlea and CP-SAT get all cores. toulbar2 uses one, so its
runs go side by side. A peer's time to build its model is not counted.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import ctlea
from costs_instances import GROUPS, Instance, listed
from ctlea.portfolio.ties import merge_ties
from ctlea.problems.problem import compiled_of
from harness import RESULTS, ROOT, environment_of, instances, print_row, warm_up

SOLVERS = ("ctlea", "toulbar2", "toulbar2-vns", "cp-sat")
OURS = ("ctlea", "earlier")
CORES = os.cpu_count() or 1
MOST_CELLS = 50_000_000
"""Past so many entries in the tables, a peer's model takes longer to build than the run."""


def run_ctlea(problem: ctlea.Problem, seed: int, limit: float, target: int | None) -> ctlea.Result:
    """Release 1.1.0 has no `target=`, so both releases are stopped from `progress`."""

    def stop_at_target(progress: ctlea.Progress) -> None:
        reached = progress.cost is not None and target is not None and progress.cost <= target
        if reached and progress.fewest_violations == 0:
            raise KeyboardInterrupt

    return ctlea.solve(problem, seed=seed, time_limit=limit, progress=stop_at_target)


def run_here(solver: str, instance: Instance, seed: int, limit: float, until: bool) -> Any:
    problem = instance.load()
    if solver in OURS:
        result = run_ctlea(problem, seed, limit, instance.best if until else None)
        assignment, proved, seconds = result.assignment, result.optimal, result.seconds
    else:
        import costs_peers  # It reads arrays that an earlier release does not have.

        compiled, own_file = compiled_of(merge_ties(problem)), instance.group == "wcsp"
        widest = int(compiled.network.variables["values"][: compiled.visible].max())
        if compiled.costs and len(compiled.costs.arcs) // 2 * widest**2 > MOST_CELLS:
            return {"note": "too large"}
        if solver == "cp-sat":
            label, proved, seconds = costs_peers.cp_sat(compiled, seed, limit, CORES)
        else:
            path = instances() / "costs" / instance.file if own_file else None
            label, proved, seconds = costs_peers.toulbar2(
                compiled, path, seed, limit, vns=solver.endswith("vns")
            )
        if label is None:
            return {"note": "no solution"}
        if own_file and solver != "cp-sat":
            assignment = dict(zip(problem.variables, label, strict=True))
        else:
            assignment = compiled.assignment(np.array(label))
    if problem.violated(assignment):
        return {"note": "no solution"}
    return {"cost": problem.cost(assignment), "proved": proved, "seconds": seconds}


def run(solver: str, instance: Instance, seed: int, given: argparse.Namespace) -> Any:
    limit = given.limit or GROUPS[instance.group]
    job = json.dumps([solver, instance, seed, limit, given.until_best])
    env = environment_of(given.earlier) if solver == "earlier" else None
    try:
        command = [sys.executable, __file__, "--job", job]
        output = subprocess.check_output(command, text=True, env=env, timeout=3 * limit + 120)
    except subprocess.SubprocessError as error:
        return {"note": type(error).__name__}
    return json.loads(output.splitlines()[-1])


def row(solver: str, instance: Instance, runs: list[Any]) -> list[object]:
    solved = [each for each in runs if "cost" in each]
    if not solved:
        return [instance.name, instance.best, solver, runs[0]["note"], *[""] * 4]
    costs = [each["cost"] for each in solved]
    gap = 100 * (statistics.mean(costs) - instance.best) / max(abs(instance.best), 1)
    return [
        *(instance.name, instance.best, solver),
        " ".join(str(each.get("cost", "none")) for each in runs),
        f"{gap:.2f}",
        f"{sum(cost <= instance.best for cost in costs)}/{len(runs)}",
        sum(each["proved"] for each in solved),
        f"{statistics.median(each['seconds'] for each in solved):.2f}",
    ]


def compare(solver: str, chosen: list[Instance], given: argparse.Namespace) -> None:
    RESULTS.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(CORES if solver.startswith("toulbar2") else 1) as pool:
        jobs = {
            each: [
                pool.submit(run, solver, each, seed, given)
                for seed in range(1, 1 + (given.seeds if solver in OURS else given.peer_seeds))
            ]
            for each in chosen
        }
        for instance, futures in jobs.items():
            runs = [future.result() for future in futures]
            print_row(row(solver, instance, runs))
            with (RESULTS / "costs.jsonl").open("a") as records:
                print(json.dumps([solver, instance.file, given.limit, runs]), file=records)


def send_more_money() -> ctlea.Problem:
    problem, letters = ctlea.Problem(), "SENDMORY"
    for letter in letters:
        problem.add_variable(letter, range(letter in "SM", 10))
    problem.add_all_different(list(letters))
    problem.add_sum(list(letters), "==", 0, coefficients=[1000, 91, -90, 1, -9000, -900, 10, -1])
    return problem


def wide_sum() -> ctlea.Problem:
    problem = ctlea.Problem()
    for name in "abc":
        problem.add_variable(name, range(1000))
    problem.add_sum(["b", "c", "a"], "==", 0, coefficients=[1, 1, -1])
    return problem


def time_sums(seeds: int) -> None:
    # This roster has only counts and pairs, which CP-SAT is given as they are.
    sys.path.append(str(ROOT / "tests" / "fixtures" / "release-1.1.0" / "examples"))
    from nurse_roster import Roster

    import costs_peers

    models: dict[str, Callable[[], ctlea.Problem]] = {
        "40 nurses, 28 days": lambda: Roster(nurses=40, days=28),
        "SEND + MORE": send_more_money,
        "a == b + c": wide_sum,
    }
    print_row(
        ["Model", "Solved", "Built and solved, s", "Longest, s", "CP-SAT's search, s"], header=True
    )
    for name, build in models.items():
        times, solved = [], 0
        for seed in range(1, seeds + 1):
            started = time.perf_counter()
            solved += ctlea.solve(build(), seed=seed).status == "solved"
            times.append(time.perf_counter() - started)
        peer = costs_peers.cp_sat(compiled_of(build()), 1, 30, CORES)[2]
        spans = (statistics.median(times), max(times), peer)
        print_row([name, f"{solved}/{seeds}", *(f"{seconds:.2f}" for seconds in spans)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"instances, or of {', '.join(GROUPS)} and sums")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, help="seconds; 60 for toronto and otherwise 30")
    parser.add_argument("--until-best", action="store_true", help="stop ours at the best known")
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.job:
        solver, instance, *rest = json.loads(given.job)
        print("\n" + json.dumps(run_here(solver, Instance(*instance), *rest)))
        return
    warm_up(given.earlier)
    names = set(given.names or [*GROUPS, "sums"])
    if "sums" in names:
        time_sums(given.seeds)
    if names := names - {"sums"}:
        known = listed()
        if unknown := names - {*GROUPS, *(each.name for each in known)}:
            parser.error(f"unknown: {', '.join(sorted(unknown))}")
        columns = ["Costs", "Mean gap, %", "At the best", "Proved", "Median seconds"]
        print_row(["Instance", "Best known", "Solver", *columns], header=True)
        for solver in [*given.solvers, *["earlier"] * bool(given.earlier)]:
            compare(solver, [each for each in known if {each.group, each.name} & names], given)


if __name__ == "__main__":
    main()
