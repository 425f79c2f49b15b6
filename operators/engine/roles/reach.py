"""All that a kernel's function reaches by name: its helpers, its constants and the toolkit."""

import dis
import hashlib
import inspect
from collections.abc import Hashable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.registry import cpu_target
from numba.extending import is_jitted

from ctlea.operators.engine.handle import Need
from ctlea.problems.errors import InputError

_LIBRARIES = ("builtins", "cmath", "math", "numba", "numpy", "operator", "random", "scipy")


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def is_empty(function: Any) -> bool:
    """Whether all that the function does is to return a constant."""
    idle = {"RESUME", "NOP", "LOAD_CONST", "RETURN_VALUE", "RETURN_CONST"}
    return all(each.opname in idle for each in dis.get_instructions(function))


def _inputs(function: Any) -> dict[str, Any]:
    """The globals and enclosed variables that it may read."""
    found = {
        n: function.__globals__[n] for n in names_in(function.__code__) if n in function.__globals__
    }
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:
            raise InputError(f"{function.__name__} uses {name}, which is not defined yet") from None
    return found


def _helper_in(value: Any) -> Any:
    """The Python function to compile along with the kernel, if the value stands for one."""
    if is_jitted(value):  # with a declared signature, it is left as its author compiled it
        return value.py_func if value._can_compile else None
    function = getattr(value, "function", None) if hasattr(value, "needs_violated") else value
    if not inspect.isfunction(function) or hasattr(function, "needs"):
        return None
    return None if (function.__module__ or "").partition(".")[0] in _LIBRARIES else function


def _is_searched(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in _LIBRARIES


class Reach:
    """What the function reaches now. Numba freezes it all, so any change means compiling again."""

    def __init__(self, function: Any) -> None:
        self._function, self._seen = function, set[Any]()
        self.needs: dict[Need, None] = {}
        self.key = tuple(self._tokens(function, ()))

    def _tokens(self, value: Any, names: tuple[str, ...]) -> Iterator[Hashable]:
        if inspect.isfunction(value) and hasattr(value, "needs"):
            self.needs.update(dict.fromkeys(value.needs))
            yield value
        elif helper := _helper_in(value):
            if helper not in self._seen:
                self._seen.add(helper)
                yield helper.__code__, repr(helper.__defaults__)
                for each in _inputs(helper).values():
                    yield from self._tokens(each, tuple(names_in(helper.__code__)))
        elif _is_searched(value):
            for name in names:
                if hasattr(value, name):
                    yield from self._tokens(getattr(value, name), _without(names, name))
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, hashlib.blake2b(value.tobytes()).digest()
        elif isinstance(value, tuple):
            yield type(value), *(token for part in value for token in self._tokens(part, ()))
        else:
            yield (type(value), value) if isinstance(value, Hashable) else id(value)

    def jitted(self, options: dict[str, Any]) -> Any:
        """The function and its helpers, as copies that Numba compiles with these options."""
        if numba.config.DISABLE_JIT:
            return self._function
        copies: dict[Any, Any] = {}

        def translated(value: Any, names: tuple[str, ...]) -> Any:
            if _is_searched(value):
                module = ModuleType(value.__name__)
                for name in filter(lambda name: hasattr(value, name), names):
                    setattr(module, name, translated(getattr(value, name), _without(names, name)))
                return module
            helper = _helper_in(value)
            if helper is None or _is_known(value):
                return value
            if helper not in copies:
                code = helper.__code__
                cells = tuple(CellType() for _ in code.co_freevars)
                scope = {"__name__": helper.__module__, "__builtins__": helper.__builtins__}
                copy = FunctionType(code, scope, helper.__name__, helper.__defaults__, cells)
                own = value.targetoptions | {"locals": value.locals} if is_jitted(value) else {}
                copies[helper] = numba.jit(**own | options | {"nopython": True})(copy)
                for name, each in _inputs(helper).items():
                    scope[name] = translated(each, tuple(names_in(code)))
                for name, cell in zip(code.co_freevars, cells, strict=True):
                    cell.cell_contents = scope[name]
            return copies[helper]

        return translated(self._function, ())


def _without(names: tuple[str, ...], name: str) -> tuple[str, ...]:
    """Modules may refer to each other in a circle."""
    return tuple(other for other in names if other != name)


def _is_operator_module(name: str | None) -> bool:
    """Ours have no overloads, which spares a run with cached kernels the loading of Numba's."""
    package, _, rest = (name or "").partition(".operators.")
    return package == "ctlea" and not rest.startswith(("engine", "toolkit"))


def _is_known(value: Any) -> bool:
    """Whether Numba has been told how to compile this plain function, as by `overload`."""
    if not inspect.isfunction(value) or _is_operator_module(value.__module__):
        return False
    cpu_target.typing_context.refresh()
    try:
        return bool(cpu_target.typing_context.resolve_value_type(value))
    except ValueError:
        return False
