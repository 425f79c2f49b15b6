"""XCSP3's names for the cells of an array: x[2][0], x[1..3][], x[][]."""

import re
from collections.abc import Mapping
from itertools import product

from ctlea.problems.errors import InputError
from ctlea.problems.formats.numbers import integer
from ctlea.problems.formats.source import excerpt

_REFERENCE = re.compile(r"([^\[\]]+)((?:\[[^\[\]]*\])+)")


def parse_shape(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"(?:\[[0-9]+\])+", text.replace(" ", "")):
        raise InputError(f"expected a size such as [4][5], not {excerpt(text)}")
    shape = tuple(integer(length) for length in re.findall("[0-9]+", text))
    if not all(shape):
        raise InputError(f"an array cannot have the size {excerpt(text)}")
    return shape


def cell_names(array: str, indices: list[range]) -> list[str]:
    parts = ([f"[{index}]" for index in axis] for axis in indices)
    return [array + "".join(cell) for cell in product(*parts)]


def parse_reference(
    token: str, arrays: Mapping[str, tuple[int, ...]]
) -> tuple[str, list[range], list[int]]:
    """The array, the indices on each axis, and the lengths of the axes that are not fixed."""
    found = _REFERENCE.fullmatch(token)
    if not found or found[1] not in arrays:
        raise InputError(f"unknown variable {excerpt(token)}")
    shape, parts = arrays[found[1]], found[2][1:-1].split("][")
    if len(parts) != len(shape):
        raise InputError(f"{excerpt(token)} needs one index for each of {len(shape)} dimensions")
    indices, lengths = [], []
    for part, length in zip(parts, shape, strict=True):
        low, dots, high = part.partition("..")
        axis = range(integer(low), integer(high if dots else low) + 1) if part else range(length)
        if not 0 <= axis.start < axis.stop <= length:
            raise InputError(f"an index of {excerpt(token)} is out of the range 0..{length - 1}")
        indices.append(axis)
        lengths += [len(axis)] * (bool(dots) or not part)
    return found[1], indices, lengths


def expand(token: str, arrays: Mapping[str, tuple[int, ...]]) -> list[str]:
    """The names of the cells that a reference stands for."""
    array, indices, _ = parse_reference(token, arrays)
    return cell_names(array, indices)
