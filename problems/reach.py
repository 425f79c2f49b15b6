"""The one walk over a function and all that it reaches by name: helpers, constants and arrays.

It tells whether code has changed, for the cache of machine code, for checkpoints and for studies.
It reads the objects that are loaded, not their files, so it works in a notebook too.
"""

import dis
import hashlib
import inspect
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ctlea.problems.domains import in_stable_order

PLAIN = (str, bytes, int, float, complex, range, type(None), np.generic, Path)
"""The types of values that have no parts."""
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "scipy"}
_WRAPPED = ("function", "py_func", "__wrapped__", "__func__", "__self__", "fget")
"""Where a kernel, a jitted function, a decorator, a method and a property keep their function."""


class Repeat(NamedTuple):
    """Stands for an object that the walk has met before."""

    position: int


class Reach:
    """All that a value reaches now, short of the standard library, NumPy, SciPy and Numba.

    A subclass decides how far the walk goes, by overriding `follows` or `parts_of`.
    """

    def __init__(self, root: object) -> None:
        self.values: list[Any] = []
        """Depth first, starting with the root. Stored fingerprints depend on this order."""
        self.functions: list[FunctionType] = []
        """Those whose code the walk has read."""
        positions: dict[int, int] = {}
        pending: list[tuple[Any, frozenset[str]]] = [(root, frozenset[str]())]
        while pending:
            value, names = pending.pop()
            if id(value) in positions:
                self.values.append(Repeat(positions[id(value)]))
                continue
            if isinstance(value, ModuleType):
                # Only the attributes that the calling function names are reached. Each name is
                # used up on the way down, since modules may import each other in a circle.
                used = sorted(names & vars(value).keys()) if self.follows(value.__name__) else []
                pending += [(vars(value)[name], names - {name}) for name in reversed(used)]
            elif not isinstance(value, PLAIN):
                positions[id(value)] = len(self.values)
                if self.is_followed_function(value):
                    self.functions.append(value)
                    names = names_in(value.__code__)
                pending += [(part, names) for part in reversed(self.parts_of(value))]
            self.values.append(value)

    def follows(self, module: str | None) -> bool:
        """Whether the walk reads the code of this module."""
        return not is_library(module)

    def is_followed_function(self, value: object) -> bool:
        return isinstance(value, FunctionType) and self.follows(value.__module__)

    def parts_of(self, value: Any) -> list[Any]:
        """What a value refers to directly.

        If Numba compiles something else in a function's place, its `compiled_as` says what.
        """
        if isinstance(value, np.ndarray):
            return []
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, list | tuple | set | frozenset):
            return list(in_stable_order(value))
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if self.is_followed_function(value):
            return [value.compiled_as] if hasattr(value, "compiled_as") else self.used_by(value)
        if inspect.isclass(value) and self.follows(value.__module__):
            return [*members_of(value).values(), *value.__bases__]
        if inspect.isfunction(value) or inspect.isclass(value):
            return []
        if self.follows(type(value).__module__):
            if hasattr(type(value), "compiled_as"):
                return [value.compiled_as]
            return [type(value), getattr(value, "__dict__", None)]
        return [getattr(value, name, None) for name in _WRAPPED]

    def used_by(self, function: FunctionType) -> list[Any]:
        """The values that a function gets from outside, other than its arguments."""
        defaults = function.__defaults__, function.__kwdefaults__
        return [*defaults, *enclosed(function).values(), *globals_of(function).values()]

    @cached_property
    def digest(self) -> str:
        """Changes with any of the code or values, but not with comments or line numbers.

        It is the same in every process of one version of Python.
        """
        return digest(*map(self._describe, self.values))

    def _describe(self, value: Any) -> object:
        """The value without its parts, which follow it in the walk."""
        kind = type(value)
        if isinstance(value, np.ndarray | np.generic):
            return str(value.dtype), value.flags.f_contiguous, array_text(value)
        if isinstance(value, (*PLAIN, Repeat, Enum)):
            return kind.__name__, repr(value)
        if isinstance(value, dict | list | tuple | set | frozenset):
            return kind.__name__, len(value), getattr(kind, "_fields", None)
        if isinstance(value, ModuleType):
            return value.__name__
        if self.is_followed_function(value):
            return value.__module__, value.__name__, _code_digest(value.__code__)
        if inspect.isclass(value) and self.follows(value.__module__):
            fields = (getattr(value, name, None) for name in ("_fields", "__members__"))
            return value.__name__, list(members_of(value)), *map(without_addresses, fields)
        if inspect.isfunction(value) or inspect.isclass(value):
            return value.__module__, value.__qualname__
        if hasattr(value, "py_func"):  # compiled by Numba, with its author's options
            declared = None if getattr(value, "_can_compile", True) else value.signatures
            options = (getattr(value, "targetoptions", None), getattr(value, "locals", None))
            return without_addresses((options, declared))
        return kind.__qualname__ if self.follows(kind.__module__) else without_addresses(value)


