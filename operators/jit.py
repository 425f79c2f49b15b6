"""How kernels are compiled: without the GIL, without reference counts, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate. Without Numba's runtime, passing a tuple of arrays costs no atomic counts.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def compiled(function: F) -> F:
    """An entry point: callable from Python and from other kernels."""
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **OPTIONS)(function))
    except RuntimeError:  # no folder is writable, so each process compiles for itself
        return cast(F, numba.njit(nogil=True, **OPTIONS)(function))


def inlined(function: F) -> F:
    """A helper that becomes part of each kernel that calls it."""
    return cast(F, register_jitable(forceinline=True, **OPTIONS)(function))


def is_ready(function: Any) -> bool:
    """Whether a call to an entry point would start at once."""
    return not is_jitted(function) or bool(function.signatures)


def type_of(value: Any) -> Any:
    """Numba's type for a value."""
    return numba.typeof(value)


def precompile(function: Any, *argument_types: Any) -> None:
    """Compile an entry point, or load it from the cache, for these types alone."""
    if not is_ready(function):
        function.compile(argument_types)
        function.disable_compile()
