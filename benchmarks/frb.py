"""Hard random tables: the frb series, against CP-SAT, ACE and python-constraint."""

import argparse
import statistics

from harness import MEDIANS, instances, keep, medians, print_table, run, warm_up

SERIES = (30, 35, 40, 45, 50, 53, 56, 59)
PEERS = {30: ["python-constraint"], 40: ["cp-sat", "ace"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, nargs="+", default=SERIES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--no-peers", action="store_true")
    args = parser.parse_args()
    folder, rows = instances() / "frb", []
    warm_up()
    for series in args.series:
        runs = {
            solver: [
                run(solver, path, None, seed, args.limit)
                for path in sorted(folder.glob(f"frb{series}-*"))
                # Its default solver draws no random numbers, so one seed says it all.
                for seed in range(1, 2 if solver == "python-constraint" else args.seeds + 1)
            ]
            for solver in ["ctlea", *([] if args.no_peers else PEERS.get(series, []))]
        }
        keep(
            f"frb{series}", [record for records in runs.values() for record in records], args.limit
        )
        rows += [[f"frb{series}", solver, *medians(runs[solver], args.limit)] for solver in runs]
        middle = {solver: statistics.median(r.search for r in runs[solver]) for solver in runs}
        if ours := len(middle) > 1 and middle.pop("ctlea"):
            print(
                f"frb{series}: {min(middle.values()) / ours:.0f} times as fast as the best peer\n"
            )
    print_table(["Series", "Solver", *MEDIANS], rows)


if __name__ == "__main__":
    main()
