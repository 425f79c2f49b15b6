"""Arrays whose indices never count from the end.

Numba makes `array[i]` work for negative i too, which in these kernels is half of all instructions.
So a run's arrays get this subtype of Numba's array type, which indexes as if i were unsigned.
"""

import operator
from typing import Any, TypeVar

from numba import types
from numba.extending import lower_builtin, models, register_model

from ctlea.operators.engine.machine.jit import replaces

A = TypeVar("A")


class ForwardArray(types.Array):  # type: ignore[misc]
    """The type of such an array, and of its rows and slices."""

    def __init__(self, plain: Any) -> None:
        self.plain = plain
        super().__init__(
            plain.dtype, plain.ndim, plain.layout, not plain.mutable, f"forward {plain}"
        )

    def copy(self, *args: Any, **kwargs: Any) -> "ForwardArray":
        return ForwardArray(self.plain.copy(*args, **kwargs))


register_model(ForwardArray)(models.ArrayModel)


def _index_unsigned(operation: Any, *value_types: Any) -> None:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array, index, *rest = signature.args
        position = context.cast(builder, args[1], index, types.intp)
        ordinary = context.get_function(
            operation, signature.return_type(array.plain, types.uintp, *rest)
        )
        return ordinary(builder, (args[0], position, *args[2:]))

    lower_builtin(operation, ForwardArray, types.Integer, *value_types)(emit)


_index_unsigned(operator.getitem)
_index_unsigned(operator.setitem, types.Any)


def as_plain(array: A) -> A:
    """The same array with ordinary indexing, for a user's kernel or an entry point."""
    return array


@replaces(as_plain)
def _as_plain(_: Any, array: Any) -> Any:
    return getattr(array, "plain", array)(array), lambda _, __, ___, args: args[0]


def read_only(array: A) -> A:
    """As `as_plain`, but a kernel cannot write to it."""
    return array


@replaces(read_only)
def _read_only(_: Any, array: Any) -> Any:
    return array.plain.copy(readonly=True)(array), lambda _, __, ___, args: args[0]
