"""A simple graph as arrays, and its parts as bit sets. Nothing here needs compiling."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.network import Network, starts

Vertices = NDArray[np.intp]
LARGEST_DENSE = 12_000
"""Up to so many vertices, a bit set for each takes 18 MB at most."""


class Graph:
    """The neighbours of x are `targets[first[x] : first[x + 1]]`."""

    def __init__(self, degrees: NDArray[Any], targets: NDArray[Any]) -> None:
        self.degrees, self.first = degrees.astype(np.intp), starts(degrees)
        self.targets = np.ascontiguousarray(targets, np.int32)
        self._places = np.full(len(degrees), -1, np.int32)

    @classmethod
    def of_edges(cls, count: int, edges: NDArray[Any]) -> Self:
        """From distinct pairs of vertices, with no loops."""
        x, y = edges.reshape(-1, 2).astype(np.int64).T
        arcs = np.sort(np.concatenate([x << 32 | y, y << 32 | x]))
        return cls(np.bincount(arcs >> 32, minlength=count), arcs.astype(np.int32))

    @classmethod
    def of_network(cls, network: Network) -> Self:
        variables = network.variables
        return cls(variables["end_arc"] - variables["first_arc"], network.arcs["neighbour"])

    def __len__(self) -> int:
        return len(self.degrees)

    def neighbours(self, x: int) -> NDArray[np.int32]:
        return self.targets[self.first[x] : self.first[x + 1]]

    def all_neighbours(self, vertices: Vertices) -> NDArray[np.int32]:
        """The neighbours of each of the vertices, one list after another."""
        degrees = self.degrees[vertices]
        offsets = starts(degrees)
        shifts = np.repeat(self.first[vertices] - offsets[:-1], degrees)
        return self.targets.take(shifts + np.arange(offsets[-1]))

    def arcs_among(self, vertices: Vertices) -> tuple[Vertices, NDArray[np.int32]]:
        """Both directions of each edge between the vertices, as places in `vertices`."""
        self._places[vertices] = np.arange(len(vertices))
        heads = self._places[self.all_neighbours(vertices)]
        self._places[vertices] = -1
        tails = np.repeat(np.arange(len(vertices)), self.degrees[vertices])
        return tails[heads >= 0], heads[heads >= 0]

    def among(self, vertices: Vertices) -> "Graph":
        """The subgraph on these vertices, numbered in their order."""
        tails, heads = self.arcs_among(vertices)
        return Graph(np.bincount(tails, minlength=len(vertices)), heads)

    def edges(self) -> NDArray[np.int32]:
        tails = np.repeat(np.arange(len(self), dtype=np.int32), self.degrees)
        return np.stack([tails, self.targets], axis=1)[tails < self.targets]

    def bit_sets(self, vertices: Vertices) -> list[int]:
        """For each of the vertices, its neighbours among them. Bit i stands for `vertices[i]`."""
        tails, heads = self.arcs_among(vertices)
        sets: list[int] = []
        for low in range(0, len(vertices), 1024):  # a block of rows at a time, to spare memory
            start, end = np.searchsorted(tails, [low, low + 1024])
            rows = np.zeros((min(1024, len(vertices) - low), len(vertices)), np.bool_)
            rows[tails[start:end] - low, heads[start:end]] = True
            packed = np.packbits(rows, axis=1, bitorder="little")
            sets += [int.from_bytes(row.tobytes(), "little") for row in packed]
        return sets

    def peel(self, least: int, most_rounds: int = 2000) -> tuple[Vertices, list[Vertices]]:
        """Keep removing vertices with under `least` neighbours: those left, and each round's."""
        degrees, left = self.degrees.copy(), np.ones(len(self), np.bool_)
        rounds: list[Vertices] = []
        weak = np.flatnonzero(degrees < least)
        while len(weak) and len(rounds) < most_rounds:
            rounds.append(weak)
            left[weak] = False
            touched, losses = np.unique(self.all_neighbours(weak), return_counts=True)
            degrees[touched] -= losses
            weak = touched[left[touched] & (degrees[touched] < least)].astype(np.intp)
        return np.flatnonzero(left), rounds


def members(bits: int) -> Iterator[int]:
    """The members of a bit set, highest first."""
    while bits:
        x = bits.bit_length() - 1
        yield x
        bits ^= 1 << x
