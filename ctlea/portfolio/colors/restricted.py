"""A first colouring where vertices have lists of colours, or edges have distances."""

from typing import Any

import numpy as np

from ctlea.portfolio.colors.greedy import Coloring
from ctlea.problems.compilation.network import starts
from ctlea.problems.encodings.coloring import EdgeList


def first_fit(graph: EdgeList) -> Coloring | None:
    """Each vertex takes its lowest free colour, hardest first. None if one runs out of colours."""
    ends = graph.edges.ravel()
    order = np.argsort(ends, kind="stable")
    neighbours = graph.edges[:, ::-1].ravel()[order]
    gaps = np.repeat(np.broadcast_to(graph.distances, len(graph.edges)), 2)[order]
    first = starts(np.bincount(ends, minlength=len(graph.vertices))).tolist()
    colors = [0] * len(graph.vertices)
    for x in sorted(
        range(len(colors)), key=lambda x: (x not in graph.allowed, first[x] - first[x + 1])
    ):
        own = slice(first[x], first[x + 1])
        taken = zip(neighbours[own].tolist(), gaps[own].tolist(), strict=True)
        shut = sorted((colors[y] - gap + 1, colors[y] + gap) for y, gap in taken if colors[y])
        if x in graph.allowed:
            listed: Any = graph.allowed[x]
            free = [c for c in listed if not any(low <= c < high for low, high in shut)]
            if not free:
                return None
            colors[x] = min(free)
        else:
            colors[x] = 1
            for low, high in shut:
                if low <= colors[x] < high:
                    colors[x] = high
    return np.array(colors, np.int32) - 1
