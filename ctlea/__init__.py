"""Evolutionary and local search for constraint satisfaction problems, on DEAP."""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

_import_module("ctlea.moved")

# In a checkout, operators/ and problems/ lie beside this folder rather than inside it.
if not (_Path(__file__).parent / "problems" / "problem.py").exists():
    __path__.append(str(_Path(__file__).parent.parent))

if _TYPE_CHECKING:
    from ctlea.complete.counting import count, solutions
    from ctlea.evolution.evolving import evolve
    from ctlea.evolution.recipes import make_toolbox
    from ctlea.portfolio.explaining import Explanation, explain
    from ctlea.portfolio.solving import solve
    from ctlea.problems import InputError, InputWarning, Limits, Problem, load, save
    from ctlea.running.observer import Improvement
    from ctlea.running.result import Generation, Progress, Result, Status

__version__ = "1.2.0"
__all__ = [
    "Explanation",
    "Generation",
    "Improvement",
    "InputError",
    "InputWarning",
    "Limits",
    "Problem",
    "Progress",
    "Result",
    "Status",
    "count",
    "evolve",
    "explain",
    "load",
    "make_toolbox",
    "save",
    "solutions",
    "solve",
]

# Names load on first use, so that `ctlea --help` and the file commands never wait for Numba.
_HOMES = {
    "complete.counting": ["count", "solutions"],
    "evolution.evolving": ["evolve"],
    "problems": ["InputError", "InputWarning", "Limits", "Problem", "load", "save"],
    "running.observer": ["Improvement"],
    "running.result": ["Generation", "Progress", "Result", "Status"],
    "portfolio.explaining": ["Explanation", "explain"],
    "portfolio.solving": ["solve"],
    "evolution.recipes": ["make_toolbox"],
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("operators", "problems", "report", "study"):
            return _import_module(f"ctlea.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"ctlea.{home}"), name)
        raise AttributeError(f"module 'ctlea' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "operators", "problems", "report", "study"]
