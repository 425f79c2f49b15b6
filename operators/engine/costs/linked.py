"""Helpers that kernels call by address, because only a problem with global constraints needs them.

Each is compiled once for all kernels, and not at all for a problem whose costs are on pairs.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from numba import config, types

from ctlea.operators.engine.machine.bundle import read
from ctlea.operators.engine.machine.jit import (
    address_of,
    call_with_errors,
    compiled,
    precompile,
    replaces,
)

F = TypeVar("F", bound=Callable[..., Any])

MAX_LINKED = 8
_ENTRIES: dict[int, tuple[Any, tuple[Any, ...]]] = {}


def linked(place: int, signature: Any) -> Callable[[F], F]:
    """Decorates a helper that takes the run, and then the arguments in this Numba signature.

    Its address is kept at this place of `run.costs.addresses`.
    """
    text = str(signature)

    def decorate(function: F) -> F:
        assert place not in _ENTRIES
        _ENTRIES[place] = compiled(function), signature.args

        @wraps(function)
        def stand_in(*arguments: Any) -> Any:
            return function(*arguments)

        def definition(_: Any, run: Any, *__: Any) -> Any:
            def emit(context: Any, builder: Any, called: Any, args: Any) -> Any:
                costs = run.fields["costs"]
                inner = read(context, builder, args[0], *costs)
                addresses = read(context, builder, inner, *costs[1].fields["addresses"])
                data = context.make_array(types.int64[::1])(context, builder, addresses).data
                address = builder.load(builder.gep(data, [data.type.pointee(place)]))
                return call_with_errors(context, builder, address, called, args)

            return signature.return_type(run, *signature.args), emit

        replaces(stand_in)(definition)
        vars(stand_in)["compiled_as"] = place, text, call_with_errors  # a caller depends on no more
        return cast(F, stand_in)

    return decorate


def link(run: Any) -> None:
    """Compile them for this run, or load them from the cache, if it has global constraints."""
    if len(run.costs.globals.records) and not config.DISABLE_JIT:
        for place, (entry, arguments) in _ENTRIES.items():
            precompile(entry, run._numba_type_, *arguments)
            run.costs.addresses[place] = address_of(entry, run._numba_type_, *arguments)
