"""Graph colouring, with lists of allowed colours and distances between colours."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.domains import in_stable_order
from ctlea.problems.errors import InputError, InputWarning, whole_number
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem, model_of

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False)
class EdgeList:
    """A graph as arrays, which a reader can build far sooner than a networkx graph."""

    vertices: Sequence[Hashable]
    edges: NDArray[np.int32]
    """Distinct pairs of indices into `vertices`, with no loops."""
    distances: NDArray[np.int64] | int = 1
    """How far apart the colours at the ends of each edge must be."""
    allowed: Mapping[int, Sequence[Hashable]] = field(default_factory=dict)
    """The colours open to some of the vertices."""

    def ample_colors(self) -> int:
        """So many colours that more would not help: no vertex can be shut out of them all."""
        listed = [whole_number("a colour", c, 1) for some in self.allowed.values() for c in some]
        shut = np.broadcast_to(np.maximum(2 * self.distances - 1, 0), len(self.edges))
        most_shut = np.bincount(self.edges.ravel(), np.repeat(shut, 2)).max(initial=0)
        return max([int(most_shut) + 1, *listed])


class GraphColoring(Problem):
    """Give each vertex a colour that its neighbours do not have.

    `colors` is a number K, for the colours 1 to K, or the colours themselves. Without it, `solve`
    looks for the least K. `allowed` lists the colours open to some vertices.
    """

    def __init__(
        self,
        graph: "networkx.Graph | EdgeList",
        colors: int | Iterable[Hashable] | None = None,
        *,
        allowed: Mapping[Any, Iterable[Hashable]] | None = None,
        limits: Limits | None = None,
    ) -> None:
        super().__init__(limits=limits)
        edge_list = graph if isinstance(graph, EdgeList) else _edge_list(graph, allowed or {})
        self._fewest = colors is None
        if not isinstance(colors, Iterable):
            count = edge_list.ample_colors() if colors is None else whole_number("colors", colors)
            colors = range(1, count + 1)
        model = model_of(self)
        palette = model.domain(colors)
        model.add_variables(edge_list.vertices, palette)
        for x, listed in edge_list.allowed.items():
            indices = [index for color in listed if (index := palette.find(color)) >= 0]
            model.add_rows("allowed_colors", [x], indices, allowed=True)
        model.add_distances("edge", edge_list.edges, edge_list.distances)
        self._graph = edge_list
        self._size = (len(model.names), len(model.constraints))

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Hashable, list[Hashable]]:
        """The vertices of each colour."""
        return self._grouped(assignment, in_stable_order(set(assignment.values())))


def graph_without_colors(problem: Problem) -> EdgeList | None:
    """The graph of a colouring problem that leaves the number of colours open, else None."""
    if not isinstance(problem, GraphColoring) or not problem._fewest:
        return None
    model = model_of(problem)
    if model.costs or problem._size != (len(model.names), len(model.constraints)):
        raise InputError("give the number of colours to a colouring with constraints of your own")
    return problem._graph


def _edge_list(graph: "networkx.Graph", allowed: Mapping[Any, Iterable[Hashable]]) -> EdgeList:
    if not hasattr(graph, "edges"):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    place = {vertex: x for x, vertex in enumerate(graph)}
    for vertex in allowed:
        if vertex not in place:
            raise InputError(f"allowed names {vertex!r}, which is not in the graph")
    ends = np.array([(place[u], place[v]) for u, v in graph.edges()], np.int32).reshape(-1, 2)
    loops = ends[:, 0] == ends[:, 1]
    if loops.any():
        warnings.warn(f"dropped {loops.sum()} self loops", InputWarning, stacklevel=3)
    lists = {place[vertex]: list(colors) for vertex, colors in allowed.items()}
    return EdgeList(list(place), np.unique(np.sort(ends[~loops]), axis=0), allowed=lists)
