"""Vector instructions: 32 array entries at a time, held in registers.

Each function's body says what it means, and runs when the JIT is off. Under Numba it is replaced by
the LLVM vector operation below it, which becomes whatever the processor has: AVX, SSE or NEON.
A mask is an integer with one bit for each lane.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import models, register_model

from ctlea.operators.engine.machine.internals import do_boundscheck, get_or_insert_function
from ctlea.operators.engine.machine.jit import replaces

LANES = 32
_POSITIONS = np.arange(LANES)
_INDEX = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.llvm = ir.VectorType(ir.IntType(dtype.bitwidth), LANES)
        super().__init__(f"Lanes({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    name = f"llvm.{name}.v{LANES}i{args[0].type.element.width}"
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(get_or_insert_function(builder.module, signature, name), args)


def _compare(builder: Any, operator: str, vector: _Vector, lanes: Any, number: Any) -> Any:
    one = builder.insert_element(
        vector.llvm(None), builder.trunc(number, vector.llvm.element), _INDEX(0)
    )
    repeated = builder.shuffle_vector(one, one, ir.VectorType(_INDEX, LANES)(None))
    compare = builder.icmp_signed if vector.dtype.signed else builder.icmp_unsigned
    return builder.zext(builder.bitcast(compare(operator, lanes, repeated), _INDEX), ir.IntType(64))


def _flags(builder: Any, mask: Any) -> Any:
    return builder.bitcast(builder.trunc(mask, _INDEX), ir.VectorType(ir.IntType(1), LANES))


def load(array: Any, start: int) -> Any:
    """The 32 entries from `start`. All must lie inside the array."""
    return array[start + _POSITIONS]


def _pointer(context: Any, builder: Any, array: Any, args: Any) -> Any:
    source = context.make_array(array)(context, builder, args[0])
    if config.BOUNDSCHECK:
        for index in (args[1], builder.add(args[1], args[1].type(LANES - 1))):
            do_boundscheck(context, builder, index, source.nitems)
    return builder.bitcast(
        builder.gep(source.data, [args[1]]), _Vector(array.dtype).llvm.as_pointer()
    )


@replaces(load)
def _load(_: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, args), align=1)

    return _Vector(array.dtype)(array, types.int64), emit


def store(array: Any, lanes: Any) -> None:
    """Write the lanes to the start of the array."""
    array[_POSITIONS] = lanes


@replaces(store)
def _store(_: Any, array: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(
            args[1], _pointer(context, builder, array, (args[0], ir.IntType(64)(0))), align=1
        )

    return types.none(array, lanes), emit


def add(lanes: Any, others: Any) -> Any:
    return lanes + others


@replaces(add)
def _add(_: Any, lanes: Any, others: Any) -> Any:
    return lanes(lanes, others), lambda _, builder, __, args: builder.add(*args)


def spread(word: Any, shift: int) -> Any:
    """The 32 bits of `word` from `shift` up, as bytes."""
    return (np.int64(word) >> (shift + _POSITIONS) & 1).astype(np.uint8)


@replaces(spread)
def _spread(_: Any, word: Any, shift: Any) -> Any:
    vector = _Vector(types.uint8)

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.zext(_flags(builder, builder.lshr(*args)), vector.llvm)

    return vector(types.int64, types.int64), emit


def add_bytes(lanes: Any, others: Any) -> Any:
    """The sums of two vectors of bytes, which stop at 255 rather than wrap."""
    return np.minimum(lanes.astype(np.int64) + others, 255).astype(np.uint8)


@replaces(add_bytes)
def _add_bytes(_: Any, lanes: Any, others: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _call(builder, "uadd.sat", lanes.llvm, *args)

    return lanes(lanes, others), emit


def at_most(lanes: Any, number: int) -> Any:
    """The mask of the lanes that hold `number` or less. It must fit the lanes' type."""
    return np.int64(((lanes <= number) << _POSITIONS).sum())


@replaces(at_most)
def _at_most(_: Any, lanes: Any, number: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _compare(builder, "<=", lanes, *args)

    return types.int64(lanes, types.int64), emit


def least(lanes: Any, mask: Any) -> int:
    """The least of the lanes in `mask`, or the type's greatest value if there are none."""
    return int(lanes[spread(mask, 0) == 1].min(initial=np.iinfo(lanes.dtype).max))


@replaces(least)
def _least(_: Any, lanes: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        greatest = lanes.llvm([lanes.dtype.maxval] * LANES)
        masked = builder.select(_flags(builder, args[1]), args[0], greatest)
        name = "vector.reduce.smin" if lanes.dtype.signed else "vector.reduce.umin"
        result = _call(builder, name, lanes.llvm.element, masked)
        return context.cast(builder, result, lanes.dtype, types.int64)

    return types.int64(lanes, types.int64), emit
