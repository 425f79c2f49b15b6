"""The evolutionary algorithms. Each is a set of registrations, never a loop of its own."""

from typing import Any, NamedTuple

from ctlea import operators as op
from ctlea.evolution.toolbox import Toolbox
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.roles import Operator
from ctlea.problems.errors import InputError, unknown
from ctlea.problems.problem import Problem, compiled_of
from ctlea.problems.seeds import chosen_seed


class _Recipe(NamedTuple):
    popsize: int
    tabu: str
    roles: dict[str, Operator]


def _recipes(interchangeable: bool) -> dict[str, _Recipe]:
    paper = {
        "evaluate": op.objective,
        "select": op.linear_ranking,
        "move": op.move,
        "survive": op.generational,
    }
    saw = {**paper, "evaluate": op.greedy_decoder, "move": op.swap, "survive": op.adapt_weights}
    memetic = {
        "evaluate": op.objective,
        "select": op.everyone,
        "mate": op.partition_crossover if interchangeable else op.region_crossover,
        "improve": op.tabu,
        "survive": op.returning_elites,
    }
    lazy = {
        "evaluate": op.lazy_objective,
        "select": op.everyone,
        "improve": op.known_search,
        "survive": op.generational,
    }
    return {
        "ctlea": _Recipe(500, "conflicts", paper),
        "stlea": _Recipe(500, "labels", paper),
        "rsawea": _Recipe(10, "none", saw),
        "memetic": _Recipe(2, "none", memetic),
        "lazy": _Recipe(1, "pairs", lazy),
    }


def make_toolbox(
    problem: Problem, algorithm: str = "ctlea", *, seed: int | None = None, **options: Any
) -> Toolbox:
    """A DEAP toolbox with the operators of an evolutionary algorithm, bound to the problem.

    `tabu` chooses what the run remembers. Any other option goes to the operator that has it.
    """
    compiled = compiled_of(problem)
    recipes = _recipes(compiled.network.interchangeable)
    if algorithm not in recipes:
        raise unknown("evolutionary algorithm", algorithm, recipes)
    refuse_lazy_constraints(problem, algorithm)
    recipe = recipes[algorithm]
    known = ["tabu", *(name for operator in recipe.roles.values() for name in operator.options)]
    for name in options:
        if name not in known:
            raise unknown(f"option of {algorithm}", name, known)
    tabu = options.get("tabu", recipe.tabu)
    context = Context(problem, chosen_seed(seed), tabu, ordered=algorithm == "rsawea")
    toolbox = Toolbox(context, algorithm, recipe.popsize)
    toolbox.register("individual", op.random_individual)
    for role, operator in recipe.roles.items():
        toolbox.register(
            role, operator, **{k: options[k] for k in operator.options if k in options}
        )
    return toolbox


def refuse_lazy_constraints(problem: Problem, algorithm: str) -> None:
    """Only `lazy` asks costly predicates. Any other search would ignore them."""
    if compiled_of(problem).lazy and algorithm != "lazy":
        raise InputError(f"{algorithm} cannot search lazy constraints; use 'lazy' or 'auto'")
