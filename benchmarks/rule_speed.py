"""Annealing's moves a second with a user's rule, beside the same rule as a built-in kind.

Each of 30 people has 28 days, and each model has one such constraint for each person.
"""

import statistics

import ctlea
from harness import print_table

PEOPLE, DAYS, GENERATIONS, ROUNDS = 30, 28, 30, 5
MOVES_IN_GENERATION = 100_000
MINUTES = {"off": 0, "early": 480, "late": 600}


def runs_misfit(works, shortest, longest):
    total = length = 0
    for day in range(len(works)):
        if works[day]:
            length += 1
            total += length > longest
        else:
            if 0 < length < shortest and length < day:
                total += shortest - length
            length = 0
    return total


def over(keys, most):
    total = 0
    for key in keys:
        total += key
    return max(0, total - most)


def extra_values(keys, most):
    taken = count = 0
    for key in keys:
        count += not taken >> key & 1
        taken |= 1 << key
    return max(0, count - most)


def works(shift: str) -> int:
    return int(shift != "off")


CASES = {
    "Two to five days in a row": (
        lambda p, days: p.add_rule(days, runs_misfit, key=works, args=(2, 5), cost=7),
        lambda p, days: p.add_runs(days, ["early", "late"], shortest=2, longest=5, cost=7),
    ),
    "A sum of minutes": (
        lambda p, days: p.add_rule(days, over, key=MINUTES, args=(9000,), cost=1),
        lambda p, days: p.add_sum(days, "<=", 9000, key=MINUTES, cost=1),
    ),
    "At most two different values": (
        lambda p, days: p.add_rule(days, extra_values, key=[*MINUTES].index, args=(2,), cost=7),
        lambda p, days: p.add_distinct(days, "<=", 2, cost=7),
    ),
}


def roster(add) -> ctlea.Problem:
    problem = ctlea.Problem()
    for person in range(PEOPLE):
        for day in range(DAYS):
            problem.add_variable((person, day), MINUTES)
        add(problem, [(person, day) for day in range(DAYS)])
    for day in range(DAYS):
        for shift in ("early", "late"):
            problem.add_count([(each, day) for each in range(PEOPLE)], shift, "==", 13, cost=3)
    return problem


def moves_a_second(problem: ctlea.Problem, seed: int) -> float:
    result = ctlea.solve(problem, "annealing", seed=seed, max_generations=GENERATIONS)
    return MOVES_IN_GENERATION * result.generations / result.seconds


def main() -> None:
    rows = []
    for name, ways in CASES.items():
        problems = [roster(add) for add in ways]
        rounds = [[moves_a_second(each, seed) for each in problems] for seed in range(ROUNDS)]
        own, built_in = map(statistics.median, zip(*rounds, strict=True))
        rows.append([name, f"{own:,.0f}", f"{built_in:,.0f}", f"{own / built_in:.2f}"])
    print_table(["Moves a second", "A user's rule", "The built-in kind", "Ratio"], rows)


if __name__ == "__main__":
    main()
