"""What a user's operator gives up in speed: as a kernel beside ours, and in Python beside DEAP."""

import random
import runpy
import statistics
import time
from collections.abc import Callable

import networkx
from deap import base, creator

import ctlea
from ctlea import operators
from ctlea.problems import GraphColoring, model_rb
from harness import ROOT, print_table

ROUNDS, SECONDS = 7, 0.5
creator.create("Fewest", base.Fitness, weights=(-1.0,))
creator.create("Plain", list, fitness=creator.Fewest)
tabu_search = runpy.run_path(str(ROOT / "examples" / "tabu_search.py"))["tabu_search"]


def medians(*rates: Callable[[int], float]) -> list[float]:
    """Interleaved, so that all see the same machine."""
    rounds = [[rate(seed) for rate in rates] for seed in range(ROUNDS)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def steps_a_second(problem: ctlea.Problem) -> list[float]:
    def own(seed: int) -> float:
        result = ctlea.evolve(tabu_search(problem), popsize=1, seed=seed, time_limit=SECONDS)
        return result.steps / result.seconds

    def built_in(seed: int) -> float:
        result = ctlea.solve(problem, "tabu", seed=seed, time_limit=SECONDS)
        return result.steps / result.seconds

    return medians(own, built_in)


def nudge(individual):
    individual[random.randrange(len(individual))] = random.randrange(15)
    return (individual,)


def python_loop(seed: int) -> float:
    toolbox = ctlea.make_toolbox(model_rb(30, seed=1), seed=seed, tabu="none")
    toolbox.register("select", operators.everyone)
    toolbox.register("move", nudge)
    result = ctlea.evolve(toolbox, popsize=1, time_limit=SECONDS)
    return result.generations / result.seconds


def bare_deap(seed: int) -> float:
    """Select, clone, mutate and evaluate, with an evaluation that does next to nothing."""
    toolbox, population = base.Toolbox(), [creator.Plain([0] * 30)]
    toolbox.register("select", lambda individuals, k: individuals[:k])
    toolbox.register("mutate", nudge)
    toolbox.register("evaluate", lambda individual: (sum(individual),))
    started, generations = time.perf_counter(), 0
    while time.perf_counter() - started < SECONDS:
        clones = map(toolbox.clone, toolbox.select(population, 1))
        population = [toolbox.mutate(child)[0] for child in clones]
        for child in population:
            child.fitness.values = toolbox.evaluate(child)
        generations += 1
    return generations / SECONDS


def main() -> None:
    graph = networkx.gnp_random_graph(250, 0.5, seed=1)
    rates = {
        "Tabu steps, G(250, 0.5) with 27 colours": steps_a_second(GraphColoring(graph, 27)),
        "Tabu steps, model RB with 50 variables": steps_a_second(model_rb(50, seed=1)),
        "Generations of one individual": medians(python_loop, bare_deap),
    }
    rows = [[name, f"{a:,.0f}", f"{b:,.0f}", f"{a / b:.2f}"] for name, (a, b) in rates.items()]
    print_table(["A second", "A user's", "Built-in `tabu`, or bare DEAP", "Ratio"], rows)


if __name__ == "__main__":
    main()
