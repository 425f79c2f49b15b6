"""The same work in this checkout and in another, turn by turn, to show that nothing got slower."""

import argparse
import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx
from deap import tools

import ctlea
from ctlea.problems import GraphColoring, model_rb, mushy_region

SECONDS = 0.15


def mutate(individual):
    individual[random.randrange(10)] = random.randrange(10)
    return (individual,)


def offspring(problems: list, *registration: object, **options: object) -> float:
    made = seconds = 0
    for problem in problems:
        toolbox = ctlea.make_toolbox(problem, seed=1)
        if registration:
            toolbox.register(*registration, **options)
        limit = 4 if registration else 1000
        result = ctlea.evolve(toolbox, popsize=950, max_generations=limit)
        made, seconds = made + 950 * result.generations, seconds + result.seconds
    return made / seconds


def steps(problem: ctlea.Problem, algorithm: str) -> float:
    result = ctlea.solve(problem, algorithm, seed=1, time_limit=SECONDS)
    return result.steps / result.seconds


def solves(problems: list, algorithm: str) -> float:
    started = time.perf_counter()
    for problem in problems:
        ctlea.solve(problem, algorithm, seed=1, workers=1)
    return len(problems) / (time.perf_counter() - started)


def measures() -> dict[str, Callable[[], float]]:
    mushy, tables = mushy_region(9), model_rb(50, seed=1)
    graph = GraphColoring(networkx.gnp_random_graph(250, 0.5, seed=1), 27)
    tournament = partial(offspring, mushy[:2], "select", tools.selTournament, tournsize=2)
    return {
        "Offspring, compiled loop": partial(offspring, mushy),
        "Offspring, `selTournament`": tournament,
        "Offspring, a mutation in Python": partial(offspring, mushy[:2], "move", mutate),
        **{f"`{a}` steps, tables": partial(steps, tables, a) for a in ("ulsa", "tabu", "mac")},
        **{
            f"`{a}` steps, colouring": partial(steps, graph, a)
            for a in ("tabu", "breakout", "memetic")
        },
        **{f"`{a}` solves, class 9": partial(solves, mushy, a) for a in ("lazy", "fccdba")},
    }


def serve() -> None:
    known = measures()
    for name in sys.stdin:
        print(known[name.strip()](), flush=True)


def start(checkout: Path) -> Callable[[str], float]:
    variables = {**os.environ, "PYTHONPATH": str(checkout)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    child = subprocess.Popen([sys.executable, __file__, "--serve"], env=variables, **pipes)

    def ask(name: str) -> float:
        print(name, file=child.stdin, flush=True)
        return float(child.stdout.readline())

    return ask


def main() -> None:
    from harness import ROOT, print_row  # which the other release could not import

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="of the other release")
    parser.add_argument("--rounds", type=int, default=9)
    args = parser.parse_args()
    releases = [start(ROOT), start(args.checkout.resolve())]
    print_row(["A second", "This release", "The other", "Ratio"], header=True)
    for name in measures():
        rounds = [[ask(name) for ask in releases] for _ in range(1 + args.rounds)][1:]
        ours, theirs = map(statistics.median, zip(*rounds, strict=True))
        print_row([name, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.2f}"])


if __name__ == "__main__":
    (serve if sys.argv[1:] == ["--serve"] else main)()
