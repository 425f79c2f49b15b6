"""Hashes of problems and of users' code, by which a study knows that one has changed."""

import dis
import hashlib
import importlib
import inspect
import re
import sys
import sysconfig
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from ctlea.operators.engine.roles.kernels import Kernel, shared
from ctlea.problems.constraints import Lazy
from ctlea.problems.domains import in_stable_order
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.pinning import enclosed, unpinned
from ctlea.problems.problem import Problem, model_of
from ctlea.running.sources import bytecode, source_of, within

_PLAIN = (str, bytes, int, float, complex, range, type(None), np.generic, Path)
_KERNEL = "<ctlea.operators.user_kernels.UserKernel object>"
_FIRST_TOOLS = ("count_conflicts", "domain_size", "endpoints", "random_fraction", "random_index")
"""These and kernels are described as in release 1.0.0, since the keys of stored runs hold that."""


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _array_text(array: Any) -> str:
    return f"{array.shape}{hashlib.sha256(array.tobytes()).hexdigest()}"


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

    def stated(value: Any) -> object:
        if isinstance(value, np.ndarray):
            if id(value) not in arrays:  # many constraints share one
                arrays[id(value)] = _array_text(value)
            return arrays[id(value)]
        if isinstance(value, Lazy):
            return value.scope, UserCode(unpinned(value.predicate)).hash
        if is_dataclass(value):
            return [stated(getattr(value, field.name)) for field in fields(value)[1:]]
        return tuple(map(stated, value)) if isinstance(value, tuple) else value

    parts += map(stated, model.constraints)
    parts += [(type(cost).__name__, stated(cost)) for cost in model.costs]
    return digest(*parts, *model.ceiling or ())


class UserCode:
    """A function, and all the user's own code and constants that it reaches by name.

    Comments, and other functions of the same file, do not change the hash.
    """

    def __init__(self, function: object) -> None:
        self.modules: dict[str, ModuleType] = {}
        """The user's modules that it reaches."""
        self.imported_late: list[ModuleType] = []
        """Those of them that a function imports when it is called."""
        self.functions: list[Any] = []
        self.names: set[str] = set()
        """The globals and attributes that its functions use, and the built-in operators reached."""
        self._seen: dict[int, object] = {}
        self.hash = digest(*self._describe(function, frozenset()))

    def _describe(self, value: Any, names: frozenset[str]) -> Iterator[str]:
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, ModuleType):
            if self._is_own(value.__name__):
                for name in sorted(names & vars(value).keys()):
                    yield from self._describe(vars(value)[name], names - {name})
        elif id(value) not in self._seen:
            self._seen[id(value)] = value  # held, so that its id is not used again
            yield from self._describe_object(value, names)

    def _describe_object(self, value: Any, names: frozenset[str]) -> Iterator[str]:
        parts: list[Any] = []
        if isinstance(value, np.ndarray):
            yield _array_text(value)
        elif isinstance(value, dict):
            parts = list(value.items())
        elif isinstance(value, list | tuple | set | frozenset):
            parts = list(in_stable_order(value))
        elif isinstance(value, Kernel):
            parts = yield from self._describe_kernel(value)
        elif isinstance(value, partial):
            parts = [value.func, value.args, value.keywords]
        elif inspect.isfunction(value) and self._is_own(value.__module__):
            yield source_of(value.__code__) or bytecode(value.__code__)
            names = frozenset(name for code in within(value.__code__) for name in code.co_names)
            parts = self._reached_by(value, names)
        elif inspect.isclass(value) and self._is_own(value.__module__):
            members = vars(value).items()
            parts = [m for name, m in members if callable(m) or not name.startswith("_")]
            parts += value.__bases__
        elif inspect.isfunction(value) and value.__name__ in _FIRST_TOOLS and _is_ours(value):
            name = value.__name__
            yield from (f"CPUDispatcher(<function {name}>)", "None", name, *["None"] * 3)
        elif inspect.isfunction(value) or inspect.isclass(value):
            yield value.__qualname__
        elif self._is_own(type(value).__module__):
            parts = [type(value), getattr(value, "__dict__", None)]
        else:  # a library's value, or a wrapper such as a kernel, a jitted function or a method
            inner = ("function", "py_func", "__wrapped__", "__func__", "__self__", "fget")
            parts = [getattr(value, name, None) for name in inner]
            yield re.sub(r" at 0x\w+", "", repr(value))
        for part in parts:
            yield from self._describe(part, names)

    def _describe_kernel(self, kernel: Kernel) -> Generator[str, None, list[Any]]:
        if kernel.built_in:
            self.names.add(kernel.name)
            yield kernel.name
            return []
        yield _KERNEL
        state = kernel.state.function if isinstance(kernel.state, shared) else kernel.state
        return [kernel.function, state, *[None] * 4]

    def _reached_by(self, function: Any, names: frozenset[str]) -> list[Any]:
        imported, known = list(_imported_within(function.__code__)), function.__globals__
        self.functions.append(function)
        self.names |= names
        self.imported_late += [module for module in imported if self._is_own(module.__name__)]
        defaults = [function.__defaults__, function.__kwdefaults__]
        used = [known[name] for name in sorted(names & known.keys())]
        return [*defaults, *imported, *enclosed(function).values(), *used]

    def _is_own(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if module is None or name == "__main__":
            return True
        file = getattr(module, "__file__", None)
        if not file or module.__name__.partition(".")[0] == "ctlea":
            return False
        installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
        if installed or Path(file).is_relative_to(sysconfig.get_path("stdlib")):
            return False
        self.modules[module.__name__] = module
        return True


def _is_ours(value: Any) -> bool:
    return (value.__module__ or "").startswith("ctlea.")


def _imported_within(code: CodeType) -> Iterator[ModuleType]:
    for each in within(code):
        for instruction in dis.get_instructions(each):
            if instruction.opname == "IMPORT_NAME":
                with suppress(ImportError, ValueError):  # the run will report it, if it gets there
                    yield importlib.import_module(instruction.argval)
