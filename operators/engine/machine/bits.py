"""Sets of small integers: as arrays of 64-bit words, or sparse, as lists."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from ctlea.operators.engine.machine.jit import inlined, replaces
from ctlea.problems.compilation.network import Words


def popcount(word: Any) -> int:
    """How many bits of a word are set."""
    return (int(word) % 2**64).bit_count()


@replaces(popcount)
def _popcount(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


def lowest_bit(word: Any) -> int:
    """The position of the lowest set bit of a word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


@replaces(lowest_bit)
def _lowest_bit(_: Any, word: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


def scalar(word: Any) -> Any:
    """The word itself. Using it stops LLVM from vectorising a loop, which slows short loops."""
    return np.int64(word)


@replaces(scalar)
def _scalar(_: Any, word: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        empty = ir.FunctionType(args[0].type, [args[0].type])
        call = builder.asm(empty, "", "=r,0", args, side_effect=False)
        call.attributes.add("readnone")
        return call

    return types.int64(types.int64), emit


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
        total += popcount(scalar(words[start + w]))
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
def clear(words: Words) -> None:
    for w in range(len(words)):
        words[w] = scalar(0)


@inlined
def fill(array: Any, value: Any) -> None:
    for i in range(len(array)):
        array[i] = value


@inlined
def copy(source: Any, target: Any) -> None:
    # Slice assignment would allocate, in case the two overlap.
    for i in range(len(source)):
        target[i] = source[i]


@inlined
def toggle(members: Any, place: Any, size: int, item: int) -> int:
    """Add the item to a sparse set, or take it out if it is there. Returns the new size.

    The set is the first `size` of `members`, and `place` has where each one stands, or -1.
    """
    at = place[item]
    if at < 0:
        members[size], place[item] = item, size
        return size + 1
    last = members[size - 1]
    members[at], place[last] = last, at
    place[item] = -1
    return size - 1
