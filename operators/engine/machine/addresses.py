"""Arrays and functions that a kernel knows only by their addresses."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.extending import intrinsic

from ctlea.operators.engine.machine.bundle import WORD
from ctlea.operators.engine.machine.internals import unpack_tuple
from ctlea.operators.engine.machine.jit import replaces


def start_of(array: Any) -> int:
    """The address of an array's first entry."""
    return int(array.ctypes.data)


@replaces(start_of)
def _start_of(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.ptrtoint(context.make_array(array)(context, builder, args[0]).data, WORD)

    return types.int64(array), emit


def array_at(dtype: np.dtype[Any], writeable: bool) -> Any:
    """A function for kernels, from an address and a length to the array that lies there."""
    name, size = dtype.name, dtype.itemsize

    def array(_: Any, address: Any, length: Any) -> Any:
        kind = types.Array(from_dtype(np.dtype(name)), 1, "C", readonly=not writeable)

        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            made = context.make_array(kind)(context, builder)
            data, step = builder.inttoptr(args[0], made.data.type), WORD(size)
            context.populate_array(
                made, data=data, shape=[args[1]], strides=[step], itemsize=step, meminfo=None
            )
            return made._getvalue()

        return kind(types.int64, types.int64), emit

    return _intrinsic(array)


def number_from_bits(dtype: np.dtype[Any]) -> Any:
    """A function for kernels, from 64 bits to the number of this type that has them."""
    name = dtype.name

    def number(_: Any, bits: Any) -> Any:
        kind = from_dtype(np.dtype(name))

        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return builder.bitcast(args[0], context.get_value_type(kind))

        return kind(types.int64), emit

    return _intrinsic(number)


def _intrinsic(definition: Any) -> Any:
    made = intrinsic(definition)
    made.compiled_as = definition  # the cache of kernels is keyed on this
    return made


def call_or_fail(address: int, failure: int, arguments: tuple[int, ...]) -> int:
    """Call an entry point from whole numbers to a whole number. If it raises, give `failure`."""
    raise NotImplementedError("only a compiled kernel can call an address")


@replaces(call_or_fail)
def _call_or_fail(_: Any, address: Any, failure: Any, arguments: Any) -> Any:
    kinds = (types.int64,) * len(arguments)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        convention, given = context.call_conv, unpack_tuple(builder, args[2])
        words = [
            context.cast(builder, value, kind, types.int64)
            for value, kind in zip(given, arguments, strict=True)
        ]
        pointer = convention.get_function_type(types.int64, kinds).as_pointer()
        callee = builder.inttoptr(args[0], pointer)
        status, result = convention.call_function(builder, callee, types.int64, kinds, words)
        return builder.select(status.is_error, args[1], result)

    return types.int64(types.int64, types.int64, arguments), emit


def call_c(address: int, one: int, other: int) -> int:
    """Call a C function from two whole numbers to one."""
    raise NotImplementedError("only a compiled kernel can call an address")


@replaces(call_c)
def _call_c(_: Any, address: Any, one: Any, other: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        pointer = ir.FunctionType(WORD, [WORD, WORD]).as_pointer()
        return builder.call(builder.inttoptr(args[0], pointer), args[1:])

    return types.int64(types.int64, types.int64, types.int64), emit
