"""Which revisions of the built-in algorithms a study's entry depends on.

A built-in algorithm gets a new revision whenever a seed would give another run. That changes the
key of its runs, and of the runs of every toolbox that builds on it.
"""

import ast
from collections.abc import Collection, Iterator
from typing import Any

from ctlea.algorithms import ALGORITHMS
from ctlea.problems.reach import names_in
from ctlea.running.fingerprints import UserCode
from ctlea.running.sources import source_of

OPERATORS = {
    "ctlea": ["move"],
    "rsawea": ["random_individual", "linear_ranking", "greedy_decoder", "swap", "adapt_weights"],
    "lazy": ["lazy_objective", "everyone", "known_search", "generational"],
    "memetic": [
        "objective",
        "partition_crossover",
        "region_crossover",
        "returning_elites",
        "elitist",
    ],
    "best_mix": ["best_mix", "descend", "replace_if_no_worse"],
    "annealing": ["anneal"],
    "lns": ["lns", "random_variables", "connected_variables"],
    "tabu": ["tabu"],
    "ulsa": ["ulsa"],
    "breakout": ["breakout"],
}
"""The built-in operators, each under an algorithm whose revision rises when it changes."""
_MAKER = "make_toolbox"


def revised(algorithms: Collection[str]) -> str:
    """What their revisions add to a key. First revisions add nothing, as in release 1.0.0."""
    revisions = {name: ALGORITHMS[name].revision for name in sorted(algorithms)}
    return "".join(f" {name}/{number}" for name, number in revisions.items() if number > 1)


def built_on(code: UserCode) -> set[str]:
    """The algorithms whose toolbox or operators a factory may use.

    This reads the code and does not run it, since only a worker should meet a crash.
    """
    bases = {name for function in code.functions for name in _bases(function)}
    if not bases or not bases <= ALGORITHMS.keys():
        bases = {name for name, algorithm in ALGORITHMS.items() if algorithm.evolutionary}
    return bases | {name for name, own in OPERATORS.items() if code.names.intersection(own)}


def _bases(function: Any) -> Iterator[str]:
    """The algorithm of each use of `make_toolbox`, or "" where the text does not tell."""
    used = names_in(function.__code__)
    aliases = {_MAKER} | {
        name for name in used if getattr(function.__globals__.get(name), "__name__", "") == _MAKER
    }
    if not aliases & used:
        return
    nodes = list(ast.walk(ast.parse(source_of(function.__code__) or _MAKER)))
    calls = {node.func: node for node in nodes if isinstance(node, ast.Call)}
    for node in nodes:
        if isinstance(node, ast.Name | ast.Attribute):
            name = node.id if isinstance(node, ast.Name) else node.attr
            if name in aliases:
                yield _algorithm_of(calls[node]) if node in calls else ""


def _algorithm_of(call: ast.Call) -> str:
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    given = call.args[1] if len(call.args) > 1 else keywords.get("algorithm")
    if isinstance(given, ast.Constant):
        return str(given.value)
    unpacks = None in keywords or any(isinstance(each, ast.Starred) for each in call.args)
    return "" if given or unpacks else "ctlea"
