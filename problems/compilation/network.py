"""The flat, read-only arrays that kernels search. Everything in them is an index."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
"""An array of records, whose fields read as attributes: `network.arcs[3].neighbour`."""
Words = NDArray[np.int64]
"""Bit sets, 64 members to a word."""

NO_TABLE = -1


def record(**fields: str) -> np.dtype[Any]:
    """A record type with the given fields."""
    if hidden := [name for name in fields if hasattr(np.record, name)]:
        raise ValueError(f"outside kernels, NumPy's own attributes would hide the fields {hidden}")
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


VARIABLE = record(
    values="i4",  # in its domain
    words="i4",  # words in a bit set of its values
    first_arc="i4",
    end_arc="i4",
    first_word="i8",  # its place in an array with a bit set for each variable
    first_value="i8",  # its place in an array with an entry for each value of each variable
    first_number="i4",  # its domain's place in `numbers`
    consecutive="i4",  # whether those numbers count up by one
)
ARC = record(neighbour="i4", constraint="i4", reverse="i4", relation="i4", table="i4")
CONSTRAINT = record(x="i4", y="i4", arc="i4", lazy="i4")
RELATION = record(
    least="i8",  # the least distance allowed between the numbers of the two values
    most="i8",  # the greatest
    skip="i8",  # one distance between those that is forbidden, or NO_SKIP
    reach="i8",  # no value conflicts with more of the neighbour's values than this
)


class Network(NamedTuple):
    """A binary CSP with at most one constraint on a pair of variables.

    A constraint has two arcs, one from each end. A variable's arcs are consecutive, in the order
    of their neighbours. For an arc of x, the words at `table + b * x.words` are the set of x's
    values that conflict with the neighbour's value b. An arc with no table has a relation that
    bounds the distance between the `numbers` of the two values.
    """

    variables: Records
    arcs: Records
    constraints: Records
    relations: Records
    tables: Words
    numbers: NDArray[np.int64]
    interchangeable: bool
    """Whether this is plain colouring: one domain, and every constraint says x != y."""
    costly: bool
    """Whether some constraints are lazy, so that the tables do not tell the whole truth."""


def pack_bits(rows: NDArray[np.bool_]) -> Words:
    """Each row of a Boolean matrix as a bit set, one after another."""
    packed = np.zeros((len(rows), (rows.shape[1] + 63) // 64 * 8), np.uint8)
    packed[:, : (rows.shape[1] + 7) // 8] = np.packbits(rows, axis=1, bitorder="little")
    return packed.reshape(-1).view("<i8").astype(np.int64, copy=False)


def members(words: Words) -> NDArray[np.intp]:
    """The members of a bit set, in rising order."""
    return np.flatnonzero(np.unpackbits(words.astype("<i8").view(np.uint8), bitorder="little"))


def starts(lengths: NDArray[Any]) -> NDArray[np.int64]:
    """Where each piece starts when pieces of these lengths are laid end to end, then the total."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))
