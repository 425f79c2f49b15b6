"""An island model: four populations evolve side by side, and DEAP's migRing passes their best on.

The compiled loop releases the GIL, so threads use all the cores. A toolbox holds the state of one
run, so each island has its own.
"""

from concurrent.futures import ThreadPoolExecutor

from deap import tools

import ctlea
from ctlea.problems import model_rb

ISLANDS = 4
problem = model_rb(14, seed=1)
toolboxes = [ctlea.make_toolbox(problem, seed=number) for number in range(ISLANDS)]
islands = [toolbox.population(n=200) for toolbox in toolboxes]


def evolve_island(toolbox, island, seed):
    return ctlea.evolve(toolbox, population=island, max_generations=100, seed=seed)


with ThreadPoolExecutor(ISLANDS) as threads:
    for epoch in range(20):
        seeds = range(ISLANDS * epoch, ISLANDS * (epoch + 1))
        results = list(threads.map(evolve_island, toolboxes, islands, seeds))
        best = min(results, key=lambda result: len(result.violated))
        if best.status == "solved":
            break
        islands = [result.population for result in results]
        tools.migRing(islands, 2, tools.selBest, replacement=tools.selWorst)

print(best.status, f"in epoch {epoch + 1}:", best.assignment)
