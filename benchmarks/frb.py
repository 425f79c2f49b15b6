"""Hard random tables: the frb series, against CP-SAT, ACE and python-constraint."""

import argparse
from pathlib import Path

from harness import MEDIANS, instances, keep, medians, print_row, run, warm_up

SERIES = (30, 35, 40, 45, 50, 53, 56, 59)
PEERS = {30: ["python-constraint"], 40: ["cp-sat", "ace"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, nargs="+", default=SERIES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--peer-seeds", type=int, default=3)
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    args = parser.parse_args()
    warm_up(args.earlier)
    print_row(["Series", "Solver", *MEDIANS], header=True)
    for series in args.series:
        seeds = dict.fromkeys(filter(None, ["ctlea", args.earlier]), args.seeds)
        for peer in [] if args.no_peers else PEERS.get(series, []):
            seeds[peer] = 1 if peer == "python-constraint" else args.peer_seeds  # it is not random
        runs = {solver: [] for solver in seeds}
        for path in sorted((instances() / "frb").glob(f"frb{series}-*")):
            for solver, count in seeds.items():
                runs[solver] += [run(solver, path, None, 1 + s, args.limit) for s in range(count)]
        keep(f"frb{series}", [each for records in runs.values() for each in records], args.limit)
        for records in runs.values():
            print_row([f"frb{series}", records[0].solver, *medians(records, args.limit)])


if __name__ == "__main__":
    main()