def is_library(module: str | None) -> bool:
    """Whether the module's code is taken to change only with its version."""
    package = (module or "").partition(".")[0]
    if package in sys.stdlib_module_names:  # unless a user's own file has taken the name
        file = getattr(sys.modules.get(package), "__file__", None)
        return not file or file.startswith((sys.base_prefix, sys.base_exec_prefix))
    return package in _LIBRARIES


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def array_text(array: Any) -> str:
    return f"{array.shape}{hashlib.sha256(array.tobytes()).hexdigest()}"


def without_addresses(value: object) -> str:
    return re.sub(r" at 0x\w+", "", repr(value))


def within(code: CodeType) -> Iterator[CodeType]:
    """This code and all that is nested in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from within(constant)


@lru_cache(maxsize=1024)
def names_in(code: CodeType) -> frozenset[str]:
    """The globals and attributes that the code uses."""
    return frozenset(name for each in within(code) for name in each.co_names)


@lru_cache(maxsize=256)
def uses_of(code: CodeType) -> frozenset[tuple[str, str]]:
    """What the code does with which outer variable, such as ("STORE_GLOBAL", "calls")."""
    return frozenset(
        (instruction.opname, instruction.argval)
        for each in within(code)
        for instruction in dis.get_instructions(each)
        if instruction.opname.endswith(("_GLOBAL", "_DEREF"))
    )


def enclosed(function: Any) -> dict[str, Any]:
    """The values of the outer variables in a function's closure."""
    contents = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            contents[name] = cell.cell_contents
    return contents


def globals_of(function: Any) -> dict[str, Any]:
    """The globals that a function reads, by name."""
    code, known = function.__code__, function.__globals__
    if (function.__module__ or "").startswith("ctlea."):
        # Disassembling all of a built-in kernel would slow every start. The names of attributes
        # come along instead, which does no harm in our own modules.
        names = names_in(code)
    else:
        names = frozenset(name for action, name in uses_of(code) if action == "LOAD_GLOBAL")
    return {name: known[name] for name in sorted(names) if name in known}


def bytecode(code: CodeType) -> str:
    """The instructions and constants as text, which differs between versions of Python."""
    return repr((code.co_code, code.co_names, [_constant(each) for each in code.co_consts]))


def _constant(value: object) -> object:
    if isinstance(value, frozenset) and not all(isinstance(each, int) for each in value):
        return sorted(map(repr, value))  # their order differs from process to process
    return bytecode(value) if isinstance(value, CodeType) else value


@lru_cache(maxsize=1024)
def _code_digest(code: CodeType) -> str:
    parameters = [
        (each.co_argcount, each.co_varnames, each.co_freevars, each.co_exceptiontable)
        for each in within(code)
    ]
    return digest(bytecode(code), parameters, code.co_flags & inspect.CO_VARARGS)


def members_of(kind: type) -> dict[str, Any]:
    return {name: each for name, each in vars(kind).items() if callable(each) or name[:1] != "_"}
