"""Every algorithm, declared once. This module is light, so that listing them is quick."""

from importlib import import_module
from typing import Any, Literal, NamedTuple

from ctlea.problems.compilation.global_compiler import stated_globals
from ctlea.problems.constraints import Lazy
from ctlea.problems.errors import UnsupportedError, unknown
from ctlea.problems.problem import Problem, model_of

_FEATURES = {
    "lazy": "lazy constraints",
    "sums": "counts and sums",
    "rules": "rules and other global constraints",
    "costs": "costs",
}
"""What a problem may have beyond tables and pairs, and how a refusal names it."""
_ALL_BUT_LAZY = ("sums", "rules", "costs")


class Algorithm(NamedTuple):
    summary: str
    kind: Literal["toolbox", "walk", "search", "driver"]
    home: str
    """Where its code is, as module:name under ctlea. What that names depends on the kind.

    A toolbox has a recipe, and a walk is an `improve` operator that runs alone. A search is a class
    that takes a context. A driver is a function like `run_sat`, and has no kernel of its own.
    """
    handles: tuple[str, ...] = ()
    """Which of lazy, sums, rules and costs. It refuses a problem with any other."""
    counts_checks: bool = False
    proves: bool = False
    switches: tuple[str, ...] = ()
    """Its options, each True or False. A toolbox has those of its operators instead."""
    revision: int = 1
    """Raised whenever a seed comes to give another run, so that studies never mix the two."""

    @property
    def evolutionary(self) -> bool:
        return self.kind == "toolbox"

    def load(self) -> Any:
        module, name = self.home.split(":")
        return getattr(import_module(f"ctlea.{module}"), name)


ALGORITHMS = {
    "auto": Algorithm(
        "The searches that suit the problem, on all cores",
        "driver",
        "portfolio.auto:run_auto",
        handles=("lazy", *_ALL_BUT_LAZY),
        proves=True,
        revision=3,
    ),
    "ctlea": Algorithm(
        "The paper's EA, with a tabu list of conflicts",
        "toolbox",
        "evolution.recipes:ctlea",
        handles=_ALL_BUT_LAZY,
        counts_checks=True,
        revision=2,
    ),
    "stlea": Algorithm(
        "The same EA, with a tabu list of compound labels",
        "toolbox",
        "evolution.recipes:stlea",
        handles=_ALL_BUT_LAZY,
        counts_checks=True,
        revision=2,
    ),
    "rsawea": Algorithm(
        "An EA on variable orders, with adaptive weights",
        "toolbox",
        "evolution.recipes:rsawea",
        counts_checks=True,
    ),
    "lazy": Algorithm(
        "Searches on known pairs; for costly constraints",
        "toolbox",
        "evolution.recipes:lazy",
        handles=("lazy",),
        counts_checks=True,
    ),
    "memetic": Algorithm(
        "Crossover and tabu search; for hard colourings",
        "toolbox",
        "evolution.recipes:memetic",
        handles=_ALL_BUT_LAZY,
        revision=2,
    ),
    "best_mix": Algorithm(
        "Mixes the best of two parents; for costs on pairs",
        "toolbox",
        "evolution.recipes:best_mix",
        handles=_ALL_BUT_LAZY,
    ),
    "annealing": Algorithm(
        "Kempe chains and swaps; for timetables and rosters",
        "toolbox",
        "evolution.recipes:annealing",
        handles=_ALL_BUT_LAZY,
        revision=2,
    ),
    "lns": Algorithm(
        "Solves parts exactly; for costs on sparse graphs",
        "toolbox",
        "evolution.recipes:lns",
        handles=_ALL_BUT_LAZY,
    ),
    "ulsa": Algorithm("Repairs a random violation; for random tables", "walk", "operators:ulsa"),
    "tabu": Algorithm(
        "Tabu search with an adaptive tenure",
        "walk",
        "operators:tabu",
        handles=_ALL_BUT_LAZY,
        revision=2,
    ),
    "breakout": Algorithm(
        "Constraint weighting; for structured problems", "walk", "operators:breakout"
    ),
    "hcawr": Algorithm(
        "Hill climbing with restarts",
        "search",
        "local.hill_climbing:HillClimbing",
        counts_checks=True,
    ),
    "cba": Algorithm(
        "Chronological backtracking",
        "search",
        "complete.backtracking:Backtracking",
        counts_checks=True,
        proves=True,
    ),
    "fccdba": Algorithm(
        "Forward checking with backjumping",
        "search",
        "complete.forward_checking:ForwardChecking",
        counts_checks=True,
        proves=True,
        switches=("memory",),
    ),
    "mac": Algorithm(
        "Arc consistency, dom/wdeg, restarts and nogoods",
        "search",
        "complete.mac:Mac",
        handles=_ALL_BUT_LAZY,
        proves=True,
        revision=2,
    ),
    "sat": Algorithm(
        "Clause learning, by CaDiCaL; needs no compiling",
        "driver",
        "portfolio.auto:run_sat",
        handles=_ALL_BUT_LAZY,
        proves=True,
        revision=2,
    ),
}


def algorithm_named(name: str) -> Algorithm:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return ALGORITHMS[name]


def features_of(problem: Problem) -> set[str]:
    """Which of lazy, sums, rules and costs the problem has. Any new kind counts as a rule."""
    model = model_of(problem)
    features = {"costs"} if model.costs else set()
    if any(issubclass(each, Lazy) for each in set(map(type, model.constraints))):
        features.add("lazy")
    for kind in (each.kind for each in stated_globals(model)):
        if kind.total_bounds() is not None:
            features.add("sums")
        elif kind.tuples() is None:  # A table becomes a hidden variable, which every search takes.
            features.add("rules")
    return features


def refuse_unhandled(problem: Problem, name: str) -> None:
    """An algorithm never ignores a part of a problem."""
    features = features_of(problem)
    unhandled = features - {*ALGORITHMS[name].handles}
    missed = [text for feature, text in _FEATURES.items() if feature in unhandled]
    if not missed:
        return
    able = [repr(other) for other, each in ALGORITHMS.items() if features <= {*each.handles}]
    if "lazy" in features and not features <= {*ALGORITHMS["lazy"].handles}:
        able = []  # `auto` leaves lazy constraints to that algorithm.
    advice = f"use {' or '.join(able)}" if len(able) < 3 else f"use one of {', '.join(able)}"
    advice = advice if able else "state the lazy constraints without lazy=True"
    raise UnsupportedError(f"{name} cannot search {' or '.join(missed)}; {advice}")
