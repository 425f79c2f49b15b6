"""What the readers of graphs share: lines of edges read many at a time, and checks on them."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.formats.numbers import integers
from ctlea.problems.formats.source import Source
from ctlea.problems.formats.tables.names import warn_of_doubts

_GAP = r"[ \t]"
_BLANK = re.compile(r"\s*\n")


class EdgeLines:
    """Collects the edge lines of a file, and passes every other line on."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._pattern: re.Pattern[str] | None = None
        self._width = 2
        self._blocks: list[NDArray[np.int64]] = []
        self._lines: list[range] = []

    def expect(self, prefix: str, width: int, separator: str = _GAP) -> None:
        """From now on, take lines of `width` numbers after `prefix` as edges."""
        numbers = f"{separator}++".join(["[0-9]{1,18}+"] * width)
        self._pattern = re.compile(rf"(?:{_GAP}*+{prefix}{numbers}{_GAP}*+(?:\n|\Z)){{1,50000}}+")
        self._width = width

    def other_lines(self) -> Iterator[tuple[int, str]]:
        """Read the file, and yield each line that is not an edge or blank, with its number."""
        text, position, line = self.source.text, 0, 1
        while position < len(text):
            if found := self._pattern and self._pattern.match(text, position):
                self._blocks.append(integers(found[0], "eE,").reshape(-1, self._width))
                self._lines.append(range(line, line + len(self._blocks[-1])))
                end = found.end()
            elif found := _BLANK.match(text, position):
                end = found.end()
            else:
                end = text.find("\n", position) + 1 or len(text)
                if content := text[position:end].strip():
                    yield line, content
            line, position = line + text.count("\n", position, end), end

    def rows(self) -> NDArray[np.int64]:
        return np.concatenate([np.zeros((0, self._width), np.int64), *self._blocks])

    def line_of(self, row: int) -> int:
        for lines in self._lines:
            if row < len(lines):
                return lines[row]
            row -= len(lines)
        return 1


def edge_keys(ends: NDArray[Any]) -> NDArray[np.int64]:
    """One number for each edge, the same in both directions."""
    u, v = ends.T
    keys: NDArray[np.int64] = np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v)
    return keys


def distinct_edges(
    source: Source, ends: NDArray[np.int64], line_of: Callable[[int], int]
) -> NDArray[np.int32]:
    """The edges in order, without repeats or loops."""
    keys = edge_keys(ends)
    if (loops := ends[:, 0] == ends[:, 1]).any():
        source.warn(
            line_of(int(loops.argmax())), f"dropped a self loop ({loops.sum()} in the file)"
        )
        keys = keys[~loops]
    keys.sort()
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1, dtype=np.int32)


def check_edge_count(source: Source, line: int, claimed: int, listed: int, distinct: int) -> None:
    """A header may count the lines, or count each edge once where the file lists it twice."""
    if claimed in (listed, distinct) or (2 * claimed == listed and distinct < claimed):
        return
    counts = f"the header says {claimed:,} edges, but the file lists {listed:,}"
    if listed < claimed and not source.text.endswith("\n"):
        last = source.line_of(len(source.text))
        raise source.error(last, f"the file is truncated: it ends within a line, and {counts}")
    source.warn(line, counts)


def check_vertices(
    source: Source, ends: NDArray[np.int64], vertices: range, line_of: Callable[[int], int]
) -> None:
    outside = (ends < vertices.start) | (ends >= vertices.stop)
    if outside.any():
        row, column = np.argwhere(outside)[0]
        span = f"{vertices.start}..{vertices.stop - 1}"
        raise source.error(line_of(row), f"vertex {ends[row, column]} is out of the range {span}")


def named_graph(source: Source, pairs: Sequence[tuple[str, str]], lines: Sequence[int]) -> EdgeList:
    """Vertices come in the order of their mention. A pair with no second name is a lone vertex."""
    names = list(dict.fromkeys(filter(None, chain.from_iterable(pairs))))
    with source.at(lines[-1]):
        source.limits.check("variables", len(names), "the number of vertices")
    warn_of_doubts(source, names, lambda name: lines[[name in p for p in pairs].index(True)])
    place = {name: x for x, name in enumerate(names)} | {"": -1}
    ends = np.fromiter(map(place.get, chain.from_iterable(pairs)), np.int64).reshape(-1, 2)
    kept = np.flatnonzero(ends[:, 1] >= 0)
    return EdgeList(names, distinct_edges(source, ends[kept], lambda row: lines[kept[row]]))


def numbered_from_one(count: int, edges: NDArray[np.int32]) -> EdgeList:
    return EdgeList([str(vertex + 1) for vertex in range(count)], edges)
