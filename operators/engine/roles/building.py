"""Compiles a kernel for a role, or loads it from the cache."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numba
from numba import types

from ctlea.operators.engine.handle import Need, checked_handle, handle_type, trusted_handle
from ctlea.operators.engine.machine.arguments import argument_types, unpacker, with_functions
from ctlea.operators.engine.machine.bundle import Layout
from ctlea.operators.engine.machine.cache import CompiledReach
from ctlea.operators.engine.machine.forward_arrays import as_plain
from ctlea.operators.engine.machine.jit import address_of, compiled, precompile, replaces
from ctlea.operators.engine.machine.user_functions import (
    CHECKED_OPTIONS,
    ENTRY_OPTIONS,
    TRUSTED_OPTIONS,
    compile_alone,
    jitted_copy,
)
from ctlea.operators.engine.roles.adapters import Adapter, Parts, evaluation
from ctlea.operators.engine.roles.kernels import Kernel
from ctlea.operators.engine.state import Run
from ctlea.problems.errors import InputError

_MAX_BUILT = 256
"""How many kernels stay loaded. In a notebook, each edit makes another."""


class KernelReach(CompiledReach):
    """What a kernel and its plug-ins reach, as far as the toolkit, which cannot change."""

    def parts_of(self, value: Any) -> list[Any]:
        return [] if self._is_tool(value) else super().parts_of(value)

    def _is_tool(self, value: Any) -> bool:
        return self.is_followed_function(value) and hasattr(value, "needs")

    @property
    def needs(self) -> list[Need]:
        """What the run must provide for the functions of the toolkit that are called."""
        return [need for each in self.functions if self._is_tool(each) for need in each.needs]  # type: ignore[attr-defined]


@cache
def needs_of_built_in(functions: tuple[Any, ...]) -> list[Need]:
    return list(dict.fromkeys(KernelReach(functions).needs))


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
    users_code: str | None
    """A digest of all that it reaches, or None if the kernel and its plug-ins are built in."""


BUILT: dict[Blueprint, Code] = {}


def _as_it_is(array: Any) -> Any:
    return array


replaces(_as_it_is)(lambda _, array: (array(array), lambda _, __, ___, args: args[0]))


def build(blueprint: Blueprint, run: Run) -> Code:
    kernel, adapt, _, layout, run_type, users_code = blueprint
    trusted = users_code is None
    checked = not trusted or bool(numba.config.BOUNDSCHECK)
    jitted = partial(jitted_copy, options=TRUSTED_OPTIONS if trusted else CHECKED_OPTIONS)
    function, layout = jitted(kernel.function), with_functions(layout, jitted)
    adapter = adapt(
        Parts(
            function=function,
            unpack=unpacker(layout, not trusted),
            handle=checked_handle if checked else trusted_handle,
            given=_as_it_is if trusted else as_plain,
            checked=checked,
            needs_violated=kernel.needs_violated and not kernel.orders,
            orders=kernel.orders,
        )
    )
    adapter.__qualname__ = f"{kernel.name}_{adapter.__name__}"  # names its file in the cache
    if trusted:
        entry = compiled(adapter)
    else:
        entry = compiled(adapter, ENTRY_OPTIONS, partial(_check, blueprint, function, layout))
    population = run.spare._numba_type_
    signature = (run_type, population, population, types.int64)
    code = Code(precompile(entry, *signature), address_of(entry, *signature))
    if len(BUILT) >= _MAX_BUILT:
        del BUILT[next(iter(BUILT))]
    BUILT[blueprint] = code
    return code


def _check(blueprint: Blueprint, function: Any, layout: Layout) -> None:
    """Refuse a user's kernel that does not compile, or that does not fit its role."""
    kernel, run = blueprint.kernel, handle_type(blueprint.run_type, True)
    signature = (run, *blueprint.arrays, *argument_types(layout, True))
    plug_ins: list[Any] = []
    with_functions(layout, plug_ins.append)
    returned = compile_alone(function, signature, f"the kernel {kernel.name}", plug_ins)
    is_number = isinstance(returned, types.Integer | types.Float | types.Boolean)
    if blueprint.adapt is evaluation and not is_number:
        raise InputError(
            f"the kernel {kernel.name} ({kernel.place}) must return one number, not {returned}"
        )
