"""Sets of small integers, as arrays of 64-bit words."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from ctlea.operators.jit import OPTIONS, inlined
from ctlea.problems.network import Words


def popcount(word: Any) -> int:
    """How many bits of a word are set."""
    return (int(word) % 2**64).bit_count()


def lowest_bit(word: Any) -> int:
    """The position of the lowest set bit of a word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


@intrinsic
def _ctpop(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def _cttz(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), emit


overload(popcount, jit_options=OPTIONS, strict=False)(lambda word: lambda word: _ctpop(word))
overload(lowest_bit, jit_options=OPTIONS, strict=False)(lambda word: lambda word: _cttz(word))


@inlined
def bit(member: int) -> Any:
    """A member's bit within its word."""
    return np.int64(1) << (np.int64(member) & 63)


@inlined
def first_bits(count: int) -> Any:
    """A word with its `count` lowest bits set. A count outside 0..64 is clamped."""
    if count >= 64:
        return np.int64(-1)
    return ~(np.int64(-1) << max(count, 0))


@inlined
def has(words: Words, start: int, member: int) -> bool:
    """Whether the set at `start` holds `member`."""
    return bool(words[start + (member >> 6)] & bit(member))


@inlined
def include(words: Words, start: int, member: int) -> None:
    words[start + (member >> 6)] |= bit(member)


@inlined
def exclude(words: Words, start: int, member: int) -> None:
    words[start + (member >> 6)] &= ~bit(member)


@inlined
def size_of(words: Words, start: int, length: int) -> int:
    """How many members the set in `length` words from `start` has."""
    total = 0
    for w in range(length):
        total += popcount(words[start + w])
    return total


@inlined
def nth_bit(word: Any, n: int) -> int:
    """The position of a word's set bit that has `n` others below it."""
    for _ in range(n):
        word &= word - 1
    return lowest_bit(word)


@inlined
def nth_member(words: Words, start: int, n: int) -> int:
    """The member that has `n` others below it."""
    w = 0
    while popcount(words[start + w]) <= n:
        n -= popcount(words[start + w])
        w += 1
    return 64 * w + nth_bit(words[start + w], n)


@inlined
def fill(array: Any, value: Any) -> None:
    for i in range(len(array)):
        array[i] = value


@inlined
def copy(source: Any, target: Any) -> None:
    # Slice assignment would allocate, in case the two overlap.
    for i in range(len(source)):
        target[i] = source[i]
