"""Describes a toolbox as text, so that a checkpoint can tell whether it is given the same one."""

import inspect
from collections import ChainMap, defaultdict
from collections.abc import Iterator
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from ctlea.algorithms import ALGORITHMS
from ctlea.evolution.toolbox import Toolbox
from ctlea.operators.engine.roles.adaptive import Adaptive
from ctlea.operators.engine.roles.binding import Bound
from ctlea.operators.engine.roles.callables import ROLES
from ctlea.operators.engine.roles.kernels import is_built_in
from ctlea.problems.reach import Reach, Repeat, bytecode, digest, enclosed, uses_of
from ctlea.running.fingerprints import UserCode

_PLAIN = (str, int, float, type(None), np.generic)


def describe_operators(toolbox: Toolbox) -> dict[str, str]:
    """For each role, its operator with its options. A user's function counts with its code."""
    revision = ALGORITHMS[toolbox._algorithm].revision
    description = {"algorithm": f"{toolbox._algorithm} {revision}", "tabu": toolbox._context.tabu}
    return description | {role: " ".join(map(_name_of, parts)) for role, parts in _roles(toolbox)}


def describe_globals(toolbox: Toolbox) -> dict[str, str]:
    """A hash of each helper and constant that the user's operators reach, by its name.

    Lists, arrays and whatever the operators assign may change during a run, so they are left out.
    """
    code = UserCode([part for _, parts in _roles(toolbox) for part in map(_own_code, parts)])
    uses = {function: uses_of(function.__code__) for function in code.functions}
    assigned = {name for own in uses.values() for action, name in own if action.startswith("STORE")}
    found = defaultdict(set)
    for function, own in uses.items():
        found[function.__name__].add(bytecode(function.__code__))
        read = {name for _, name in own} - assigned
        outer = ChainMap(enclosed(function), function.__globals__)
        for name in read & outer.keys():
            if _is_constant(outer[name]):
                found[name].add(repr(outer[name]))
    return {name: digest(*sorted(texts)) for name, texts in found.items()}


def _roles(toolbox: Toolbox) -> Iterator[tuple[str, list[Any]]]:
    for role in (*ROLES, "population", "clone", "dependence"):
        if role in vars(toolbox):
            yield role, _parts(vars(toolbox)[role])


def _own_code(part: Any) -> Any:
    if isinstance(part, Bound):
        return part.kernel
    return part if inspect.isroutine(part) else type(part)


def _is_constant(value: object) -> bool:
    return all(map(_is_constant, value)) if isinstance(value, tuple) else isinstance(value, _PLAIN)


def stateful_in(toolbox: Toolbox) -> Iterator[tuple[str, Bound | Adaptive]]:
    """Each registered operator that may have state, even inside a decorator, with a name for it."""
    for alias, function in vars(toolbox).items():
        if not alias.startswith("_"):
            found = (part for part in _parts(function) if isinstance(part, Bound | Adaptive))
            yield from ((f"{alias}.{place}", each) for place, each in enumerate(found))


def with_new_options(stored: str, toolbox: Toolbox) -> str:
    """A stored description, with the options that built-in operators have gained since.

    A new option comes last, and its default keeps the old behaviour.
    """
    for _, each in stateful_in(toolbox):
        if isinstance(each, Bound) and each.kernel.built_in:
            options, defaults = each.options, each.kernel.encode(each.role, {})
            for count in range(len(options)):
                if options[count:] == defaults[count:]:
                    stored = stored.replace(f"{each.kernel.name}{options[:count]}", _name_of(each))
    return stored


class _Registration(Reach):
    """A registration taken apart: its arguments, and the operators that its decorators wrap.

    Enclosed data may change during a run, so it is left out.
    """

    def follows(self, module: str | None) -> bool:
        return False

    def parts_of(self, value: Any) -> list[Any]:
        if isinstance(value, partial):
            return _flattened((value.func, value.args, *sorted(value.keywords.items())))
        if isinstance(value, Adaptive):
            return list(value.operators)
        defaults, inner = [], [getattr(value, "__wrapped__", None)]
        if isinstance(value, Bound):
            inner = [each for each in value.functions if not is_built_in(each)]
        elif inspect.isfunction(value) and not _is_library(value):
            defaults = _flattened(value.__defaults__)
            inner += enclosed(value).values()
        return defaults + [
            each for each in inner if isinstance(each, partial | Bound | Adaptive | FunctionType)
        ]


def _parts(registered: Any) -> list[Any]:
    return [v for v in _Registration(registered).values if not isinstance(v, partial | Repeat)]


def _flattened(value: Any) -> list[Any]:
    if isinstance(value, tuple):
        return [inner for part in value for inner in _flattened(part)]
    return [value]


def _is_library(function: Any) -> bool:
    return (function.__module__ or "").partition(".")[0] in ("copy", "ctlea", "deap")


def _name_of(part: Any) -> str:
    if isinstance(part, _PLAIN):
        return repr(part)
    if isinstance(part, Bound):
        return f"{part.kernel.name}{part.options}"
    if inspect.isfunction(part) and not _is_library(part):
        return f"{part.__name__}:{digest(bytecode(part.__code__))}"
    return str(getattr(part, "__name__", type(part).__name__))
