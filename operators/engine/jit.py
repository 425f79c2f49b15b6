"""How kernels are compiled: without the GIL, without reference counts, and cached on disk."""

import gc
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core.types.function_type import CompileResultWAP
from numba.extending import intrinsic, is_jitted, overload, register_jitable

from ctlea.operators.engine.cache import KernelCache
from ctlea.operators.engine.linking import HELPER_OPTIONS

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate. Without Numba's runtime, passing a tuple of arrays costs no atomic counts.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def compiled(function: F) -> F:
    """An entry point: callable from Python, and cached on disk."""
    entry = numba.njit(nogil=True, **OPTIONS)(function)
    if is_jitted(entry):
        entry._cache = KernelCache(function)
    return cast(F, entry)


def inlined(function: F) -> F:
    """A helper that becomes part of each kernel that calls it."""
    return cast(F, register_jitable(**HELPER_OPTIONS, **OPTIONS)(function))


def replaces(function: Callable[..., Any]) -> Callable[[Callable[..., Any]], None]:
    """Decorates the LLVM code that stands for a plain function of one or two values in kernels."""

    def register(definition: Callable[..., Any]) -> None:
        emit = intrinsic(definition)
        typers = (lambda a: lambda a: emit(a), lambda a, b: lambda a, b: emit(a, b))
        typer = typers[function.__code__.co_argcount - 1]
        overload(function, HELPER_OPTIONS | OPTIONS, strict=False)(typer)

    return register


def is_ready(function: Any) -> bool:
    """Whether a call to an entry point would start at once."""
    return not is_jitted(function) or bool(function.overloads)


def type_of(value: Any) -> Any:
    """Numba's type for a value."""
    return numba.typeof(value)


def precompile(function: Any, *argument_types: Any) -> None:
    """Compile an entry point, or load it from the cache, for these types alone."""
    if not is_ready(function):
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and scanning them is wasted time
        try:
            function.compile(argument_types)
        finally:
            if collecting:
                gc.enable()
        function.disable_compile()


@cache
def pointer_to(function: Any) -> Any:
    """A compiled kernel in a form that is quicker to pass, but that cannot pass errors back."""
    if not is_jitted(function) or numba.config.BOUNDSCHECK:
        return function
    return CompileResultWAP(next(iter(function.overloads.values())))
