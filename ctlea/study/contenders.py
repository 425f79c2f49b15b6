"""The algorithms of a study: built in, or a user's toolbox factory, at each point of a grid."""

import importlib
import inspect
import json
import linecache
import math
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from ctlea.algorithms import algorithm_named
from ctlea.problems.errors import InputError, real_number, unknown, whole_number
from ctlea.running.fingerprints import UserCode, digest
from ctlea.study.keys import check_keys, grid, listed, typed

_RESERVED = ("algorithm", "seed", "time_limit", "max_checks", "workers", "progress", "problem")


@dataclass(frozen=True)
class Setting:
    """All that a worker needs to know of an algorithm, for one group of instances."""

    use: str
    factory: bytes | None
    """The user's function, pickled with its code, so that a worker needs no copy of the file."""
    code_hash: str
    options: dict[str, Any]
    budgets: tuple[int, ...]
    time_limit: float | None

    @property
    def options_text(self) -> str:
        return json.dumps(self.options, sort_keys=True)

    @property
    def key(self) -> str:
        """Budgets are left out: they only cut a run short, so its row can serve several."""
        return digest(self.use, self.code_hash, self.options_text, self.time_limit)


@dataclass(frozen=True)
class Contender:
    name: str
    variant: str
    """The options that vary in its grid."""
    settings: dict[str, Setting]
    """By group."""


def contenders_of(
    entry: Any, defaults: Mapping[str, Any], groups: Collection[str], folder: Path
) -> Iterator[Contender]:
    """The points of one entry of `algorithms`. `defaults` holds the study's own limits."""
    table = {"use": entry} if isinstance(entry, str) or callable(entry) else entry
    check_keys(table, ("use", "name", "options", "max_checks", "time_limit"), ["use"])
    table = {**defaults, **table}
    use, budgets = table["use"], budgets_of(table["max_checks"])
    time_limit = table["time_limit"]
    if time_limit is not None:
        time_limit = real_number("time_limit", time_limit, 0, math.inf)
    options = typed("options", table.get("options", {}), Mapping)
    factory, code_hash, name = None, "", use
    if callable(use) or ":" in typed("use", use, str):
        function = use if callable(use) else _imported(use, folder)
        _check_factory(function, options)
        factory, code_hash = _packed(function)
        name = getattr(function, "__name__", "toolbox")
        use = f"user:{table.get('name', name)}"
    elif not algorithm_named(use).counts_checks:
        budgets = ()
    if taken := [key for key in options if key in _RESERVED]:
        raise InputError(f"{taken[0]} does not belong among an algorithm's options")
    for point, variant in grid(options):
        settings = {
            group: Setting(
                use, factory, code_hash, _for_group(point, group, groups), budgets, time_limit
            )
            for group in groups
        }
        yield Contender(typed("name", table.get("name", name), str), variant, settings)


def budgets_of(given: Any) -> tuple[int, ...]:
    """The budgets in rising order. None, or inf, means that there is none."""
    if given is None or (isinstance(given, float) and given == math.inf):
        return ()
    return tuple(sorted({whole_number("max_checks", b, 1) for b in listed("max_checks", given)}))


def _for_group(point: Mapping[str, Any], group: str, groups: Collection[str]) -> dict[str, Any]:
    """An option may be a table with one value for each group."""
    chosen = {}
    for key, value in point.items():
        if isinstance(value, Mapping):
            if group not in value:
                raise InputError(f"{key} has no value for {group!r}; the groups are {list(groups)}")
            value = value[group]
        if isinstance(value, np.generic):
            value = value.item()
        if not isinstance(value, str | int | float):
            raise InputError(f"{key} must be a number, text, true or false, not {value!r}")
        chosen[key] = value
    return chosen


def _check_factory(function: Callable[..., Any], options: Collection[str]) -> None:
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters:
        raise InputError("a toolbox factory takes the problem as its first argument")
    known = ["popsize", "max_generations", *(parameter.name for parameter in parameters[1:])]
    if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        for key in options:
            if key not in known:
                raise unknown("option", key, known)


def _imported(use: str, folder: Path) -> Callable[..., Any]:
    module_name, _, function_name = use.partition(":")
    path = folder.joinpath(*module_name.split(".")).with_suffix(".py")
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        module = _executed(path) if path.is_file() else importlib.import_module(module_name)
    except Exception as error:
        raise InputError(
            f"cannot import {module_name!r}: {type(error).__name__}: {error}"
        ) from None
    functions = {name: value for name, value in vars(module).items() if callable(value)}
    if function_name not in functions:
        raise unknown(f"function in {module_name}", function_name, functions)
    function: Callable[..., Any] = functions[function_name]
    return function


def _executed(path: Path) -> ModuleType:
    """The file as it is now, whatever else of that name has been imported."""
    module = ModuleType(f"_study_{digest(str(path))[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    linecache.cache.pop(str(path), None)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _packed(function: Callable[..., Any]) -> tuple[bytes, str]:
    code = UserCode(function)
    added = code.modules.keys() - cloudpickle.list_registry_pickle_by_value()
    for name in added:
        cloudpickle.register_pickle_by_value(code.modules[name])
    try:
        return cloudpickle.dumps(function), code.hash
    except Exception as error:
        raise InputError(f"cannot send the toolbox factory to a worker: {error}") from None
    finally:
        for name in added:
            cloudpickle.unregister_pickle_by_value(code.modules[name])
