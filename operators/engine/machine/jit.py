"""How kernels are compiled: without the GIL, without reference counts, and cached on disk."""

import gc
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numba
from numba import types
from numba.extending import is_jitted, lower_builtin, overload, register_jitable

from ctlea.operators.engine.machine.cache import KernelCache
from ctlea.operators.engine.machine.internals import AbstractTemplate, infer_global
from ctlea.operators.engine.machine.linking import HELPER_OPTIONS

F = TypeVar("F", bound=Callable[..., Any])

# Our kernels never allocate. Without Numba's runtime, passing an array costs no atomic counts.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def compiled(
    function: F, options: dict[str, Any] = OPTIONS, before: Callable[[], object] | None = None
) -> F:
    """An entry point: callable from Python, and cached on disk.

    `before` is called if it is not in the cache, just before it is compiled.
    """
    dispatcher = numba.njit(nogil=True, **options)(function)
    if is_jitted(dispatcher):
        dispatcher._cache = KernelCache(function, options, before)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A helper that becomes part of each kernel that calls it."""
    return cast(F, register_jitable(**HELPER_OPTIONS, **OPTIONS)(function))


def called(function: F) -> F:
    """A long helper. Each kernel has one copy of it, which keeps the kernel quick to compile."""
    return cast(F, register_jitable(**HELPER_OPTIONS | {"forceinline": False}, **OPTIONS)(function))


def replaced_by(in_python: F) -> Callable[[F], F]:
    """Decorates a helper that only works when it is compiled. Python runs the other function."""

    def register(function: F) -> F:
        overload(in_python, HELPER_OPTIONS | OPTIONS, strict=False)(lambda *_: function)
        vars(in_python)["compiled_as"] = function
        return in_python

    return register


def has_costs(run: Any) -> bool:
    """Whether the Numba type of a run, or of a handle on one, is that of a problem with costs."""
    return bool(getattr(run, "run", run).fields["costs"][1] != types.none)


def with_or_without_costs(plain: F, costed: F) -> F:
    """A helper with a body for each kind of run, so that a plain problem pays nothing for costs."""

    @wraps(plain)
    def either(run: Any, *arguments: Any) -> Any:
        return (plain if run.costs is None else costed)(run, *arguments)

    choose = overload(either, HELPER_OPTIONS | OPTIONS, strict=False)
    choose(lambda run, *_: costed if has_costs(run) else plain)
    vars(either)["compiled_as"] = plain, costed
    return cast(F, either)


def replaces(function: Callable[..., Any]) -> Callable[[Callable[..., Any]], None]:
    """Decorates the LLVM code that stands for a plain function in kernels.

    The definition is as for Numba's `intrinsic`: from types to a signature and a code generator.
    """

    def register(definition: Callable[..., Any]) -> None:
        class Template(AbstractTemplate):  # type: ignore[misc]
            key = function

            def generic(self, args: Any, _: Any) -> Any:
                return definition(self.context, *map(types.unliteral, args))[0]

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            generate = definition(context.typing_context, *signature.args)[1]
            return generate(context, builder, signature, args)

        infer_global(function, types.Function(Template))
        lower_builtin(function, types.VarArg(types.Any))(emit)
        vars(function)["compiled_as"] = definition

    return register


class Entry(NamedTuple):
    """An entry point, and the types that it is about to be called with."""

    function: Any
    types: tuple[Any, ...]

    @property
    def ready(self) -> bool:
        return not is_jitted(self.function) or self.types in self.function.overloads

    def compile(self) -> Callable[..., Any]:
        return precompile(self.function, *self.types)


def entry(function: Any, *arguments: Any) -> Entry:
    return Entry(function, tuple(map(type_of, arguments)))


def is_ready(function: Any) -> bool:
    """Whether a call to an entry point, an `Entry` or a bound kernel would start at once."""
    return bool(function.overloads if is_jitted(function) else getattr(function, "ready", True))


def type_of(value: Any) -> Any:
    """Numba's type for a value."""
    return getattr(value, "_numba_type_", None) or numba.typeof(value)


def precompile(function: Any, *argument_types: Any) -> Callable[..., Any]:
    """Compile an entry point, or load it from the cache.

    Returns the code for these types alone, which is quicker to call but does not check them.
    """
    if not is_jitted(function):
        return cast(Callable[..., Any], function)
    if argument_types not in function.overloads:
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and scanning them is wasted time
        try:
            function.compile(argument_types)
        finally:
            if collecting:
                gc.enable()
    return cast(Callable[..., Any], function.overloads[argument_types].entry_point)


def address_of(function: Any, *argument_types: Any) -> Any:
    """A compiled entry point that returns nothing, in the form that `call_at` takes."""
    if not is_jitted(function):
        return function
    result = function.overloads[argument_types]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def call_at(address: Any, *arguments: Any) -> None:
    """Call an entry point by its address, so that one cached caller serves any of them."""
    address(*arguments)


@replaces(call_at)
def _call_at(_: Any, address: Any, *kinds: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return call_with_errors(context, builder, args[0], types.none(*kinds), args[1:])

    return types.none(address, *kinds), emit


def call_with_errors(context: Any, builder: Any, address: Any, signature: Any, args: Any) -> Any:
    """Emits the call of an entry point. An error that it raises goes on to the caller."""
    convention, returned = context.call_conv, signature.return_type
    callee = builder.inttoptr(
        address, convention.get_function_type(returned, signature.args).as_pointer()
    )
    status, result = convention.call_function(builder, callee, returned, signature.args, args)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return result
