"""Three ways to change the CTLEA, compared on the same instances."""

import random
import tempfile

from deap import tools

import ctlea
from ctlea.operators import count_conflicts, domain_size, endpoints, kernel, random_index
from ctlea.report import print_report
from ctlea.study import Study


def tournament(problem):
    """A stock DEAP selection."""
    toolbox = ctlea.make_toolbox(problem)
    toolbox.register("select", tools.selTournament, tournsize=2)
    return toolbox


def repair(run, individual):
    """Give one end of a violated constraint the best of three random values."""
    if individual.violated:
        x = random.choice(endpoints(run, random.choice(individual.violated)))
    else:  # on a problem with costs, the search goes on among the solutions
        x = random.randrange(len(individual))
    values = [random.randrange(domain_size(run, x)) for _ in range(3)]
    individual[x] = min(values, key=lambda value: count_conflicts(run, individual.label, x, value))
    return (individual,)


def python_repair(problem):
    """An operator of our own, in plain Python."""
    toolbox = ctlea.make_toolbox(problem)
    toolbox.register("move", repair, toolbox.run)
    return toolbox


@kernel
def compiled_repair(run, label, violated, tries=3):
    if len(violated):
        x = endpoints(run, violated[random_index(run, len(violated))])[random_index(run, 2)]
    else:
        x = random_index(run, len(label))
    fewest = len(label)
    for _ in range(tries):
        value = random_index(run, domain_size(run, x))
        conflicts = count_conflicts(run, label, x, value)
        if conflicts < fewest:
            label[x], fewest = value, conflicts


def kernel_repair(problem):
    """The same operator as a kernel, which keeps the compiled loop."""
    toolbox = ctlea.make_toolbox(problem)
    toolbox.register("move", compiled_repair)
    return toolbox


if __name__ == "__main__":
    contenders = ["ctlea", tournament, python_repair, kernel_repair]
    study = Study(
        name="Swapping operators",
        instances=[{"generator": "mushy_region", "classes": 3, "count": 12}],
        algorithms=[{"use": each, "options": {"popsize": 200}} for each in contenders],
        max_checks=100_000,
        runs=3,
    )
    with tempfile.TemporaryDirectory() as folder:
        results = study.run(folder)
    print_report(results)
    print()
    for row in results.summary():
        print(f"{row.algorithm:14} {row.expected_seconds or float('inf'):.3f} s for each solution")
