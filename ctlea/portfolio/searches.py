"""Makes any built-in search by its name. Importing this imports Numba."""

from ctlea.algorithms import ALGORITHMS
from ctlea.evolution.compiled_loop import CompiledLoop
from ctlea.evolution.recipes import make_toolbox
from ctlea.local.lone_walk import LocalSearch
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import Label
from ctlea.problems.problem import Problem
from ctlea.running.search import Search


def make_search(
    name: str, problem: Problem, seed: int, initial: Label | None = None, memory: bool = False
) -> Search:
    """With `memory`, a search that counts checks never checks the same pair twice."""
    algorithm = ALGORITHMS[name]
    toolbox = make_toolbox(problem, name, seed=seed) if algorithm.evolutionary else None
    context = toolbox._context if toolbox else Context(problem, seed, "pairs" if memory else "none")
    if initial is not None:
        context.start_from(initial)
    if toolbox:
        return CompiledLoop(toolbox, toolbox._popsize)
    if algorithm.kind == "walk":
        return LocalSearch(algorithm.load(), context)
    search: Search = algorithm.load()(context)
    return search
