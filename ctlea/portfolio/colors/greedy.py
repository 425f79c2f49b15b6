"""Colourings made without search. Colours count from 0 here, and -1 stands for none yet."""

from heapq import heappop, heappush
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.graph import Graph, Vertices

Coloring = NDArray[np.int32]
MAX_TABLE_CELLS = 2**24
"""Vertices that are coloured at once share a table of taken colours, of 16 MB at most."""


def count_colors(coloring: Coloring) -> int:
    return int(coloring.max(initial=-1)) + 1


def dsatur(graph: Graph, start: Coloring | None = None) -> Coloring:
    """Brelaz's rule: next comes the vertex that sees most colours, then that of highest degree.

    A vertex keeps its colour in `start`, unless a neighbour has taken that already.
    """
    order = np.argsort(-graph.degrees, kind="stable")
    ranked = graph.among(order)  # so that the heaps hold plain numbers
    first, targets = ranked.first.tolist(), ranked.targets
    wishes = [-1] * len(graph) if start is None else start[order].tolist()
    colors, seen = [0] * len(graph), [0] * len(graph)  # a bit set of colours, or -1 once coloured
    waiting, most = [list(range(len(graph)))], 0  # a heap for each number of colours seen
    wishing = [x for x in reversed(range(len(graph))) if wishes[x] >= 0]
    while wishing or most >= 0:
        if wishing:
            x = wishing.pop()
            if seen[x] >> wishes[x] & 1:
                continue
            color = 1 << wishes[x]
        elif not waiting[most]:
            most -= 1
            continue
        elif seen[x := heappop(waiting[most])] < 0:
            continue
        else:
            color = ~seen[x] & seen[x] + 1
        colors[x], seen[x] = color.bit_length() - 1, -1
        for y in targets[first[x] : first[x + 1]].tolist():
            if not seen[y] & color:
                seen[y] |= color
                level = seen[y].bit_count()
                if level > most:
                    most = level
                    waiting += [[] for _ in range(level + 1 - len(waiting))]
                heappush(waiting[level], y)
    coloring = np.empty(len(graph), np.int32)
    coloring[order] = colors
    return coloring


def classes_of(coloring: Coloring) -> list[Vertices]:
    """The vertices of each colour that is in use."""
    order = np.argsort(coloring, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(coloring[order])) + 1)


def give_lowest_free(graph: Graph, coloring: Coloring, independent: Vertices) -> None:
    """Colour vertices, no two of them adjacent, each with the lowest that its neighbours lack."""
    taken = coloring[graph.all_neighbours(independent)]
    width = count_colors(taken) + 2  # with a last column for the neighbours that have no colour
    if len(independent) > 1 and len(independent) * width > MAX_TABLE_CELLS:
        for half in np.array_split(independent, 2):
            give_lowest_free(graph, coloring, half)
        return
    shut = np.zeros((len(independent), width), np.bool_)
    shut[np.repeat(np.arange(len(independent)), graph.degrees[independent]), taken] = True
    coloring[independent] = shut.argmin(axis=1)


def recolor(graph: Graph, coloring: Coloring, rng: Any) -> Coloring:
    """A pass of Culberson's iterated greedy. Taken class by class, it never needs more colours."""
    classes, rule = classes_of(coloring)[::-1], rng.random()
    if rule < 0.4:
        classes.sort(key=len, reverse=True)
    elif rule < 0.6:
        rng.shuffle(classes)
    recolored = np.full(len(graph), -1, np.int32)
    for members in classes:
        give_lowest_free(graph, recolored, members)
    return recolored


def squeeze(graph: Graph, coloring: Coloring, colors: int) -> Coloring:
    """Keep the largest classes. Each other vertex joins the one where it has fewest neighbours."""
    squeezed = np.full(len(graph), -1, np.int32)
    classes = sorted(classes_of(coloring), key=len, reverse=True)
    for color, members in enumerate(classes[:colors]):
        squeezed[members] = color
    for members in classes[colors:]:
        for x in members.tolist():
            clashes = np.bincount(squeezed[graph.neighbours(x)] + 1, minlength=colors + 1)
            squeezed[x] = clashes[1:].argmin()
    return squeezed


def lowest_free(graph: Graph, coloring: Coloring, x: int) -> int:
    taken = np.bincount(coloring[graph.neighbours(x)] + 1, minlength=graph.degrees[x] + 2)
    return int(taken[1:].argmin())


def mend(graph: Graph, edges: NDArray[np.int32], coloring: Coloring) -> Coloring:
    """Part the ends of each edge that clashes, with new colours where none is free."""
    mended = coloring.copy()
    for x, y in edges[coloring[edges[:, 0]] == coloring[edges[:, 1]]].tolist():
        if mended[x] == mended[y]:
            color, moved = min((lowest_free(graph, mended, end), end) for end in (x, y))
            mended[moved] = color
    return mended
