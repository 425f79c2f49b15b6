"""What a toolbox is made of, as text that a checkpoint compares with its own."""

import hashlib
import inspect
from collections.abc import Iterator
from functools import partial
from types import CodeType
from typing import Any

import numpy as np

from ctlea.algorithms import ALGORITHMS
from ctlea.evolution.toolbox import Toolbox
from ctlea.operators.engine.roles.binding import Bound
from ctlea.operators.engine.roles.fronts import ROLES

_PLAIN = (str, int, float, type(None), np.generic)


def outline_of(toolbox: Toolbox) -> dict[str, str]:
    """For each role, its operator with its options. A user's function counts with its code."""
    revision = ALGORITHMS[toolbox._algorithm].revision
    outline = {"algorithm": f"{toolbox._algorithm} {revision}", "tabu": toolbox._context.tabu}
    for role in (*ROLES, "population", "clone", "dependence"):
        if role in vars(toolbox):
            outline[role] = " ".join(map(_name_of, _parts(vars(toolbox)[role], set())))
    return outline


def kernels_in(toolbox: Toolbox) -> Iterator[tuple[str, Bound]]:
    """Each kernel that is registered, or that a decorator wraps, with a name for its state."""
    for alias, function in vars(toolbox).items():
        if not alias.startswith("_"):
            kernels = (part for part in _parts(function, set()) if isinstance(part, Bound))
            yield from ((f"{alias}.{place}", kernel) for place, kernel in enumerate(kernels))


def _parts(value: Any, seen: set[int]) -> Iterator[Any]:
    """A registration taken apart. Enclosed data may change during a run, so it is left out."""
    if isinstance(value, _PLAIN):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from _parts(part, seen)
    elif id(value) not in seen:
        seen.add(id(value))
        if isinstance(value, partial):
            yield from _parts((value.func, value.args, *sorted(value.keywords.items())), seen)
            return
        yield value
        inner = [getattr(value, "__wrapped__", None)]
        if isinstance(value, Bound) and not value.kernel.built_in:
            inner = [value.kernel.function]
        elif inspect.isfunction(value) and not _is_library(value):
            yield from _parts(value.__defaults__, seen)
            inner += [cell.cell_contents for cell in value.__closure__ or ()]
        for part in inner:
            if isinstance(part, partial | Bound) or inspect.isfunction(part):
                yield from _parts(part, seen)


def _is_library(function: Any) -> bool:
    return (function.__module__ or "").partition(".")[0] in ("copy", "ctlea", "deap")


def _name_of(part: Any) -> str:
    if isinstance(part, _PLAIN):
        return repr(part)
    if isinstance(part, Bound):
        return f"{part.kernel.name}{part.options}"
    if inspect.isfunction(part) and not _is_library(part):
        return (
            f"{part.__name__}:{hashlib.sha256(_text_of(part.__code__).encode()).hexdigest()[:12]}"
        )
    return str(getattr(part, "__name__", type(part).__name__))


def _text_of(code: CodeType) -> str:
    constants = [
        _text_of(each)
        if isinstance(each, CodeType)
        else sorted(map(repr, each))
        if isinstance(each, frozenset)
        else each
        for each in code.co_consts
    ]
    return repr((code.co_code, code.co_names, constants))
