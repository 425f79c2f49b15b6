"""Tasks that raise the lower bound: larger cliques, and refutations by `sat`."""

from collections.abc import Generator, Iterator

import numpy as np

from ctlea.complete.clique_search import CliqueSearch, find_clique
from ctlea.complete.graph import Graph, Vertices
from ctlea.complete.sat.search import SatSearch
from ctlea.portfolio.colors.greedy import Coloring
from ctlea.portfolio.colors.record import Record
from ctlea.portfolio.colors.reduction import Core
from ctlea.portfolio.colors.turns import Turns
from ctlea.problems.encodings.coloring import EdgeList, GraphColoring
from ctlea.problems.limits import Limits
from ctlea.running.incumbent import Incumbent

_CLIQUE_TURN, _CLIQUE_TURNS, _WORK_PER_EFFORT = 30_000, 300, 150
_FIRST_TURN, _LONGEST_TURN = 1_000_000, 20_000_000
_WORK_PER_ARC = 100
_MOST_CLAUSES, _MOST_FOR_A_PART, _MOST_PRUNED = 1_200_000, 60_000, 30_000_000


def grow_clique(record: Record, search: CliqueSearch) -> Turns:
    for _ in range(_CLIQUE_TURNS):
        if search.finished:
            return
        search.advance(_CLIQUE_TURN, record.colors)
        record.prove("clique", len(search.best))
        yield _CLIQUE_TURN * _WORK_PER_EFFORT


class Prover:
    """Asks whether the lower bound is enough, which is the easiest number of colours to refute."""

    def __init__(self, record: Record, graph: Graph, cliques: CliqueSearch, limits: Limits) -> None:
        self._record, self._graph, self._cliques, self._limits = record, graph, cliques, limits

    def turns(self, seed: int) -> Turns:
        while self._record.open:
            yield _FIRST_TURN + _WORK_PER_ARC * len(self._graph.targets)
            state = self._state()
            yield from self._try_bound(seed)
            while self._state() == state:  # the same question would get no better answer
                yield _LONGEST_TURN

    def _state(self) -> tuple[int, bool]:
        return self._record.bound, self._record.near

    def _try_bound(self, seed: int) -> Turns:
        """Recolour each component that has too many colours, until one cannot be."""
        record, colors = self._record, self._record.bound
        core = Core(self._graph, colors)
        coloring = record.coloring[core.vertices]
        for component in _components(core.graph, np.flatnonzero(coloring >= colors)):
            vertices, clique = self._clique_first(core.vertices[component], colors)
            if clique > colors:
                record.prove("clique", clique)
                return
            part = _encodable(self._graph.among(vertices), clique, colors, record.near)
            if len(part.vertices) <= colors:
                return
            found = yield from self._decide(part, clique, colors, seed)
            if found is None or len(found) < len(vertices):
                return
            coloring[np.searchsorted(core.vertices, vertices)] = found
        record.offer("sat", core.extend(coloring))

    def _clique_first(self, vertices: Vertices, colors: int) -> tuple[Vertices, int]:
        """The vertices, from a clique outwards, and the size of that clique."""
        graph = self._graph.among(vertices)
        known = np.flatnonzero(np.isin(vertices, self._cliques.best)).tolist()
        clique = known if len(known) >= colors else max(find_clique(graph, colors), known, key=len)
        links = np.bincount(graph.all_neighbours(np.array(clique)), minlength=len(graph))
        links[clique] = len(clique) + 1
        return vertices[np.lexsort((-graph.degrees, -links))], len(clique)

    def _decide(
        self, part: EdgeList, clique: int, colors: int, seed: int
    ) -> Generator[int, None, Coloring | None]:
        """A colouring of the part, if one turns up. If there is none, the bound rises."""
        record, state = self._record, self._state()
        incumbent = Incumbent(GraphColoring(part, range(colors), limits=self._limits), record.watch)
        with SatSearch(incumbent, record.watch, seed, clique=range(clique)) as search:
            while search.running and self._state() == state and not incumbent.proof:
                before, steps = search.work, incumbent.steps
                if before > _LONGEST_TURN and record.statuses:  # kernels are waiting for the GIL
                    search.move_out()
                search.advance(min(_LONGEST_TURN, max(_FIRST_TURN, before // 2)))
                record.count(incumbent.steps - steps)
                yield search.work - before
        if incumbent.proof:
            record.prove("sat", colors + 1)
        elif incumbent.offered and incumbent.offered.solves:
            return np.array(list(incumbent.offered.assignment.values()), np.int32)
        return None


def _encodable(graph: Graph, clique: int, colors: int, whole: bool) -> EdgeList:
    """The graph if it is wanted whole and its clauses are few, or else its first vertices.

    Those start with a clique. With a colour given to each member, few may be left to the others.
    """
    edges, vertices = graph.edges(), range(len(graph))
    if whole and len(edges) * colors <= _MOST_CLAUSES:
        return EdgeList(vertices, edges)
    if whole and len(edges) * colors <= _MOST_PRUNED:
        allowed = np.ones((len(graph), colors), np.bool_)
        near, allowed[:clique] = edges[edges[:, 0] < clique], np.eye(clique, colors)
        allowed[near[:, 1], near[:, 0]] = False
        shared = np.count_nonzero(allowed[edges[:, 0]] & allowed[edges[:, 1]], axis=1)
        if shared.sum() <= _MOST_CLAUSES:
            lists = {x: np.flatnonzero(row).tolist() for x, row in enumerate(allowed)}
            return EdgeList(vertices, edges[shared > 0], allowed=lists)
    clauses = np.cumsum(np.bincount(edges[:, 1], minlength=len(graph))) * colors
    size = int(np.searchsorted(clauses, _MOST_FOR_A_PART))
    return EdgeList(range(size), edges[edges[:, 1] < size])


def _components(graph: Graph, roots: Vertices) -> Iterator[Vertices]:
    """The connected components that hold any of the roots."""
    reached = np.zeros(len(graph), np.bool_)
    for root in roots.tolist():
        if not reached[root]:
            layers = [np.array([root])]
            while len(layers[-1]):
                reached[layers[-1]] = True
                near = graph.all_neighbours(layers[-1])
                layers.append(np.unique(near[~reached[near]]))
            yield np.concatenate(layers)
