"""Makes any built-in search by its name."""

from collections.abc import Callable
from functools import partial

from ctlea import operators
from ctlea.complete.backtracking import Backtracking
from ctlea.complete.forward_checking import ForwardChecking
from ctlea.complete.mac import Mac
from ctlea.evolution.compiled_loop import CompiledLoop
from ctlea.evolution.recipes import make_toolbox
from ctlea.local.hill_climbing import HillClimbing
from ctlea.local.lone_walk import LocalSearch
from ctlea.operators.engine.context import Context
from ctlea.problems.problem import Problem
from ctlea.running.search import Search

_SINGLE: dict[str, Callable[[Context], Search]] = {
    "ulsa": partial(LocalSearch, operators.ulsa),
    "tabu": partial(LocalSearch, operators.tabu),
    "breakout": partial(LocalSearch, operators.breakout),
    "hcawr": HillClimbing,
    "cba": Backtracking,
    "fccdba": ForwardChecking,
    "mac": Mac,
}


def make_search(name: str, problem: Problem, seed: int, memory: bool = False) -> Search:
    """With `memory`, a search that counts checks never checks the same pair twice."""
    if name in _SINGLE:
        return _SINGLE[name](Context(problem, seed, "pairs" if memory else "none"))
    toolbox = make_toolbox(problem, name, seed=seed)
    return CompiledLoop(toolbox, toolbox._popsize)
