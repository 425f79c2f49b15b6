"""Tasks that raise the lower bound: larger cliques, and refutations by `sat`."""

from collections.abc import Generator, Iterator

import numpy as np

from ctlea.complete.clique_search import CliqueSearch, find_clique
from ctlea.complete.graph import Graph, Vertices
from ctlea.complete.sat.search import SatSearch
from ctlea.portfolio.colors.best import BestColoring
from ctlea.portfolio.colors.greedy import Coloring
from ctlea.portfolio.colors.reduction import Core
from ctlea.portfolio.scheduler import Turns
from ctlea.problems.encodings.coloring import EdgeList, GraphColoring
from ctlea.problems.limits import Limits
from ctlea.problems.problem import compiled_of
from ctlea.running.incumbent import Incumbent

CLIQUE_TURN_STEPS = 30_000
"""One turn of the clique search, which takes about 10 ms."""
MAX_CLIQUE_TURNS = 300
"""A larger clique seldom turns up after three seconds."""
WORK_PER_CLIQUE_STEP = 150
WORK_PER_ARC = 100
"""The work that is charged for reducing the graph before each question to `sat`."""
MIN_TURN_WORK = 1_000_000
MAX_TURN_WORK = 20_000_000
"""A longer turn would go on with a question that a new bound has made pointless."""
MAX_CLAUSES = 1_200_000
"""The largest formula for a whole component, which loads in about two seconds."""
MAX_CLAUSES_FOR_A_PART = 60_000
"""Of a larger component, `sat` gets only the vertices nearest to a clique."""
MAX_CLAUSES_BEFORE_PRUNING = 30_000_000
"""Up to this size, it is worth seeing whether fixing a clique's colours leaves few enough."""


def grow_clique(best: BestColoring, search: CliqueSearch) -> Turns:
    for _ in range(MAX_CLIQUE_TURNS):
        if search.finished:
            return
        search.advance(CLIQUE_TURN_STEPS, best.colors)
        best.raise_bound("clique", len(search.best))
        yield CLIQUE_TURN_STEPS * WORK_PER_CLIQUE_STEP


class Prover:
    """Asks `sat` whether the graph can be coloured with as few colours as the lower bound.

    If not, the bound rises by one. No larger number of colours is easier to refute.
    """

    def __init__(
        self, best: BestColoring, graph: Graph, cliques: CliqueSearch, limits: Limits
    ) -> None:
        self._best, self._graph, self._cliques, self._limits = best, graph, cliques, limits
        self.has_company = False
        """Whether other searches run beside it, so that it should not hold the GIL for long."""

    def turns(self, seed: int) -> Turns:
        while self._best.open:
            yield MIN_TURN_WORK + WORK_PER_ARC * len(self._graph.targets)
            state = self._state()
            yield from self._try_bound(seed)
            while self._state() == state:  # The same question would get no better answer.
                yield MAX_TURN_WORK

    def _state(self) -> tuple[int, bool]:
        return self._best.least_colors, self._best.is_near_bound

    def _try_bound(self, seed: int) -> Turns:
        """Recolour each component that has too many colours, until one cannot be."""
        best, colors = self._best, self._best.least_colors
        core = Core(self._graph, colors)
        coloring = best.coloring[core.vertices]
        for component in _components(core.graph, np.flatnonzero(coloring >= colors)):
            vertices, clique = self._clique_first(core.vertices[component], colors)
            if clique > colors:
                best.raise_bound("clique", clique)
                return
            part = _encodable(self._graph.among(vertices), clique, colors, best.is_near_bound)
            if len(part.vertices) <= colors:
                return
            found = yield from self._decide(part, clique, colors, seed)
            if found is None or len(found) < len(vertices):
                return
            coloring[np.searchsorted(core.vertices, vertices)] = found
        best.offer_coloring("sat", core.extend(coloring))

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
        best, state = self._best, self._state()
        problem = GraphColoring(part, range(colors), limits=self._limits)
        compiled_of(problem)  # Otherwise the incumbent would stop the clock while others search.
        incumbent = Incumbent(problem, best.watch)
        with SatSearch(incumbent, best.watch, seed, clique=range(clique)) as search:
            while search.running and self._state() == state and not incumbent.proof:
                before, steps = search.work, incumbent.steps
                if before > MAX_TURN_WORK and self.has_company:
                    search.move_out()
                search.advance(min(MAX_TURN_WORK, max(MIN_TURN_WORK, before // 2)))
                best.count(incumbent.steps - steps)
                yield search.work - before
        if incumbent.proof:
            best.raise_bound("sat", colors + 1)
        elif incumbent.offered and incumbent.offered.solves:
            return np.array(list(incumbent.offered.assignment.values()), np.int32)
        return None


def _encodable(graph: Graph, clique: int, colors: int, whole: bool) -> EdgeList:
    """The graph if it is wanted whole and its clauses are few, or else its first vertices.

    The first `clique` vertices form a clique. Fixing their colours takes those colours from their
    neighbours, which may shrink a large formula enough.
    """
    edges, vertices = graph.edges(), range(len(graph))
    if whole and len(edges) * colors <= MAX_CLAUSES:
        return EdgeList(vertices, edges)
    if whole and len(edges) * colors <= MAX_CLAUSES_BEFORE_PRUNING:
        allowed = np.ones((len(graph), colors), np.bool_)
        near, allowed[:clique] = edges[edges[:, 0] < clique], np.eye(clique, colors)
        allowed[near[:, 1], near[:, 0]] = False
        shared = np.count_nonzero(allowed[edges[:, 0]] & allowed[edges[:, 1]], axis=1)
        if shared.sum() <= MAX_CLAUSES:
            lists = {x: np.flatnonzero(row).tolist() for x, row in enumerate(allowed)}
            return EdgeList(vertices, edges[shared > 0], allowed=lists)
    clauses = np.cumsum(np.bincount(edges[:, 1], minlength=len(graph))) * colors
    size = int(np.searchsorted(clauses, MAX_CLAUSES_FOR_A_PART))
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
