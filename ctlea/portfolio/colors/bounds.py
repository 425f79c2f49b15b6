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
from ctlea.running.verdict import Findings

_CLIQUE_TURN, _CLIQUE_TURNS, _WORK_PER_EFFORT = 30_000, 300, 150
_FIRST_TURN, _LONGEST_TURN = 1_000_000, 20_000_000
_MOST_CLAUSES = 2_000_000


def grow_clique(record: Record, search: CliqueSearch) -> Turns:
    for _ in range(_CLIQUE_TURNS):
        if search.finished:
            return
        search.advance(_CLIQUE_TURN, record.colors)
        record.prove("clique", len(search.best))
        yield _CLIQUE_TURN * _WORK_PER_EFFORT


class Prover:
    """Asks whether the lower bound is enough. Either answer is progress, and this is the easiest
    number of colours to refute."""

    def __init__(self, record: Record, graph: Graph, cliques: CliqueSearch, limits: Limits) -> None:
        self._record, self._graph, self._cliques, self._limits = record, graph, cliques, limits

    def turns(self, seed: int) -> Turns:
        record = self._record
        while record.open:
            colors = record.bound
            core = Core(self._graph, colors)
            coloring = record.coloring[core.vertices]
            yield 50 * len(self._graph.targets) + _FIRST_TURN
            for component in _components(core.graph, np.flatnonzero(coloring >= colors)):
                part, clique = self._dense_part(core.vertices[component], colors)
                found = yield from self._decide(part, clique, colors, seed)
                if record.bound > colors:
                    break
                if found is None or len(part) < len(component):
                    return
                coloring[np.searchsorted(core.vertices, part)] = found
            else:
                record.offer("sat", core.extend(coloring))

    def _dense_part(self, vertices: Vertices, colors: int) -> tuple[Vertices, list[int]]:
        """As many of the vertices as can be encoded, and the places of a clique among them."""
        graph = self._graph.among(vertices)
        known = np.flatnonzero(np.isin(vertices, self._cliques.best)).tolist()
        clique = known if len(known) >= colors else max(find_clique(graph, colors), known, key=len)
        links = np.bincount(graph.all_neighbours(np.array(clique)), minlength=len(graph))
        links[clique] = len(clique) + 1
        order = np.lexsort((-graph.degrees, -links))
        edges = np.argsort(order)[graph.edges()].max(axis=1)
        clauses = np.cumsum(np.bincount(edges, minlength=len(graph))) * colors
        size = max(len(clique), int(np.searchsorted(clauses, _MOST_CLAUSES)))
        return vertices[order[:size]], list(range(len(clique)))

    def _decide(
        self, part: Vertices, clique: list[int], colors: int, seed: int
    ) -> Generator[int, None, Coloring | None]:
        """A colouring of the part, if one turns up. If there is none, the bound rises."""
        record = self._record
        if len(clique) > colors:
            record.prove("clique", len(clique))
            return None
        edges = EdgeList(range(len(part)), self._graph.among(part).edges())
        findings = Findings(GraphColoring(edges, range(colors), limits=self._limits))
        with SatSearch(findings, record.watch, seed, clique=clique) as search:
            while search.running and record.bound == colors:
                before, steps = search.work, findings.steps
                if before > _LONGEST_TURN and record.statuses:  # kernels are waiting for the GIL
                    search.move_out()
                search.advance(min(_LONGEST_TURN, max(_FIRST_TURN, before // 2)))
                record.count(findings.steps - steps)
                if findings.proof:
                    record.prove("sat", colors + 1)
                yield search.work - before
        if findings.offered and findings.offered.solves:
            return np.array(list(findings.offered.assignment.values()), np.int32)
        return None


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
