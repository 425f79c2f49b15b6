"""Hashes of problems and of users' code, by which a study knows that one has changed."""

import ast
import dis
import hashlib
import importlib
import inspect
import re
import sys
import sysconfig
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from functools import partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from ctlea.operators.engine.roles import Operator
from ctlea.problems.constraints import Lazy
from ctlea.problems.domains import in_stable_order
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.problem import Problem, model_of

_PLAIN = (str, bytes, int, float, complex, range, type(None), np.generic, Path)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _array_text(array: Any) -> str:
    return f"{array.shape}{hashlib.sha256(array.tobytes()).hexdigest()}"


def problem_hash(problem: Problem) -> str:
    """Depends on what the problem says, not on how its file was saved."""
    model = model_of(problem)
    places = {domain: place for place, domain in enumerate(dict.fromkeys(model.domains))}
    parts: list[object] = [
        graph_without_colors(problem) is not None,
        [list(domain.values) for domain in places],
        [places[domain] for domain in model.domains],
    ]
    for constraint in model.constraints:
        if isinstance(constraint, Lazy):
            parts.append((constraint.scope, UserCode(constraint.predicate).hash))
            continue
        values = [getattr(constraint, field.name) for field in fields(constraint)[1:]]
        parts.append([_array_text(v) if isinstance(v, np.ndarray) else v for v in values])
    return digest(*parts)


class UserCode:
    """A function, and all the user's own code and constants that it reaches by name.

    Comments, and other functions of the same file, do not change the hash.
    """

    def __init__(self, function: object) -> None:
        self.modules: dict[str, ModuleType] = {}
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
        elif isinstance(value, Operator):
            yield value.name
        elif isinstance(value, partial):
            parts = [value.func, value.args, value.keywords]
        elif inspect.isfunction(value) and self._is_own(value.__module__):
            yield _source(value)
            names = frozenset(_names(value.__code__))
            parts = [value.__defaults__, value.__kwdefaults__]
            parts += _imported_within(value.__code__)
            parts += [cell.cell_contents for cell in value.__closure__ or ()]
            parts += [value.__globals__[name] for name in sorted(names & value.__globals__.keys())]
        elif inspect.isclass(value) and self._is_own(value.__module__):
            members = vars(value).items()
            parts = [m for name, m in members if callable(m) or not name.startswith("_")]
            parts += value.__bases__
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


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _imported_within(code: CodeType) -> Iterator[ModuleType]:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            with suppress(ImportError, ValueError):  # the run will report it, if it gets there
                yield importlib.import_module(instruction.argval)


def _source(function: Any) -> str:
    if function.__name__ == "<lambda>":  # its source is the whole line, with any other lambdas
        return _bytecode(function.__code__)
    try:
        return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(function.__code__))))
    except (OSError, SyntaxError):  # typed at a prompt
        return _bytecode(function.__code__)


def _bytecode(code: CodeType) -> str:
    constants = [_bytecode(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return repr((code.co_code, code.co_names, constants))
