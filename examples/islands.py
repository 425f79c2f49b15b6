"""An island model: four populations evolve apart, and DEAP's migRing passes their best around."""

from deap import tools

import ctlea
from ctlea.problems import mushy_region

(problem,) = mushy_region(7, count=1)
toolbox = ctlea.make_toolbox(problem, seed=1)
islands = [toolbox.population(n=200) for _ in range(4)]

for epoch in range(100):
    results = [
        ctlea.evolve(toolbox, population=island, max_generations=10, seed=4 * epoch + number)
        for number, island in enumerate(islands)
    ]
    best = min(results, key=lambda result: len(result.violated))
    if best.status == "solved":
        break
    islands = [result.population for result in results]
    tools.migRing(islands, 2, tools.selBest, replacement=tools.selWorst)

print(best.status, f"in epoch {epoch + 1}:", toolbox.assignment(best.fittest))
