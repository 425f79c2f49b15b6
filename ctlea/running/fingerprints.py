"""Hashes of problems and of users' code, by which a study knows that one has changed."""

import dis
import importlib
import inspect
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ctlea.operators.engine.roles.adaptive import Adaptive
from ctlea.operators.engine.roles.kernels import Kernel, shared
from ctlea.problems.constraints import KeyedLazy, Lazy
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.global_constraints import Global, SoftGlobal
from ctlea.problems.kinds.allowed_tuples import AllowedTuples
from ctlea.problems.kinds.kind import Kind
from ctlea.problems.kinds.sum import Sum
from ctlea.problems.pinning import unpinned
from ctlea.problems.problem import Problem, model_of
from ctlea.problems.reach import (
    PLAIN,
    Reach,
    array_text,
    bytecode,
    enclosed,
    names_in,
    within,
    without_addresses,
)
from ctlea.problems.reach import digest as digest
from ctlea.running.sources import source_of

_KERNEL = "<ctlea.operators.user_kernels.UserKernel object>"
_FIRST_TOOLS = ("count_conflicts", "domain_size", "endpoints", "random_fraction", "random_index")
"""These and kernels are described as in release 1.0.0, since the keys of stored runs hold that."""


def problem_hash(problem: Problem) -> str:
    """Depends on what the problem says, not on its names or on how its file was saved."""
    model = model_of(problem)
    places = {domain: place for place, domain in enumerate(dict.fromkeys(model.domains))}
    parts: list[object] = [
        graph_without_colors(problem) is not None,
        [list(domain.values) for domain in places],
        [places[domain] for domain in model.domains],
    ]
    arrays: dict[int, str] = {}
    code_hash: Callable[[Any], str] = cache(lambda code: UserCode(code).hash)

    def stated(value: Any) -> object:
        if isinstance(value, np.ndarray):
            if id(value) not in arrays:  # many constraints share one
                arrays[id(value)] = array_text(value)
            return arrays[id(value)]
        if isinstance(value, Lazy):
            keys = [value.keys] if isinstance(value, KeyedLazy) else []
            return value.scope, UserCode(unpinned(value.predicate)).hash, *keys
        if isinstance(value, Kind):
            rule = UserCode(unpinned(value.violation)).hash
            return code_hash(type(value)), rule, stated(value.arguments())
        if isinstance(value, Global) and (old := _fields_in_1_1(value)):
            return list(map(stated, old))
        if is_dataclass(value):
            return [stated(getattr(value, field.name)) for field in fields(value)[1:]]
        return tuple(map(stated, value)) if isinstance(value, tuple) else value

    parts += map(stated, model.constraints)
    parts += [(_title(cost), stated(cost)) for cost in model.costs]
    return digest(*parts, *model.ceiling or ())


def _fields_in_1_1(constraint: Global) -> tuple[Any, ...]:
    """Sums and tables keep the hashes of release 1.1, so that its studies keep their runs."""
    kind = constraint.kind
    if type(kind) is Sum:
        return constraint.scope, constraint.tables, *kind.total_bounds()
    return (constraint.scope, kind.rows) if type(kind) is AllowedTuples else ()


def _title(cost: object) -> str:
    is_sum = isinstance(cost, SoftGlobal) and type(cost.constraint.kind) is Sum
    return "SoftSum" if is_sum else type(cost).__name__


class UserCode(Reach):
    """A function, and all the user's own code and constants that it reaches by name.

    Its `hash` is stored in studies and checkpoints. Unlike `digest` it goes by the source, so it
    stays the same in another version of Python or of a library. Any change to how it is made would
    set users' stored runs aside.
    """

    def __init__(self, function: object) -> None:
        self.modules: dict[str, ModuleType] = {}
        """The user's modules that it reaches."""
        super().__init__(function)
        imported = (module for each in self.functions for module in _imported_by(each))
        self.imported_late = [module for module in imported if self.follows(module.__name__)]
        """Those of them that a function imports when it is called."""
        self.names = {name for each in self.functions for name in names_in(each.__code__)}
        """The globals and attributes that its functions use, and the built-in operators reached."""
        self.names |= {v.name for v in self.values if isinstance(v, Kernel) and v.built_in}
        self.hash = digest(*(text for value in self.values for text in self._texts(value)))

    def follows(self, module: str | None) -> bool:
        """Only the user's own files, not ours or those of installed packages."""
        loaded = sys.modules.get(module or "")
        if loaded is None or module == "__main__":
            return True
        file = getattr(loaded, "__file__", None)
        if not file or loaded.__name__.partition(".")[0] == "ctlea":
            return False
        installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
        if installed or Path(file).is_relative_to(sysconfig.get_path("stdlib")):
            return False
        self.modules[loaded.__name__] = loaded
        return True

    def parts_of(self, value: Any) -> list[Any]:
        if isinstance(value, Adaptive):
            return [value.operators]
        if not isinstance(value, Kernel):
            return super().parts_of(value)
        state = value.state.function if isinstance(value.state, shared) else value.state
        return [] if value.built_in else [value.function, state, *[None] * 4]

    def used_by(self, function: FunctionType) -> list[Any]:
        """With what it imports, and any global that has the name of an attribute that it uses."""
        known = function.__globals__
        return [
            function.__defaults__,
            function.__kwdefaults__,
            *_imported_by(function),
            *enclosed(function).values(),
            *(known[name] for name in sorted(names_in(function.__code__) & known.keys())),
        ]

    def _texts(self, value: Any) -> list[str]:
        """What a value adds to the hash, without its parts."""
        if isinstance(value, PLAIN):
            return [repr(value)]
        if isinstance(value, ModuleType | dict | list | tuple | set | frozenset | partial):
            return []
        if isinstance(value, np.ndarray):
            return [array_text(value)]
        if isinstance(value, Kernel):
            return [value.name if value.built_in else _KERNEL]
        if self.is_followed_function(value):
            return [source_of(value.__code__) or bytecode(value.__code__)]
        if inspect.isclass(value):
            return [] if self.follows(value.__module__) else [value.__qualname__]
        if inspect.isfunction(value):
            name = value.__name__
            if name in _FIRST_TOOLS and (value.__module__ or "").startswith("ctlea."):
                return [f"CPUDispatcher(<function {name}>)", "None", name, *["None"] * 3]
            return [value.__qualname__]
        return [] if self.follows(type(value).__module__) else [without_addresses(value)]


def _imported_by(function: Any) -> Iterator[ModuleType]:
    """The modules that a function imports when it is called."""
    for code in within(function.__code__):
        for instruction in dis.get_instructions(code):
            if instruction.opname == "IMPORT_NAME":
                with suppress(ImportError, ValueError):  # the run will report it, if it gets there
                    yield importlib.import_module(instruction.argval)
