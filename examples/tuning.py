"""Tunes an algorithm with Optuna on some instances, and tests the result on others.

Options that were picked on a set of instances always look good on that set, so only the second
comparison says whether tuning helped. Optuna is not installed with ctlea: `pip install optuna`.
"""

import argparse
import random
import tempfile
from itertools import combinations
from statistics import fmean

import optuna

import ctlea
from ctlea.report import print_report
from ctlea.study import Study

EFFORT = {"max_generations": 5}  # unlike a time limit, this gives the same runs on every machine


def seating(seed, guests=100, tables=5):
    """Each pair of guests likes or dislikes sharing a table."""
    rng, problem = random.Random(seed), ctlea.Problem()
    for guest in range(guests):
        problem.add_variable(guest, range(tables))
    for pair in combinations(range(guests), 2):
        cost, together = rng.randint(1, 9), rng.random() < 0.3
        problem.add_distance(pair, "==" if together else "!=", 0, cost=cost)
    return problem


def tune(problems, trials):
    def mean_cost(trial):
        hot = trial.suggest_float("hot", 0.1, 100, log=True)
        cold = hot * trial.suggest_float("cooling", 0.001, 1, log=True)
        trial.set_user_attr("options", {"hot": hot, "cold": cold})
        # Every trial gets the same seeds, so that luck favours none of them.
        return fmean(
            ctlea.solve(problem, "annealing", seed=seed, hot=hot, cold=cold, **EFFORT).cost
            for seed, problem in enumerate(problems)
        )

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
    search.optimize(mean_cost, n_trials=trials)
    return search.best_trial.user_attrs["options"]


def compare(problems, options):
    study = Study(
        name="Default against tuned, on instances that tuning never saw",
        instances=[{"problems": problems, "group": "test"}],
        algorithms=[
            {"use": "annealing", "name": "default", "options": EFFORT},
            {"use": "annealing", "name": "tuned", "options": EFFORT | options},
        ],
        runs=3,
    )
    with tempfile.TemporaryDirectory() as folder:
        print_report(study.run(folder, workers=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--instances", type=int, default=6, help="for tuning, and for testing")
    arguments = parser.parse_args()
    instances = [seating(seed) for seed in range(2 * arguments.instances)]
    tuned = tune(instances[: arguments.instances], arguments.trials)
    print("Tuned:", ", ".join(f"{name}={value:.3g}" for name, value in tuned.items()))
    compare(instances[arguments.instances :], tuned)
