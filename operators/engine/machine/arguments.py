"""An operator's state and options as one address, so that all kernels have the same signature."""

from functools import cache
from typing import Any

import numpy as np
from numba import config, types
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from ctlea.operators.engine.machine.bundle import WORD, Layout, describe, read, type_for
from ctlea.problems.errors import InputError


class Arguments:
    """Arrays, records and numbers, in tuples that may nest. Kernels change them in place."""

    def __init__(self, values: tuple[Any, ...]) -> None:
        words: list[int] = []
        self.values, self.layout = values, _describe(values, words)
        self._directory = np.array(words, np.int64)
        self.address: Any = values if config.DISABLE_JIT else self._directory.ctypes.data


def _describe(value: Any, words: list[int]) -> Layout:
    at = len(words)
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


@cache
def argument_types(layout: Layout, plain: bool) -> Any:
    """With `plain`, arrays index as NumPy's do. Otherwise no index counts from the end."""
    _, container, *parts = layout
    if container is None:
        kind = type_for(parts[0])
        return getattr(kind, "plain", kind) if plain else kind
    return types.BaseTuple.from_types([argument_types(part, plain) for part in parts], container)


def unpacker(layout: Layout, plain: bool) -> Any:
    """A function for kernels, from the address of arguments with this layout to their values."""
    if config.DISABLE_JIT:
        return lambda values: values

    def build(context: Any, builder: Any, directory: Any, layout: Layout) -> Any:
        at, container, *parts = layout
        if container is None:
            return read(context, builder, directory, at, argument_types(layout, plain))
        values = [build(context, builder, directory, part) for part in parts]
        return context.make_tuple(builder, argument_types(layout, plain), values)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return build(context, builder, builder.inttoptr(args[0], WORD.as_pointer()), layout)

    def unpack(_: Any, address: Any) -> Any:
        return argument_types(layout, plain)(address), emit

    return intrinsic(unpack)
