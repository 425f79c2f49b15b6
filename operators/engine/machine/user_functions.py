"""Compiles a plain function with its helpers, and says briefly why one does not compile.

To get machine code that is kept on disk, call the copy from an entry point:

    copy = jitted_copy(function)
    def wrapper(values, out):
        out[0] = copy(values)
    entry = compiled(wrapper, ENTRY_OPTIONS, lambda: compile_alone(copy, argument_types, title))
"""

import inspect
import linecache
import re
from collections.abc import Sequence
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba import types
from numba.extending import is_jitted

from ctlea.operators.engine.machine.cache import CompiledReach, overloads_of
from ctlea.operators.engine.machine.jit import OPTIONS, precompile
from ctlea.operators.engine.machine.linking import HELPER_OPTIONS
from ctlea.problems.errors import InputError
from ctlea.problems.reach import enclosed, globals_of, is_library, names_in

_LINKED = HELPER_OPTIONS | {"no_cpython_wrapper": True}
TRUSTED_OPTIONS = _LINKED | OPTIONS
CHECKED_OPTIONS = _LINKED | {"_nrt": True, "boundscheck": True, "error_model": "python"}
"""A user's function may allocate, and raises where Python would."""
ENTRY_OPTIONS = {"_nrt": True, "error_model": "numpy"}
"""For the entry point that calls a user's function."""
UNSEEDED = (
    "uses random numbers that the run's seed does not cover; use random_index and random_fraction"
)


def jitted_copy(function: Any, options: dict[str, Any] = CHECKED_OPTIONS) -> Any:
    """The function and its helpers as they are now, for other compiled code to call.

    The originals are left alone, so they need no decorator and still work in Python.
    """
    if numba.config.DISABLE_JIT:
        return function
    # Cached code from several processes shares one symbol table, so each version has its own name.
    version = CompiledReach((function, options)).digest
    copies: dict[Any, Any] = {}
    callers: list[Any] = []
    recursive: list[Any] = []

    def translated(value: Any, names: frozenset[str]) -> Any:
        if isinstance(value, ModuleType) and not is_library(value.__name__):
            module = ModuleType(value.__name__)
            for name in names & vars(value).keys():
                setattr(module, name, translated(vars(value)[name], names - {name}))
            return module
        helper = _function_to_copy(value)
        if helper is None:
            return value
        if helper in callers:
            recursive.append(helper)
        if helper not in copies:
            callers.append(helper)
            code = helper.__code__
            cells = {name: CellType() for name in code.co_freevars}
            # Loading cached code imports the module that is named here, so it is not the user's.
            scope = {"__name__": __name__, "__builtins__": helper.__builtins__}
            copy = FunctionType(
                code, scope, helper.__name__, helper.__defaults__, (*cells.values(),)
            )
            copy.__qualname__ = f"{helper.__name__}_{version}_{len(copies)}"
            own = value.targetoptions | {"locals": value.locals} if is_jitted(value) else {}
            copies[helper] = numba.jit(**own | options | {"nopython": True})(copy)
            for name, each in globals_of(helper).items():
                scope[name] = translated(each, names_in(code))
            contents = enclosed(helper)
            for name, cell in cells.items():
                if name not in contents:
                    raise InputError(f"{helper.__name__} uses {name}, which is not defined yet")
                cell.cell_contents = translated(contents[name], names_in(code))
            callers.pop()
        return copies[helper]

    result = translated(function, frozenset())
    if recursive and "pipeline_class" in options:  # Numba links recursive calls by their addresses
        return jitted_copy(function, {k: v for k, v in options.items() if k != "pipeline_class"})
    return result


def _function_to_copy(value: Any) -> Any:
    """The Python function that the value stands for, unless Numba can already call the value."""
    if is_jitted(value):  # with a declared signature, it is left as its author compiled it
        return value.py_func if value._can_compile else None
    if hasattr(type(value), "compiled_as"):  # a kernel
        return value.compiled_as
    if not inspect.isfunction(value) or is_library(value.__module__) or overloads_of(value):
        return None
    return value


def compile_alone(
    copy: Any, argument_types: tuple[Any, ...], title: str, plug_ins: Sequence[Any] = ()
) -> Any:
    """Compile a `jitted_copy`, and give the type that it returns.

    On its own it fails with a message about itself, not about its caller. That is cut down to an
    InputError with the cause, file and line. The title is such as "the kernel repair".
    """
    try:
        precompile(copy, *argument_types)
    except Exception as error:  # Numba has many kinds, and lets those of its extensions through
        raise _explained(error, [copy, *plug_ins], title) from None
    result = copy.overloads[argument_types]
    if re.search(r"numba_get_\w+_random_state", result.library.get_llvm_str()):
        raise InputError(f"{title} ({place_of(copy.py_func)}) {UNSEEDED}")
    return types.unliteral(result.signature.return_type)


def place_of(function: Any) -> str:
    return f"{function.__code__.co_filename}, line {function.__code__.co_firstlineno}"


def _explained(error: Exception, copies: list[Any], title: str) -> InputError:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip(" >") for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith(("Failed in ", "During: ", "File "))]
    cause = " ".join(lines[: 2 if lines and lines[0].endswith(":") else 1]) or repr(error)
    cause = re.sub(r"Function\(<(?:built-in )?\w+ '?([\w.]+)[^>]*>\)", r"\1", cause)
    cause = re.sub(r"_[0-9a-f]{32}_\d+", "", cause)[:300]
    if "of type Run" in cause:
        cause += "; a kernel reaches the run through the toolkit, and keeps arrays in state="
    # Numba lists the deepest place first, and shortens paths.
    reached = CompiledReach(copies).functions
    own = {each.__code__.co_filename for each in reached if each.__module__ == __name__}
    for a, b, c, d in re.findall(
        r' at (.+) \((\d+)\)$|File "(.+)", line (\d+)', text, re.MULTILINE
    ):
        for file in own:
            if file.endswith((a or c).lstrip("./")):
                source = linecache.getline(file, int(b or d)).strip()
                return InputError(
                    f"{title} cannot be compiled: {cause}\n  {file}, line {b or d}: {source}"
                )
    return InputError(f"{title} ({place_of(copies[0].py_func)}) cannot be compiled: {cause}")
