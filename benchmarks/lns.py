"""Large neighbourhood search beside the alns package on facility location, and on public files.

Both start from nothing and get one core. alns has the usual operators for this problem, written in
NumPy: it closes or opens facilities at random or near one, and then repairs greedily.
"""

import argparse
import statistics
import time

import numpy as np

import ctlea
from costs_instances import listed
from harness import print_row

PUBLIC = ("cap131", "pedigree1", "505", "404", "G11")


def facility_location(seed, facilities=50, customers=100):
    """What opening each facility costs, and serving each customer from each."""
    rng = np.random.default_rng(seed)
    sites, homes = rng.random((facilities, 2)), rng.random((customers, 1, 2))
    distances = np.linalg.norm(homes - sites, axis=2) * rng.integers(500, 1500, (customers, 1))
    return rng.integers(400, 800, facilities), distances.astype(np.int64)


def as_problem(opening, serving):
    problem, sites = ctlea.Problem(), range(len(opening))
    for site in sites:
        problem.add_variable(("open", site), [0, 1])
        problem.add_cost([("open", site)], [0, opening[site]])
    for customer, costs in enumerate(serving):
        problem.add_variable(customer, sites)
        problem.add_cost([customer], costs)
        for site in sites:
            problem.add_constraint([customer, ("open", site)], forbidden=[(site, 0)])
    return problem


def optimum(opening, serving):
    """By HiGHS, on the usual integer program."""
    from scipy import optimize, sparse

    customers, sites = serving.shape
    served = sparse.kron(sparse.eye(customers), np.ones((1, sites)))
    once = sparse.hstack([sparse.coo_array((customers, sites)), served])
    if_open = sparse.hstack(
        [-sparse.vstack([sparse.eye(sites)] * customers), sparse.eye(serving.size)]
    )
    rows = [optimize.LinearConstraint(once, 1, 1), optimize.LinearConstraint(if_open, ub=0)]
    costs = np.append(opening, serving)
    found = optimize.milp(
        costs, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    return round(found.fun)


def with_alns(opening, serving, seed, limit, target):
    from alns import ALNS
    from alns.accept import SimulatedAnnealing
    from alns.select import RouletteWheel

    class Plan:
        def __init__(self, is_open):
            self.is_open = is_open

        def objective(self):
            nearest = serving[:, self.is_open].min(axis=1, initial=10**6)
            return float(opening[self.is_open].sum() + nearest.sum())

    def flipped(plan, sites):
        is_open = plan.is_open.copy()
        is_open[sites] = ~is_open[sites]
        return Plan(is_open)

    def close_some(plan, rng):
        return flipped(plan, rng.permutation(np.flatnonzero(plan.is_open))[: rng.integers(1, 5)])

    def flip_a_region(plan, rng):
        return flipped(plan, serving[rng.integers(len(serving))].argsort()[: rng.integers(1, 6)])

    def repair_greedily(plan, rng):
        while True:
            best = min((flipped(plan, [site]) for site in range(len(opening))), key=Plan.objective)
            if best.objective() >= plan.objective():
                return plan
            plan = best

    search, start = ALNS(np.random.default_rng(seed)), Plan(np.ones(len(opening), bool))
    search.add_destroy_operator(close_some)
    search.add_destroy_operator(flip_a_region)
    search.add_repair_operator(repair_greedily)
    started = time.perf_counter()
    result = search.iterate(
        start,
        RouletteWheel([25, 5, 1, 0], 0.8, 2, 1),
        SimulatedAnnealing(200, 1, 0.995),
        lambda rng, best, now: best.objective() <= target or time.perf_counter() - started > limit,
    )
    return result.best_state.objective(), time.perf_counter() - started


def with_ours(algorithm, problem, seed, limit, target):
    result = ctlea.solve(problem, algorithm, seed=seed, workers=1, time_limit=limit, target=target)
    return float("inf") if result.violated else result.cost, result.seconds


def summary(runs, targets):
    """Runs that reach the best, the mean gap, and the median seconds."""
    gaps = [(cost - best) / abs(best) for (cost, _), best in zip(runs, targets, strict=True)]
    seconds = statistics.median(seconds for _, seconds in runs)
    reached = sum(gap <= 0 for gap in gaps)
    return [f"{reached}/{len(gaps)}", f"{np.mean(gaps):.2%}", f"{seconds:.2f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=5, help="seconds for a run")
    parser.add_argument("names", nargs="*", default=PUBLIC, help="public instances")
    given = parser.parse_args()
    seeds, limit = range(given.seeds), given.limit
    print_row(["Problem", "Search", "At the best", "Mean gap", "Median seconds"], header=True)
    cases = [facility_location(seed) for seed in seeds]
    optima = [optimum(*case) for case in cases]
    runs = [with_alns(*cases[seed], seed, limit, optima[seed]) for seed in seeds]
    print_row(["facility location", "alns package", *summary(runs, optima)])
    for algorithm in ("lns", "auto"):
        runs = [with_ours(algorithm, as_problem(*cases[s]), s, limit, optima[s]) for s in seeds]
        print_row(["facility location", algorithm, *summary(runs, optima)])
    for instance in (each for each in listed() if each.name in given.names):
        problem = instance.load()
        for algorithm in ("lns", "auto"):
            runs = [with_ours(algorithm, problem, seed, limit, instance.best) for seed in seeds]
            print_row([instance.name, algorithm, *summary(runs, [instance.best] * len(runs))])


if __name__ == "__main__":
    main()
