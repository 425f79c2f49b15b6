"""Offspring a second on class 9: the compiled loop, the Python loop, and stock DEAP."""

import random
import statistics
import time

from deap import algorithms, base, creator, tools

import ctlea
from ctlea.problems import mushy_region
from ctlea.problems.problem import model_of
from harness import print_table

POPSIZE, ROUNDS = 950, 21
creator.create("Fewest", base.Fitness, weights=(-1.0,))
creator.create("Plain", list, fitness=creator.Fewest)


def mutate(individual):
    individual[random.randrange(10)] = random.randrange(10)
    return (individual,)


def stock_deap(problem: ctlea.Problem, seed: int) -> tuple[int, float]:
    """List individuals, with one mutation and one full evaluation for each offspring."""
    tables = [(*t.scope, (~t.allowed).tolist()) for t in model_of(problem).constraints]
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda one: (sum(t[one[x]][one[y]] for x, y, t in tables),))
    toolbox.register("select", tools.selTournament, tournsize=2)
    toolbox.register("mutate", mutate)
    random.seed(seed)
    started = time.perf_counter()
    population = [creator.Plain(random.choices(range(10), k=10)) for _ in range(POPSIZE)]
    algorithms.eaSimple(population, toolbox, 0, 1, 10, verbose=False)
    return 10 * POPSIZE, time.perf_counter() - started


def ours(role: str | None = None, operator: object = None, **options: object):
    def run(problem: ctlea.Problem, seed: int) -> tuple[int, float]:
        toolbox = ctlea.make_toolbox(problem, seed=seed)
        if role:
            toolbox.register(role, operator, **options)
        result = ctlea.evolve(toolbox, popsize=POPSIZE, max_generations=10 if role else 1000)
        assert result.compiled == (role is None)
        return result.generations * POPSIZE, result.seconds

    return run


LOOPS = {
    "Stock DEAP `eaSimple`": (stock_deap, 3),
    "Compiled loop": (ours(), 25),
    "Python loop, `selTournament`": (ours("select", tools.selTournament, tournsize=2), 3),
    "Python loop, a mutation in Python": (ours("move", mutate), 3),
}


def main() -> None:
    problems, rates = mushy_region(9), {name: [] for name in LOOPS}
    for seed in range(ROUNDS):  # interleaved, so that all see the same machine
        for name, (loop, count) in LOOPS.items():
            offspring, seconds = zip(*(loop(p, seed) for p in problems[:count]), strict=True)
            rates[name].append(sum(offspring) / sum(seconds))
    middle = {name: statistics.median(values) for name, values in rates.items()}
    stock = next(iter(middle.values()))
    rows = [[name, f"{rate:,.0f}", f"{rate / stock:.3g}"] for name, rate in middle.items()]
    print_table(["Loop", "Offspring/s", "Times stock DEAP"], rows)


if __name__ == "__main__":
    main()
