"""Course timetables and shift rosters beside CP-SAT, XCSP3 objectives, and the time to build.

    python benchmarks/rules.py timetables rosters --seeds 3
    python benchmarks/rules.py comp07 Instance21 --limit 300 --no-peer
    python benchmarks/rules.py first building xcsp3

Each run has a process of its own and all cores, with default settings. The problem's own check
gives every cost. Neither solver's time to build its model is counted, except under `first`.
"""

import argparse
import csv
import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import ctlea
from ctlea.problems import CourseTimetable, ShiftRoster
from ctlea.problems.formats.courses import ctt_facts
from ctlea.problems.formats.rosters import roster_facts
from ctlea.problems.formats.source import read_source
from ctlea.problems.problem import model_of
from harness import RESULTS, instances, measure, print_row, print_table, warm_up

GROUPS = ("timetables", "rosters", "xcsp3")
CORES = os.cpu_count() or 1
LARGEST = "Instance24"
"""A year's roster for 150 people. It is run to its first solution, under the name `first`."""
SECONDS_FOR_LARGEST = 600
MAX_DAYS_IN_MEAN = 84
"""The mean gap is over the rosters of up to twelve weeks, which end with Instance19."""


class Instance(NamedTuple):
    name: str
    group: str
    file: str
    best: int
    published: int | None


def listed() -> list[Instance]:
    with (instances() / "rules" / "INDEX.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    return [
        Instance(
            Path(row["file"]).stem,
            Path(row["file"]).parent.name,
            str(instances() / "rules" / row["file"]),
            int(row["best"]),
            int(row["published"]) if row["published"] else None,
        )
        for row in rows
        if Path(row["file"]).parent.name in GROUPS
    ]


def facts_of(instance: Instance) -> dict[str, Any]:
    read = ctt_facts if instance.group == "timetables" else roster_facts
    return read(read_source(instance.file, ctlea.Limits()))


def run_here(solver: str, instance: Instance, seed: int, limit: float) -> dict[str, Any]:
    """`solver` is ctlea, cp-sat, or first for ctlea until it has any solution."""
    try:
        problem = ctlea.load(instance.file)
    except ctlea.InputError:
        return {"note": "refused"}
    if solver == "cp-sat":
        import rules_peers

        build = rules_peers.timetable if instance.group == "timetables" else rules_peers.roster
        built = build(facts_of(instance))
        assignment, claimed, proved, seconds = rules_peers.solve(built, seed, limit, CORES)
        # Its slack variables may overstate the cost of an answer, but must never understate it.
        if assignment and (
            problem.violated(assignment) or problem.cost(assignment) > claimed + 0.5
        ):
            return {"note": "the models disagree"}
    else:
        target = 2**60 if solver == "first" else None
        result = ctlea.solve(problem, seed=seed, time_limit=limit, target=target)
        assignment, proved, seconds = result.assignment, result.optimal, result.seconds
    if not assignment or problem.violated(assignment):
        return {"note": "none"}
    objective = model_of(problem).objective
    sign = -1 if objective and objective.maximises else 1
    return {"cost": sign * problem.cost(assignment), "proved": proved, "seconds": seconds}


def run(solver: str, instance: Instance, seed: int, limit: float) -> dict[str, Any]:
    job = json.dumps([solver, instance, seed, limit])
    finished = measure([sys.executable, __file__, "--job", job])
    lines = finished.output.splitlines()
    answer = json.loads(lines[-1]) if lines else {"note": "crashed"}
    answer |= {"process": finished.seconds, "megabytes": finished.megabytes}
    RESULTS.mkdir(parents=True, exist_ok=True)
    with (RESULTS / "rules.jsonl").open("a") as records:
        print(json.dumps([solver, instance.name, seed, limit, answer]), file=records)
    return answer


def shown(runs: list[dict[str, Any]]) -> str:
    return " ".join(
        f"{each['cost']}{'*' * each['proved']}" if "cost" in each else each["note"] for each in runs
    )


def mean_cost(runs: list[dict[str, Any]]) -> float:
    """Infinite if any run found no solution."""
    return statistics.mean(each.get("cost", float("inf")) for each in runs)


