"""Compiles a kernel for a role, and says briefly what is wrong with one that does not compile."""

import hashlib
import linecache
import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numba
from numba import types
from numba.extending import is_jitted

from ctlea.operators.engine.handle import checked_handle, handle_type, trusted_handle
from ctlea.operators.engine.machine.arguments import argument_types, unpacker
from ctlea.operators.engine.machine.bundle import Layout
from ctlea.operators.engine.machine.forward_arrays import as_plain
from ctlea.operators.engine.machine.jit import OPTIONS, address_of, compiled, precompile, replaces
from ctlea.operators.engine.machine.linking import HELPER_OPTIONS
from ctlea.operators.engine.roles.adapters import Adapter, Parts
from ctlea.operators.engine.roles.kernels import UNSEEDED, Kernel
from ctlea.operators.engine.roles.reach import Reach
from ctlea.operators.engine.state import Run
from ctlea.problems.errors import InputError

_LINKED = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
# Inlined in its adapter, a user's kernel counts no references to the arrays that it is handed.
_USERS = _LINKED | {"_nrt": True, "boundscheck": True, "error_model": "python"}
_OURS = _LINKED | HELPER_OPTIONS | OPTIONS
_MOST_KEPT = 256


class Code(NamedTuple):
    call: Adapter
    address: Any


class Blueprint(NamedTuple):
    """All that decides an adapter's machine code."""

    kernel: Kernel
    adapt: Callable[[Parts], Adapter]
    arrays: tuple[Any, ...]
    """The types of the role's own parameters, after the run."""
    layout: Layout
    run_type: Any
    reached: Hashable


BUILT: dict[Blueprint, Code] = {}


def _as_it_is(array: Any) -> Any:
    return array


replaces(_as_it_is)(lambda _, array: (array(array), lambda _, __, ___, args: args[0]))


def build(blueprint: Blueprint, reach: Reach, run: Run) -> Code:
    kernel, adapt, _, layout, run_type, _ = blueprint
    checked = not kernel.built_in or bool(numba.config.BOUNDSCHECK)
    function = reach.jitted(_OURS if kernel.built_in else _USERS)
    if not kernel.built_in and is_jitted(function):
        _try_alone(blueprint, function)
    adapter = adapt(
        Parts(
            function=function,
            unpack=unpacker(layout, not kernel.built_in),
            handle=checked_handle if checked else trusted_handle,
            given=_as_it_is if kernel.built_in else as_plain,
            checked=checked,
            needs_violated=kernel.needs_violated and not kernel.orders,
            orders=kernel.orders,
        )
    )
    # The name keys the cache, and keeps the symbols of different adapters apart.
    shape = hashlib.sha256(str(argument_types(layout, False)).encode()).hexdigest()[:8]
    adapter.__module__ = kernel.__module__ if kernel.built_in else adapter.__module__
    adapter.__qualname__ = f"{kernel.name}_{adapter.__name__}_{shape}"
    if kernel.built_in:
        entry = compiled(adapter)
    else:
        entry = numba.njit(nogil=True, _nrt=True, error_model="numpy")(adapter)
    population = run.spare._numba_type_
    signature = (run_type, population, population, types.int64)
    code = Code(precompile(entry, *signature), address_of(entry, *signature))
    if len(BUILT) >= _MOST_KEPT:
        del BUILT[next(iter(BUILT))]
    BUILT[blueprint] = code
    return code


def _try_alone(blueprint: Blueprint, function: Any) -> None:
    """On its own, a user's function fails with a message about itself alone."""
    kernel, adapt, arrays, layout, run_type, _ = blueprint
    signature = (handle_type(run_type, True), *arrays, *argument_types(layout, True))
    try:
        precompile(function, *signature)
    except Exception as error:  # Numba has many kinds, and lets those of its extensions through
        raise InputError(_briefly(kernel, error)) from None
    result = function.overloads[signature]
    if re.search(r"numba_get_\w+_random_state", result.library.get_llvm_str()):
        raise InputError(f"the kernel {kernel.name} ({kernel.place}) {UNSEEDED}")
    returned = types.unliteral(result.signature.return_type)
    numbers = (types.Integer, types.Float, types.Boolean)
    if adapt.__name__ == "evaluation" and not isinstance(returned, numbers):
        raise InputError(
            f"the kernel {kernel.name} ({kernel.place}) must return one number, not {returned}"
        )


def _briefly(kernel: Kernel, error: Exception) -> str:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip(" >") for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith(("Failed in ", "During: ", "File "))]
    cause = " ".join(lines[: 2 if lines and lines[0].endswith(":") else 1]) or repr(error)
    cause = re.sub(r"Function\(<(?:built-in )?\w+ '?([\w.]+)[^>]*>\)", r"\1", cause)[:300]
    if "of type Run" in cause:
        cause += "; a kernel reaches the run through the toolkit, and keeps arrays in state="
    # The first place is the deepest, which may be in a helper of the user's.
    own = kernel.function.__code__.co_filename
    places = re.findall(r' at (.+) \((\d+)\)$|File "(.+)", line (\d+)', text, re.MULTILINE)
    found = [(a or c, int(b or d)) for a, b, c, d in places]
    line = next((number for file, number in found if own.endswith(file.lstrip("./"))), None)
    if line is None:
        return f"the kernel {kernel.name} ({kernel.place}) cannot be compiled: {cause}"
    source = linecache.getline(own, line).strip()
    return f"the kernel {kernel.name} cannot be compiled: {cause}\n  {own}, line {line}: {source}"
