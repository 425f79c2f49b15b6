"""The vector loop that keeps a walk's scores. The body says what it means, and runs with no JIT."""

from typing import Any

from llvmlite import ir
from numba import config, types

from ctlea.operators.engine.machine.internals import do_boundscheck, for_range_slice, unpack_tuple
from ctlea.operators.engine.machine.jit import replaces
from ctlea.problems.compilation.costs import SPARE_ENTRIES, Integers

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, SPARE_ENTRIES)


def exchange_rows(arrays: tuple[Integers, Integers], numbers: tuple[int, ...]) -> None:
    """Add a row of a table to some scores and take another away, both times a weight.

    Compiled, it runs on to the end of the last vector, so both arrays need room for that.
    """
    (scores, tables), (at, added, removed, count, weight) = arrays, numbers
    difference = tables[added : added + count] - tables[removed : removed + count]
    scores[at : at + count] += weight * difference


@replaces(exchange_rows)
def _exchange_rows(_: Any, arrays: Any, numbers: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        scores, tables = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(arrays, unpack_tuple(builder, args[0]), strict=True)
        )
        at, added, removed, count, weight = (
            context.cast(builder, number, kind, types.int64)
            for kind, number in zip(numbers, unpack_tuple(builder, args[1]), strict=True)
        )
        one = builder.insert_element(_VECTOR(None), weight, _INDEX(0))
        weights = builder.shuffle_vector(one, one, ir.VectorType(_INDEX, SPARE_ENTRIES)(None))
        with for_range_slice(builder, _WORD(0), count, _WORD(SPARE_ENTRIES)) as (i, _):

            def pointer(array: Any, first: Any) -> Any:
                start = builder.add(first, i)
                if config.BOUNDSCHECK:
                    for index in (start, builder.add(start, _WORD(SPARE_ENTRIES - 1))):
                        do_boundscheck(context, builder, index, array.nitems)
                return builder.bitcast(builder.gep(array.data, [start]), _VECTOR.as_pointer())

            plus, minus = (builder.load(pointer(tables, row), align=8) for row in (added, removed))
            target, change = pointer(scores, at), builder.mul(builder.sub(plus, minus), weights)
            builder.store(builder.add(builder.load(target, align=8), change), target, align=8)
        return context.get_dummy_value()

    return types.none(arrays, numbers), emit
