"""Sets aside the vertices that can always be coloured last."""

import numpy as np

from ctlea.complete.graph import LARGEST_DENSE, Graph, Vertices, members
from ctlea.portfolio.colors.greedy import Coloring, give_lowest_free, lowest_free

MAX_PASSES = 50
"""Each pass over the dominated vertices may expose a few more, so a chain could take long."""
MIN_VERTICES_FOR_NUMPY = 50
"""Fewer are coloured sooner one by one."""


class Core:
    """A part of a graph that needs as many colours as the whole, if that needs `colors` or more.

    A vertex with fewer neighbours than colours always finds one free. A vertex whose neighbours
    are all neighbours of some other vertex can take the colour of that one.
    """

    def __init__(self, whole: Graph, colors: int) -> None:
        self._whole = whole
        self.vertices, self._rounds = whole.peel(colors)
        if len(self.vertices) <= LARGEST_DENSE:
            self._drop_dominated(colors)
        self.graph = whole.among(self.vertices)

    def _drop_dominated(self, colors: int) -> None:
        adjacent = self._whole.bit_sets(self.vertices)
        left = doubtful = (1 << len(adjacent)) - 1
        for _ in range(MAX_PASSES):
            touched = 0
            for x in members(doubtful & left):
                near = adjacent[x] & left
                if near.bit_count() < colors or _common(adjacent, near, left ^ 1 << x):
                    left, touched = left ^ 1 << x, touched | near
                    self._rounds.append(self.vertices[x : x + 1])
            doubtful = touched
        self.vertices = self.vertices[sorted(members(left))]

    def extend(self, coloring: Coloring) -> Coloring:
        """A colouring of the whole graph, from one of the core."""
        extended = np.full(len(self._whole), -1, np.int32)
        extended[self.vertices] = coloring
        for vertices in reversed(self._rounds):
            self._color_round(extended, vertices)
        return extended

    def _color_round(self, coloring: Coloring, vertices: Vertices) -> None:
        if len(vertices) > MIN_VERTICES_FOR_NUMPY:  # Those with no earlier neighbour go at once.
            tails, heads = self._whole.arcs_among(vertices)
            later = np.unique(tails[heads < tails])
            give_lowest_free(self._whole, coloring, np.delete(vertices, later))
            vertices = vertices[later]
        for x in vertices.tolist():
            coloring[x] = lowest_free(self._whole, coloring, x)


def _common(adjacent: list[int], vertices: int, candidates: int) -> int:
    """The candidates that are adjacent to all of the vertices."""
    for x in members(vertices):
        candidates &= adjacent[x]
        if not candidates:
            break
    return candidates


def mycielski_bound(graph: Graph) -> int:
    """A number of colours that the graph needs, even if it has no triangle.

    Take a hub, and a part of the graph in which each vertex has a shadow: a neighbour of the hub
    that is adjacent to all of the vertex's neighbours in the part. Vertices with the hub's colour
    could take their shadows' instead, so the part needs one colour fewer than the graph.
    """
    if len(graph) > LARGEST_DENSE:
        return 0
    adjacent = graph.bit_sets(np.arange(len(graph)))
    part, bound = (1 << len(graph)) - 1, 0
    while part:
        hub = max(members(part), key=lambda x: (adjacent[x] & part).bit_count())
        shadows, others = adjacent[hub] & part, part & ~adjacent[hub] ^ 1 << hub
        for x in members(others):
            if not _common(adjacent, adjacent[x] & others, shadows):
                others ^= 1 << x
        # A neighbour of the hub is its own shadow, so those make such a part too.
        has_edge = any(adjacent[x] & others for x in members(others))
        part, bound = others if has_edge else shadows, bound + 1
    return bound
