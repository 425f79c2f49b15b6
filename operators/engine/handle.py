"""The `run` that operators get, and how the toolkit's functions are made to take it.

An operator cannot see into a handle, so it reaches the run through the toolkit alone. The toolkit
checks its arguments. Only for the built-in operators, whose tests run with the checks on, are they
compiled out.
"""

import inspect
import operator
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import overload

from ctlea.operators.engine.machine.bundle import Pointer, register_pointer
from ctlea.operators.engine.machine.jit import (
    OPTIONS,
    compiled,
    has_costs,
    precompile,
    replaces,
    type_of,
)
from ctlea.operators.engine.machine.linking import HELPER_OPTIONS
from ctlea.operators.engine.state import Floats, Integers, Run
from ctlea.problems.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])
Need = Callable[[Any], None]
"""Gives a context what a function of the toolkit needs, or raises InputError if it cannot."""


class _HandleType(Pointer):
    def __init__(self, run: Any, checked: bool) -> None:
        self.run, self.checked = run, checked
        super().__init__("Run", f"handle {checked} {run.layout_text}")


register_pointer(_HandleType)
handle_type = cache(_HandleType)


class Handle:
    """One search on one problem. The functions of the toolkit take it first."""

    __slots__ = ("_context",)

    def __init__(self, context: Any) -> None:
        self._context = context

    def __repr__(self) -> str:
        return f"<run on {self._context.problem!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._context, "handle")

    @property
    def _address(self) -> int:
        return cast(int, self._context.run._address)

    @property
    def _numba_type_(self) -> Any:
        return handle_type(self._context.run._numba_type_, True)


def _same_pointer(_: Any, __: Any, ___: Any, args: Any) -> Any:
    return args[0]


def inside(run: Handle) -> Run:
    """The arrays behind a handle."""
    return cast(Run, run._context.run)


@replaces(inside)
def _inside(_: Any, run: Any) -> Any:
    if not isinstance(run, _HandleType):
        return None, None
    return run.run(run), _same_pointer


def checked_handle(run: Run) -> Handle:
    return cast(Handle, run.__dict__["handle"])


def trusted_handle(run: Run) -> Handle:
    return checked_handle(run)


replaces(checked_handle)(lambda _, run: (handle_type(run, True)(run), _same_pointer))
replaces(trusted_handle)(lambda _, run: (handle_type(run, False)(run), _same_pointer))


def guard(function: F) -> F:
    """A test of arguments that raises an error. It takes the handle first."""

    @wraps(function)
    def test(run: Any, *arguments: Any) -> None:
        function(run, *arguments)

    def definition(typing: Any, run: Any, *kinds: Any) -> Any:
        signature = types.none(run, *kinds)
        if not getattr(run, "checked", True):
            return signature, lambda context, *_: context.get_dummy_value()
        callee = typing.resolve_value_type(function)
        inner = typing.resolve_function_type(callee, signature.args, {})

        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return context.get_function(callee, inner)(builder, args)

        return inner, emit

    overload(function, HELPER_OPTIONS | OPTIONS, strict=False)(lambda *_, **__: function)
    replaces(test)(definition)
    return cast(F, test)


def tool(
    *needs: Need, changes: str = "", gives_array: bool = False, with_costs: Any = None
) -> Callable[[F], F]:
    """A function of the toolkit: inlined in kernels, and compiled alone for Python to call.

    `changes` names the parameter that it writes to. `with_costs` is its body on a problem that has
    costs or sums, if that differs.
    """

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        converters = [_CONVERTERS.get(p.annotation, _array) for p in signature.parameters.values()]
        written = list(signature.parameters).index(changes) - 1 if changes else None
        options = OPTIONS | {"_nrt": gives_array}  # Numba returns a view only with its runtime on
        bodies = (function, with_costs or function)
        entries, ready = [compiled(body, options) for body in bodies], {}

        @wraps(function)
        def from_python(*given: Any, **named: Any) -> Any:
            if named or len(given) != len(converters):
                given = signature.bind(*given, **named).args
            if not isinstance(run := given[0], Handle):
                raise InputError(f"{function.__name__} takes toolbox.run first, not {run!r}")
            context = run._context
            values = [convert(v) for convert, v in zip(converters[1:], given[1:], strict=True)]
            with context.lock:
                context.provide(needs, function.__name__)
                key = (run._numba_type_, *(getattr(value, "dtype", None) for value in values))
                if key not in ready:
                    with context.off_the_clock():
                        entry = entries[context.run.costs is not None]
                        ready[key] = precompile(entry, *map(type_of, (run, *values)))
                result = ready[key](run, *values)
            if written is not None and values[written] is not given[written + 1]:
                given[written + 1][:] = values[written].tolist()
            return result.copy() if gives_array else result  # a view would outlive the run's arrays

        from_python.needs = needs  # type: ignore[attr-defined]

        def body_for(run: Any, *_: Any, **__: Any) -> Any:
            return bodies[isinstance(run, _HandleType) and has_costs(run)]

        overload(from_python, HELPER_OPTIONS | options, strict=False)(body_for)
        vars(from_python)["compiled_as"] = body_for, options
        return cast(F, from_python)

    return decorate


def _whole(value: Any) -> int:
    whole = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    if not -(2**63) <= whole < 2**63:
        raise IndexError(f"{whole} is out of range")
    return whole


def _flat(array: Any) -> Any:
    """With one layout, so that its dtype tells its type."""
    if array.ndim != 1:
        raise TypeError(f"expected a sequence of numbers, not an array of shape {array.shape}")
    return array if array.flags.carray else array.copy()


def _integers(values: Any) -> Integers:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iub":
        raise TypeError(f"expected whole numbers, not {values!r}")
    return cast(Integers, _flat(array.astype(np.int64, copy=False)))


def _array(values: Any) -> Any:
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "iuf":
        raise TypeError(f"expected an array of numbers, not {values!r}")
    return _flat(values)


_CONVERTERS: dict[Any, Callable[[Any], Any]] = {
    bool: bool,
    int: _whole,
    float: float,
    Integers: _integers,
    Floats: lambda values: _flat(np.asarray(values, np.float64)),
}
