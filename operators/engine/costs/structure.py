"""What the model tells about good moves: which variables go together, and what a value is made of.

A scope lists variables that a global constraint compares, and often gives them an order. A
partition, which comes from a `key=`, groups the values that have a part in common, such as a room.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.cost_layout import by_variable, records_of
from ctlea.problems.compilation.costs import Integers
from ctlea.problems.compilation.narrowing import Numbering
from ctlea.problems.compilation.network import Records, record, starts

MAX_PARTITIONS = 6
"""With more, each would get few of the moves. Those with the most even classes are kept."""
MAX_CELLS_TO_TRANSLATE = 2**24
"""With more distinct domains times distinct values, a move takes a value only to its own domain."""

PLACE = record(variable="i4", first="i4", end="i4")
PART = record(first="i4", members="i4", rank="i4")

Indices = NDArray[np.int32]


class Structure(NamedTuple):
    """Equal values have the same id, whatever their variables."""

    places: Records
    """The distinct scopes, end to end. Each place knows where its own scope starts and ends."""
    first_place: Integers
    own_places: Indices
    """For each variable, its places in sequences, and then its other places."""
    ids: Indices
    """The id of each value, laid out as the network's `numbers` are."""
    first_index: Integers
    indices: Indices
    """From a variable's `first_index`: its index for each id, or -1. It is empty if too large."""
    parts: Records
    """For each partition and id: where its class starts in `classes`, the size, and its rank."""
    classes: Indices
    """For each partition, the ids class by class, and in rising order within a class."""


def new_structure(compiled: Compiled) -> Structure:
    variables, numbers = compiled.network.variables[: compiled.visible], compiled.network.numbers
    firsts, examples, rows = np.unique(
        variables["first_number"], return_index=True, return_inverse=True
    )
    spans = [slice(f, f + n) for f, n in zip(firsts, variables["values"][examples], strict=True)]
    values = np.unique(np.concatenate([numbers[:0], *(numbers[span] for span in spans)]))
    ids = np.searchsorted(values, numbers).astype(np.int32)
    fits = len(spans) * len(values) <= MAX_CELLS_TO_TRANSLATE
    indices = np.full((len(spans) * fits, len(values)), -1, np.int32)
    for own, span in zip(indices, spans, strict=False):
        own[ids[span]] = np.arange(span.stop - span.start)
    partitions = _partitions(compiled, values) if fits else []
    parts = np.zeros((len(partitions), len(values)), PART)
    classes = np.zeros(parts.shape, np.int32)
    for row, codes in enumerate(partitions):
        ends, classes[row] = by_variable(codes, 0)
        ranks = np.argsort(classes[row]) - ends[codes]
        parts[row] = records_of(PART, ends[codes], np.diff(ends)[codes], ranks)
    scopes = _scopes(compiled)
    structure = Structure(*scopes, ids, rows * len(values), indices.ravel(), parts, classes)
    for array in structure:
        array.flags.writeable = False
    return structure


def _scopes(compiled: Compiled) -> tuple[Records, Integers, Indices]:
    is_sequence: dict[tuple[int, ...], bool] = {}
    for constraint, *_ in compiled.globals:
        if len(scope := constraint.scope) > 1:
            is_sequence[scope] = is_sequence.get(scope, False) or constraint.kind.is_sequence
    lengths = np.array([len(scope) for scope in is_sequence], np.int64)
    ends = starts(lengths)
    variables = np.fromiter((x for scope in is_sequence for x in scope), np.int64, ends[-1])
    places = records_of(PLACE, variables, ends[:-1].repeat(lengths), ends[1:].repeat(lengths))
    is_other = ~np.array(list(is_sequence.values()), np.bool_).repeat(lengths)
    firsts, order = by_variable(2 * variables + is_other, 2 * len(compiled.network.variables))
    return places, firsts, order.astype(np.int32)


def _partitions(compiled: Compiled, values: Integers) -> list[Integers]:
    """A class for each id, in each way that keys have grouped them.

    A key was seen on one domain at a time, so groupings that agree are joined into one.
    """
    numbering, joined = Numbering(), list[Any]()
    for domain in dict.fromkeys(compiled.model.domains):  # numbered in the network's order
        numbering.of(domain)
    for domain, codes in compiled.model.partitions:
        numbers = numbering.of(domain)
        is_used = np.isin(numbers, values)
        ids, codes = np.searchsorted(values, numbers[is_used]), codes[is_used]
        is_useful = 1 < len(np.unique(codes)) < len(ids)
        if is_useful and not any(_join(known, ids, codes) for known in joined):
            joined.append(np.full(len(values), -1))
            joined[-1][ids] = codes
            del joined[4 * MAX_PARTITIONS :]
    whole = [np.unique(known, return_inverse=True)[1] for known in joined]
    return sorted(whole, key=lambda codes: np.bincount(codes).max())[:MAX_PARTITIONS]


def _join(known: Integers, ids: Integers, codes: Integers) -> bool:
    """Extend a partition by a grouping of some ids, if the two agree wherever both are known."""
    is_shared = known[ids] >= 0
    theirs, ours = known[ids][is_shared], codes[is_shared]
    renamed = np.arange(codes.max() + 1) + known.max() + 1
    renamed[ours] = theirs
    is_one_to_one = (renamed[ours] == theirs).all() and len({*renamed.tolist()}) == len(renamed)
    if not is_one_to_one or len(ours) < 2:
        return False
    known[ids] = renamed[codes]
    return True