def compare(group: str, chosen: list[Instance], given: argparse.Namespace) -> None:
    seeds = {"ctlea": given.seeds}
    if group != "xcsp3" and not given.no_peer:
        seeds["cp-sat"] = given.peer_seeds
    print_row(["Instance", "Best known", "Published", *seeds, "Our seconds"], header=True)
    means: dict[str, dict[Instance, float]] = {solver: {} for solver in seeds}
    for instance in chosen:
        runs = {
            solver: [run(solver, instance, seed + 1, given.limit) for seed in range(count)]
            for solver, count in seeds.items()
        }
        for solver, own in runs.items():
            means[solver][instance] = mean_cost(own)
        seconds = statistics.median(each.get("seconds", given.limit) for each in runs["ctlea"])
        known = [instance.best, "" if instance.published is None else instance.published]
        print_row([instance.name, *known, *map(shown, runs.values()), f"{seconds:.1f}"])
    print("\nOne cost for each seed. * marks a proof.")
    for solver, costs in means.items():
        if group == "timetables":
            total, winner = sum(costs.values()), sum(each.published or 0 for each in costs)
            print(f"{solver}: a total of {total:,.1f}, against the winner's {winner:,}")
        elif group == "rosters":
            gaps = {each: 100 * (cost / each.best - 1) for each, cost in costs.items()}
            long = [each for each in gaps if facts_of(each)["days"] > MAX_DAYS_IN_MEAN]
            for each in long:
                print(f"{solver}: {each.name} is {gaps.pop(each):.1f}% above the best known")
            if gaps:
                mean = statistics.mean(gaps.values())
                print(f"{solver}: a mean of {mean:.1f}% above the best known, on {len(gaps)}")
    print()


def first_solution(instance: Instance, limit: float) -> None:
    answer = run("first", instance, 1, limit)
    row = [shown([answer]), f"{answer['process']:.0f}", f"{answer['megabytes']:,.0f}"]
    header = ["Instance", "First solution", "Whole process, s", "Peak memory of one process, MB"]
    print_table(header, [[instance.name, *row]])


def more_courses(facts: dict[str, Any], copies: int) -> dict[str, Any]:
    """Several faculties in the same rooms. There may be no solution, but only building is timed."""
    courses = {
        (copy, name): course | {"teacher": (copy, course["teacher"])}
        for copy in range(copies)
        for name, course in facts["courses"].items()
    }
    curricula = {
        (copy, name): [(copy, course) for course in own]
        for copy in range(copies)
        for name, own in facts["curricula"].items()
    }
    return facts | {"courses": courses, "curricula": curricula}


def with_counts(facts: dict[str, Any]) -> ctlea.Problem:
    """As a newcomer might write it: own domains, and a new lambda for each room and period."""
    problem = ctlea.Problem()
    week = [(day, period) for day in range(facts["days"]) for period in range(facts["periods"])]
    for name, course in facts["courses"].items():
        free = [each for each in week if each not in course["unavailable"]]
        for number in range(course["lectures"]):
            problem.add_variable((name, number), [(t, r) for t in free for r in facts["rooms"]])
    for place in [(each, room) for each in week for room in facts["rooms"]]:
        problem.add_count(problem.variables, True, "<=", 1, key=lambda v, own=place: v == own)
    return problem


def time_building(known: dict[str, Instance]) -> None:
    facts, roster = facts_of(known["comp07"]), facts_of(known[LARGEST])
    models: dict[str, Callable[[], ctlea.Problem]] = {
        "comp07": lambda: CourseTimetable(**facts),
        "comp07, its courses 3 times": lambda: CourseTimetable(**more_courses(facts, 3)),
        "comp07, its courses 10 times": lambda: CourseTimetable(**more_courses(facts, 10)),
        "comp07, a count for each place": lambda: with_counts(facts),
        LARGEST: lambda: ShiftRoster(**roster),
    }
    print_row(["Model", "Variables", "Built in, s"], header=True)
    for name, build in models.items():
        started = time.process_time()
        count = len(build().variables)
        print_row([name, f"{count:,}", f"{time.process_time() - started:.2f}"])
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parts = (*GROUPS, "first", "building")
    parser.add_argument("names", nargs="*", help=f"instances, or of {', '.join(parts)}")
    parser.add_argument("--limit", type=float, default=60, help="seconds for a run")
    parser.add_argument("--first-limit", type=float, default=SECONDS_FOR_LARGEST)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--peer-seeds", type=int, default=1)
    parser.add_argument("--no-peer", action="store_true", help="leave CP-SAT out")
    parser.add_argument("--no-warm-up", action="store_true", help="do not compile kernels first")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.job:
        solver, instance, *rest = json.loads(given.job)
        print("\n" + json.dumps(run_here(solver, Instance(*instance), *rest)))
        return
    known, names = {each.name: each for each in listed()}, set(given.names or parts)
    if unknown := names - {*parts, *known}:
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    if "building" in names:
        time_building(known)
    if names != {"building"} and not given.no_warm_up:
        warm_up()
        for name in ("comp01", "Instance2"):  # a rule is compiled when a search first meets it
            ctlea.solve(ctlea.load(known[name].file), "annealing", max_generations=1)
    for group in GROUPS:
        chosen = [
            each
            for name, each in known.items()
            if each.group == group and (name in names or (group in names and name != LARGEST))
        ]
        if chosen:
            compare(group, chosen, given)
    if "first" in names:
        first_solution(known[LARGEST], given.first_limit)


if __name__ == "__main__":
    main()
