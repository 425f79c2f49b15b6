"""The evolutionary algorithms. Each is a set of registrations, never a loop of its own."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from ctlea import operators as op
from ctlea.algorithms import ALGORITHMS, refuse_unhandled
from ctlea.evolution.toolbox import Toolbox
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.roles.kernels import Kernel
from ctlea.problems.errors import unknown
from ctlea.problems.problem import Problem, compiled_of
from ctlea.problems.seeds import chosen_seed


class Recipe(NamedTuple):
    roles: dict[str, Kernel]
    popsize: int
    tabu: str = "none"
    converges: bool = False
    """Whether it can settle for good without a solution, so that a run needs a rule to end it."""
    options: Mapping[str, Any] = MappingProxyType({})
    """What it gives its operators, unless the user gives something else."""


def ctlea(problem: Problem) -> Recipe:
    roles = {
        "evaluate": op.objective,
        "select": op.linear_ranking,
        "move": op.move,
        "survive": op.generational,
    }
    return Recipe(roles, popsize=500, tabu="conflicts", converges=True)


def stlea(problem: Problem) -> Recipe:
    return ctlea(problem)._replace(tabu="labels")


def rsawea(problem: Problem) -> Recipe:
    roles = {
        "evaluate": op.greedy_decoder,
        "select": op.linear_ranking,
        "move": op.swap,
        "survive": op.adapt_weights,
    }
    return Recipe(roles, popsize=10)


def memetic(problem: Problem) -> Recipe:
    compiled = compiled_of(problem)
    colouring = compiled.network.interchangeable and compiled.costs is None
    roles = {
        "evaluate": op.objective,
        "select": op.everyone,
        "mate": op.partition_crossover if colouring else op.region_crossover,
        "improve": op.tabu,
        "survive": op.returning_elites,
    }
    return Recipe(roles, popsize=2)


def lazy(problem: Problem) -> Recipe:
    roles = {
        "evaluate": op.lazy_objective,
        "select": op.everyone,
        "improve": op.known_search,
        "survive": op.generational,
    }
    return Recipe(roles, popsize=1, tabu="pairs")


def best_mix(problem: Problem) -> Recipe:
    roles = {
        "evaluate": op.objective,
        "select": op.everyone,
        "mate": op.best_mix,
        "improve": op.descend,
        "survive": op.replace_if_no_worse,
    }
    return Recipe(roles, popsize=32)


def annealing(problem: Problem) -> Recipe:
    roles = {
        "evaluate": op.objective,
        "select": op.everyone,
        "improve": op.anneal,
        "survive": op.generational,
    }
    moves = op.moves.MOVES if compiled_of(problem).globals else op.moves.PAIR_MOVES
    return Recipe(roles, popsize=1, options={"moves": moves})


def lns(problem: Problem) -> Recipe:
    roles = {
        "evaluate": op.objective,
        "select": op.everyone,
        "improve": op.lns,
        "survive": op.generational,
    }
    return Recipe(roles, popsize=1)


def make_toolbox(
    problem: Problem, algorithm: str = "ctlea", *, seed: int | None = None, **options: Any
) -> Toolbox:
    """A DEAP toolbox with the operators of an evolutionary algorithm, bound to the problem.

    `tabu` chooses what the run remembers. Any other option goes to the operator that has it.
    """
    evolutionary = [name for name, each in ALGORITHMS.items() if each.evolutionary]
    if algorithm not in evolutionary:
        raise unknown("evolutionary algorithm", algorithm, evolutionary)
    refuse_unhandled(problem, algorithm)
    recipe: Recipe = ALGORITHMS[algorithm].load()(problem)
    roles = {"individual": op.random_individual, **recipe.roles}
    known = {role: kernel.defaults() for role, kernel in roles.items()}
    names = ["tabu", *(name for own in known.values() for name in own)]
    for name in options:
        if name not in names:
            raise unknown(f"option of {algorithm}", name, names)
    options = {**recipe.options, **options}
    tabu, ordered = options.get("tabu", recipe.tabu), roles["evaluate"].orders
    context = Context(problem, chosen_seed(seed), tabu, ordered)
    toolbox = Toolbox(context, algorithm, recipe.popsize)
    toolbox._converges, toolbox._seeded = recipe.converges, seed is not None
    for role, kernel in roles.items():
        toolbox.register(role, kernel, **{k: options[k] for k in known[role] if k in options})
    return toolbox
