"""A kernel's state and options as one address, so that all kernels have the same signature."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic, lower_builtin, models, register_model

from ctlea.operators.engine.machine.bundle import (
    WORD,
    Layout,
    describe,
    read,
    type_for,
)
from ctlea.operators.engine.machine.cache import CompiledReach
from ctlea.operators.engine.machine.internals import NumbaError
from ctlea.problems.errors import InputError

_CLOSURE = ir.LiteralStructType([WORD.as_pointer(), WORD])


class Closure(NamedTuple):
    """A function that a kernel gets as an argument. A call adds `arguments` after its own."""

    function: Any
    arguments: tuple[Any, ...]

    def __call__(self, *given: Any) -> Any:
        return self.function(*given, *self.arguments)


class Closures(tuple[Closure, ...]):
    """Closures that take the same arguments, so that a kernel can choose one by its index."""


class Arguments:
    """Arrays, records, numbers and closures, in nested tuples. Kernels change them in place."""

    def __init__(self, values: tuple[Any, ...]) -> None:
        words: list[int] = []
        self.values, self.layout = values, _describe(values, words)
        self._directory = np.array(words, np.int64)
        self.address: Any = values if config.DISABLE_JIT else self._directory.ctypes.data


def _describe(value: Any, words: list[int]) -> Layout:
    at = len(words)
    if isinstance(value, Closure):
        return at, Closure, value.function, _describe(value.arguments, words)
    if isinstance(value, tuple):
        return at, type(value), *(_describe(part, words) for part in value)
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, np.void) and np.size(value.base) != 1:  # type: ignore[arg-type]
        raise InputError("it holds one record of an array; give the whole array")
    if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
        raise InputError("it holds a view of an array; use np.ascontiguousarray")
    if not isinstance(value, np.ndarray | np.void | int | float):
        raise InputError(f"it must be an array or a tuple of them, not a {type(value).__name__}")
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        raise InputError("kernels cannot use an array of Python objects")
    layout = describe(value, words)
    try:
        type_for(layout)
    except (NumbaError, NotImplementedError):
        raise InputError(f"kernels cannot use an array of {np.asarray(value).dtype}") from None
    return at, None, layout


def with_functions(layout: Layout, convert: Callable[[Any], Any]) -> Layout:
    """The layout with the function of each closure converted."""
    at, container, *parts = layout
    if container is Closure:
        return at, Closure, convert(parts[0]), with_functions(parts[1], convert)
    if container is None:
        return layout
    return at, container, *(with_functions(part, convert) for part in parts)


class _ClosureType(types.Callable):  # type: ignore[misc]
    """One of the closures with these layouts.

    The functions are a part of the type, so they can be inlined. A value holds the address of the
    kernel's arguments, and the position of its closure among the layouts.
    """

    def __init__(self, layouts: Sequence[Layout], plain: bool) -> None:
        self.layouts, self.plain = tuple(layouts), plain
        super().__init__(" or ".join(function.__name__ for _, _, function, _ in layouts))

    @property
    def key(self) -> Any:
        return self.layouts, self.plain

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A helper that is compiled for two plug-ins of one name must have two symbols."""
        return f"closure{CompiledReach(self.key).digest}", ()

    def signatures(self, typing: Any, given: Any) -> list[Any]:
        """Of each function, when it is called with these types and then its own arguments."""
        return [
            typing.resolve_function_type(
                types.Dispatcher(function), (*given, *argument_types(added, self.plain)), {}
            )
            for _, _, function, added in self.layouts
        ]

    def get_call_type(self, typing: Any, args: Any, keywords: Any) -> Any:
        if keywords:
            raise NumbaError("a plug-in takes its arguments by position")
        given = tuple(map(types.unliteral, args))
        returned = [types.unliteral(each.return_type) for each in self.signatures(typing, given)]
        if (common := typing.unify_types(*returned)) is None:
            raise NumbaError(f"the plug-ins {self.name} return different types: {returned}")
        return common(*given).replace(recvr=self)

    def get_call_signatures(self) -> Any:
        return (), True

    def get_impl_key(self, _: Any) -> Any:
        return Closure


@register_model(_ClosureType)
class _ClosureModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, closure: _ClosureType) -> None:
        super().__init__(manager, closure, _CLOSURE)


def _call_closure(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    (closure, *given_types), (value, *given) = signature.args, args
    directory, position = (builder.extract_value(value, field) for field in range(2))
    with builder.goto_entry_block():
        result = builder.alloca(context.get_value_type(signature.return_type))
    wholes = closure.signatures(context.typing_context, given_types)
    for place, ((_, _, function, added), whole) in enumerate(
        zip(closure.layouts, wholes, strict=True)
    ):
        with builder.if_then(builder.icmp_signed("==", position, WORD(place))):
            values = [
                _value_at(context, builder, directory, part, closure.plain) for part in added[2:]
            ]
            kinds = (*given_types, *argument_types(added, closure.plain))
            casts = zip((*given, *values), kinds, whole.args, strict=True)
            call = context.get_function(types.Dispatcher(function), whole)
            returned = call(builder, [context.cast(builder, *each) for each in casts])
            builder.store(
                context.cast(builder, returned, whole.return_type, signature.return_type), result
            )
    return builder.load(result)


lower_builtin(Closure, _ClosureType, types.VarArg(types.Any))(_call_closure)


@cache
def argument_types(layout: Layout, plain: bool) -> Any:
    """With `plain`, arrays index as NumPy's do. Otherwise no index counts from the end."""
    _, container, *parts = layout
    if container is Closure:
        return _ClosureType([layout], plain)
    if container is Closures:
        return types.UniTuple(_ClosureType(parts, plain), len(parts))
    if container is None:
        kind = type_for(parts[0])
        return getattr(kind, "plain", kind) if plain else kind
    return types.BaseTuple.from_types([argument_types(part, plain) for part in parts], container)


def _value_at(context: Any, builder: Any, directory: Any, layout: Layout, plain: bool) -> Any:
    at, container, *parts = layout

    def closure(position: int) -> Any:
        return builder.insert_value(_CLOSURE([None, WORD(position)]), directory, 0)

    if container is Closure:
        return closure(0)
    if container is None:
        return read(context, builder, directory, at, argument_types(layout, plain))
    if container is Closures:
        values = [closure(position) for position in range(len(parts))]
    else:
        values = [_value_at(context, builder, directory, part, plain) for part in parts]
    return context.make_tuple(builder, argument_types(layout, plain), values)


def unpacker(layout: Layout, plain: bool) -> Any:
    """A function for kernels, from the address of arguments with this layout to their values."""
    if config.DISABLE_JIT:
        return lambda values: values

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        directory = builder.inttoptr(args[0], WORD.as_pointer())
        return _value_at(context, builder, directory, layout, plain)

    def unpack(_: Any, address: Any) -> Any:
        return argument_types(layout, plain)(address), emit

    return intrinsic(unpack)
