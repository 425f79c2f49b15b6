"""The XCSP3 files with no constraint on more than two variables but allDifferent, against ACE."""

import argparse
import sys

import ctlea
from ctlea.problems.constraints import Sum, Tuples
from ctlea.problems.problem import model_of
from harness import MEDIANS, index, instances, keep, medians, print_table, run, warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--only", default="", help="just the files with this in their names")
    parser.add_argument("--no-peers", action="store_true")
    args = parser.parse_args()
    rows = [r for r in index() if r["file"].startswith("xcsp3") and r["answer"] != "has objective"]
    rows = [row for row in rows if args.only in row["file"]]
    runs = {"ctlea": []} if args.no_peers else {"ctlea": [], "ace": []}
    warm_up()
    for row in rows:
        path = instances() / row["file"]
        if any(isinstance(each, Tuples | Sum) for each in model_of(ctlea.load(path)).constraints):
            continue
        answers = {{"satisfiable": "solved"}.get(row["answer"], row["answer"])}
        for solver, records in runs.items():
            records += [run(solver, path, None, s, args.limit) for s in range(1, args.seeds + 1)]
            answers |= {record.status for record in records[-args.seeds :]}
        if {"solved", "unsatisfiable"} <= answers:
            sys.exit(f"the answers to {path.name} contradict each other")
    keep("xcsp3", [record for records in runs.values() for record in records], args.limit)
    print_table(["Solver", *MEDIANS], [[name, *medians(r, args.limit)] for name, r in runs.items()])
    if args.no_peers:
        return
    slow = [
        [
            ours.instance,
            ours.seed,
            ours.status,
            f"{ours.search:.2f}",
            ace.status,
            f"{ace.search:.2f}",
        ]
        for ours, ace in zip(*runs.values(), strict=True)
        if max(ours.search, ace.search) > 1 or "wrong" in (ours.status, ace.status)
    ]
    print_table(["File", "Seed", "ctlea", "Search, s", "ACE", "Search, s"], slow)


if __name__ == "__main__":
    main()
