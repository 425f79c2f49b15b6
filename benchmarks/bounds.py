"""What each part of mac's bound and branching wins, and how the three ways to prove a cost compare.

The first table gives the work to the end of the search, in millions of units of about 2 ns, with
all parts and then without each. Work is counted, so it is the same on any machine.
"""

import argparse
import itertools
import random
import time
from functools import partial
from unittest import mock

import numpy as np

import ctlea
from costs_instances import listed
from ctlea.complete.elimination import eliminate
from ctlea.complete.mac import Mac
from ctlea.complete.propagators import implied
from ctlea.operators.engine.context import Context
from ctlea.running.incumbent import Incumbent
from ctlea.running.watch import Watch
from harness import print_row

PUBLIC = ("warehouse", "cap131", "example", "404", "pedigree1", "CELAR6-SUB0", "protein-1UBI")


def variables(count, values):
    problem = ctlea.Problem()
    for x in range(count):
        problem.add_variable(x, range(values))
    return problem


def random_costs(rng, count, values, arity, tables):
    problem = variables(count, values)
    for _ in range(tables):
        entries = np.reshape([rng.randrange(10) for _ in range(values**arity)], [values] * arity)
        problem.add_cost(rng.sample(range(count), arity), entries)
    return problem


def chain(rng):
    problem = variables(300, 5)
    for x, step in itertools.product(range(296), (1, 2, 4)):
        problem.add_cost([x, x + step], [[rng.randrange(10) for _ in range(5)] for _ in range(5)])
    return problem


def knapsack(rng):
    problem = variables(40, 2)
    for x in range(40):
        problem.add_cost([x], [0, -rng.randint(10, 99)])
    for _ in range(2):
        problem.add_sum(range(40), "<=", 900, coefficients=[rng.randint(10, 99) for _ in range(40)])
    return problem


def assignment(rng, cost=None):
    problem = variables(24, 4)
    for x in range(24):
        problem.add_cost([x], [rng.randint(10, 50) for _ in range(4)])
    for machine in range(4):
        sizes = rng.choices(range(5, 26), k=24)
        problem.add_count(range(24), machine, "<=", 72, weights=sizes, cost=cost)
    return problem


def soft_counts(rng):
    problem = random_costs(rng, 20, 3, 1, 30)
    for _ in range(12):
        problem.add_count(rng.sample(range(20), 8), rng.randrange(3), "==", 3, cost=6)
    return problem


def roster(rng, nurses=20, days=14, by_runs=False):
    problem = ctlea.Problem()
    for cell in itertools.product(range(nurses), range(days)):
        problem.add_variable(cell, ["early", "late", "night", "off"])
    for day, (shift, need) in itertools.product(
        range(days), [("early", 6), ("late", 5), ("night", 3)]
    ):
        problem.add_count([(nurse, day) for nurse in range(nurses)], shift, "==", need)
    for nurse in range(nurses):
        row = [(nurse, day) for day in range(days)]
        problem.add_count(row, "night", "<=", days // 5 + 1)
        problem.add_count(row, "off", ">=", days * 2 // 7)
        problem.add_constraint([rng.choice(row)], lambda shift: shift == "off")
        for pair in itertools.pairwise(row):
            problem.add_constraint(pair, forbidden=[("night", "early"), ("late", "early")])
        if by_runs:
            problem.add_runs(row, ["early", "late", "night"], shortest=2, longest=5)
    return problem


def magic_square(rng, side=5):
    problem, cells = variables(side**2, side**2), np.arange(side**2).reshape(side, side)
    problem.add_all_different(range(side**2))
    for line in (*cells, *cells.T, cells.diagonal(), cells[::-1].diagonal()):
        problem.add_sum(line.tolist(), "==", side * (side**2 - 1) // 2)
    return problem


def market_split(rng):
    problem, planted = variables(22, 2), rng.choices(range(2), k=22)
    for _ in range(3):
        sizes = rng.choices(range(100), k=22)
        problem.add_sum(range(22), "==", int(np.dot(sizes, planted)), coefficients=sizes)
    return problem


def too_many_guests(rng):
    problem = variables(26, 5)
    for table in range(5):
        problem.add_count(range(26), table, "<=", 5)
    return problem


FAMILIES = {
    "costs on pairs": partial(random_costs, count=24, values=5, arity=2, tables=70),
    "costs on triples": partial(random_costs, count=20, values=3, arity=3, tables=30),
    "a chain": chain,
    "two knapsacks": knapsack,
    "assignment": assignment,
    "soft assignment": partial(assignment, cost=2),
    "soft counts": soft_counts,
    "roster": roster,
    "long roster": partial(roster, days=28),
    "roster with runs": partial(roster, by_runs=True),
    "market split": market_split,
    "magic square": magic_square,
    "too many guests": too_many_guests,
}
PARTS = (
    "nothing",
    "messages",
    "multipliers",
    "tuples",
    "values",
    "variables",
    "added sums",
    "clauses",
)


def mac_without(part, problem, seed):
    """Each part is switched off through its data, so all runs share one compiled kernel."""
    function = {"added sums": "added_up", "clauses": "from_clauses"}.get(part)
    with mock.patch.dict(vars(implied), {function: lambda _: ()} if function else {}):
        search = Mac(Context(problem, seed))
    switches = {"values": "guides_values", "variables": "guides_variables"}
    if part in switches:
        search.propagators.state[switches[part]] = 0
    if search.bound and part == "messages":
        search.bound.first_edge[:] = 0
    if search.bound and part == "multipliers":
        search.bound.state.largest_multiplier = 0
    if search.bound and part == "tuples":
        search.bound.state.max_tuples = 0
    return search


def work_without(part, problems, most):
    """The mean, after a ">" if some run did not end."""
    total, unfinished = 0, 0
    for seed, problem in enumerate(problems):
        search = mac_without(part, problem, seed)
        while search.running and search.context.status.work < most:
            search.advance(most - int(search.context.status.work))
        total, unfinished = total + int(search.context.status.work), unfinished + search.running
    return f"{'>' * bool(unfinished)}{total / len(problems) / 1e6:.3g}"


def seconds_to_prove(method, problem, limit):
    started = time.process_time()
    if method == "elimination":
        with Watch(limit, None) as watch:
            proved = eliminate(Incumbent(problem, watch), 1, watch)
        return f"{time.process_time() - started:.3f}" if proved else "too wide"
    result = ctlea.solve(problem, method, seed=1, time_limit=limit)
    return f"{result.seconds:.3f}" if result.optimal else f"> {limit:g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--work", type=float, default=1000, help="the most for a run, in millions")
    parser.add_argument("--limit", type=float, default=2, help="seconds, in the second table")
    parser.add_argument("names", nargs="*", help="families and instances; by default, all")
    given = parser.parse_args()
    cases = {
        name: [make(random.Random(seed)) for seed in range(given.seeds)]
        for name, make in FAMILIES.items()
        if name in (given.names or FAMILIES)
    }
    for instance in listed():
        if instance.name in (given.names or PUBLIC):
            cases[instance.name] = [instance.load()] * given.seeds
    print_row(["Without", *PARTS], header=True)
    for name, problems in cases.items():
        print_row([name, *(work_without(part, problems, int(given.work * 1e6)) for part in PARTS)])
    print()
    methods = ("elimination", "sat", "mac") if given.limit else ()
    print_row(["Seconds to prove the least cost", *methods], header=True)
    for name, (problem, *_) in cases.items():
        if "costs" in repr(problem):
            print_row([name, *(seconds_to_prove(each, problem, given.limit) for each in methods)])


if __name__ == "__main__":
    main()
