"""The XCSP3 files with no constraint on more than two variables but allDifferent, against ACE."""

import argparse
import sys
from pathlib import Path

import ctlea
from ctlea.problems.global_constraints import Global
from ctlea.problems.problem import model_of
from harness import MEDIANS, index, instances, keep, medians, print_table, run, warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--only", default="", help="just the files with this in their names")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    args = parser.parse_args()
    rows = [r for r in index() if r["file"].startswith("xcsp3") and r["answer"] != "has objective"]
    rows = [row for row in rows if args.only in row["file"]]
    runs = {solver: [] for solver in ("ctlea", args.earlier, not args.no_peers and "ace") if solver}
    warm_up(args.earlier)
    for row in rows:
        path = instances() / row["file"]
        if any(isinstance(each, Global) for each in model_of(ctlea.load(path)).constraints):
            continue
        answers = {{"satisfiable": "solved"}.get(row["answer"], row["answer"])}
        for solver, records in runs.items():
            records += [run(solver, path, None, s, args.limit) for s in range(1, args.seeds + 1)]
            answers |= {record.status for record in records[-args.seeds :]}
        if {"solved", "unsatisfiable"} <= answers:
            sys.exit(f"the answers to {path.name} contradict each other")
    keep("xcsp3", [record for records in runs.values() for record in records], args.limit)
    names = [records[0].solver for records in runs.values()]
    totals = [[r[0].solver, *medians(r, args.limit)] for r in runs.values()]
    print_table(["Solver", *MEDIANS], totals)
    slow = [
        [same[0].instance, same[0].seed, *(f"{each.status} {each.search:.2f}" for each in same)]
        for same in zip(*runs.values(), strict=True)
        if any(each.search > 0.3 or each.status == "wrong" for each in same)
    ]
    print_table(["File", "Seed", *names], slow)


if __name__ == "__main__":
    main()
