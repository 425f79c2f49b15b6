"""Large cliques. In a colouring, the members of one all need their own colour.

Sets of vertices are Python's integers, so a small graph is settled before Numba could be imported.
Effort is counted, never timed: a unit is an operation on a set, or about 0.3 microseconds.
"""

import random
from collections.abc import Iterator

import numpy as np

from ctlea.complete.graph import LARGEST_DENSE, Graph, Vertices, members

QUICK = 100_000
"""An effort of about 30 ms, which finds the largest clique of most sparse graphs."""
_LARGEST_NEIGHBOURHOOD = 2000
"""In a large graph, only so many of a vertex's neighbours are searched: those of highest degree."""
_TENURE = 7
"""A vertex that is swapped out may not come back for so many swaps."""
_RESTART = 100
"""After so many swaps without an addition, a random vertex is forced in."""


def find_clique(graph: Graph, enough: int | None = None, effort: int = QUICK) -> list[int]:
    """A large clique, though not always the largest. One of `enough` members ends the search."""
    search = CliqueSearch(graph)
    search.advance(effort, enough)
    return search.best


class CliqueSearch:
    """Branch and bound, which ends on most sparse graphs, in turns with a walk for dense ones."""

    def __init__(self, graph: Graph) -> None:
        self.best: list[int] = []
        self.finished = len(graph) == 0
        """Whether more effort would be of no use."""
        self._graph = graph
        self._steps = self._whole() if len(graph) <= LARGEST_DENSE else self._by_neighbourhood()

    def advance(self, effort: int, enough: int | None = None) -> None:
        while effort > 0 and not self.finished and (enough is None or len(self.best) < enough):
            spent = next(self._steps, None)
            self.finished = spent is None
            effort -= spent or 0

    def _offer(self, vertices: Vertices, clique: list[int]) -> None:
        if len(clique) > len(self.best):
            self.best = vertices[clique].tolist()

    def _whole(self) -> Iterator[int]:
        vertices = np.argsort(self._graph.degrees, kind="stable")
        adjacent, width = self._graph.bit_sets(vertices), 1 + len(vertices) // 2000
        self._offer(vertices, _greedy(adjacent))
        walk, lead = self._walk(vertices, adjacent), 0
        for spent in self._branch(vertices, adjacent):
            yield width * spent
            lead += spent
            while lead > 0:
                spent = next(walk)
                lead -= spent
                yield width * spent

    def _by_neighbourhood(self) -> Iterator[int]:
        """A large graph is searched around one vertex at a time, within its dense part."""
        graph, size = self._graph, -1
        searched = np.zeros(len(graph), np.bool_)
        while size < len(self.best):
            size = len(self.best)
            core = graph.peel(size, most_rounds=20)[0]
            core = core[~searched[core]]
            for root in core[np.argsort(-graph.degrees[core], kind="stable")]:
                near = graph.neighbours(root)
                near = near[~searched[near] & (graph.degrees[near] >= size)]
                near = near[np.argsort(graph.degrees[near], kind="stable")]
                vertices = np.append(near[-_LARGEST_NEIGHBOURHOOD:], root)
                adjacent, searched[root] = graph.bit_sets(vertices), True
                self._offer(vertices, _greedy(adjacent))
                yield 200 + int(graph.degrees[vertices].sum()) // 20
                yield from self._branch(vertices, adjacent)
                if len(self.best) > size + size // 4:  # worth the cost of peeling again
                    break
            else:
                return

    def _branch(self, vertices: Vertices, adjacent: list[int]) -> Iterator[int]:
        """Tomita's search: a clique takes at most one vertex from each class of a colouring."""
        everyone = (1 << len(adjacent)) - 1
        non_neighbours = [everyone ^ near ^ 1 << x for x, near in enumerate(adjacent)]
        clique: list[int] = []
        candidates, choices = [everyone], [_coloured(non_neighbours, everyone)]
        while choices:
            if not choices[-1] or len(clique) + choices[-1][-1][1] <= len(self.best):
                del choices[-1], candidates[-1], clique[-1:]
                continue
            x = choices[-1].pop()[0]
            candidates[-1] ^= 1 << x
            clique.append(x)
            candidates.append(candidates[-1] & adjacent[x])
            choices.append(_coloured(non_neighbours, candidates[-1]))
            self._offer(vertices, clique)
            yield 5 + len(choices[-1])

    def _walk(self, vertices: Vertices, adjacent: list[int]) -> Iterator[int]:
        """Add a vertex, or else swap one in. Now and then, force in any vertex at all."""
        draw, count = random.Random(0).random, len(adjacent)
        everyone = (1 << count) - 1
        clique: list[int] = []
        recent, tabu, stale = [0] * _TENURE, 0, 0
        while True:
            # A vertex can join if all members are its neighbours, and be swapped in if all but one.
            joining, swapping = everyone, 0
            for x in clique:
                swapping = swapping & adjacent[x] | joining & ~adjacent[x] ^ 1 << x & joining
                joining &= adjacent[x]
            stale = 0 if joining else stale + 1
            options = joining or swapping & ~tabu
            if not options or stale > _RESTART:
                options, stale = everyone, 0
            x = ((options & (2 << int(draw() * count)) - 1) or options).bit_length() - 1
            kept = [y for y in clique if adjacent[x] >> y & 1]
            if len(kept) == len(clique) - 1:
                recent.append(1 << sum(clique) - sum(kept))
                tabu = tabu & ~recent.pop(0) | recent[-1]
            clique = [*kept, x]
            self._offer(vertices, clique)
            yield 10 + 2 * len(clique)


def _greedy(adjacent: list[int]) -> list[int]:
    """From the last vertex on, keep adding the one with most neighbours among the candidates."""
    clique, candidates = [len(adjacent) - 1], adjacent[-1]
    while candidates:
        links = {x: (adjacent[x] & candidates).bit_count() for x in members(candidates)}
        most = max(links.values())
        chosen = [x for x in links if links[x] == most]
        # Vertices that are joined to all other candidates can all be added at once.
        for x in chosen if most == len(links) - 1 else chosen[:1]:
            clique.append(x)
            candidates &= adjacent[x]
    return clique


def _coloured(non_neighbours: list[int], candidates: int) -> list[tuple[int, int]]:
    """The candidates with their colours in a greedy colouring, lowest colour first."""
    coloured, colour = [], 0
    while candidates:
        free, colour = candidates, colour + 1
        while free:
            x = free.bit_length() - 1
            coloured.append((x, colour))
            free &= non_neighbours[x]
            candidates ^= 1 << x
    return coloured
