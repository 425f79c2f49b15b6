"""Graph colouring, with lists of allowed colours and distances between colours."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.arguments import mapping_of, numbered, one_or_many, warn
from ctlea.problems.domains import Domain, in_stable_order, is_integer
from ctlea.problems.errors import InputError, counted, whole_number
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
    origin: str = ""
    """Where in its file the graph was found, if that took a choice: "from the columns ..."."""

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
        edge_list = graph if isinstance(graph, EdgeList) else _edge_list(graph, allowed)
        self._fewest = colors is None
        model = model_of(self)
        palette = model.domain(
            numbered("colors", edge_list.ample_colors() if colors is None else colors)
        )
        if edge_list is not graph:
            edge_list = replace(edge_list, allowed=_checked_lists(edge_list, palette))
        model.add_variables(edge_list.vertices, palette)
        for x, listed in edge_list.allowed.items():
            indices = [index for color in listed if (index := palette.find(color)) >= 0]
            model.add_rows("allowed_colors", [x], indices, allowed=True)
        model.add_distances("edge", edge_list.edges, edge_list.distances)
        self._graph = edge_list
        vertices = counted(len(edge_list.vertices), "vertex", "vertices")
        self._summary = f"{vertices} and {counted(len(edge_list.edges), 'edge')}"
        self._size = (len(model.names), len(model.constraints))

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Hashable, list[Hashable]]:
        """The vertices of each colour."""
        return self._grouped(assignment, in_stable_order)


def graph_without_colors(problem: Problem) -> EdgeList | None:
    """The graph of a colouring problem that leaves the number of colours open, else None."""
    if not isinstance(problem, GraphColoring) or not problem._fewest:
        return None
    model = model_of(problem)
    if model.costs or problem._size != (len(model.names), len(model.constraints)):
        raise InputError("give the number of colours to a colouring with constraints of your own")
    return problem._graph


def _edge_list(graph: "networkx.Graph", given: Any) -> EdgeList:
    if not hasattr(graph, "edges"):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    allowed = {} if given is None else mapping_of("allowed", given)
    place = {vertex: x for x, vertex in enumerate(graph)}
    for vertex in allowed:
        if vertex not in place:
            raise InputError(f"allowed names {vertex!r}, which is not in the graph")
    ends = np.array([(place[u], place[v]) for u, v in graph.edges()], np.int32).reshape(-1, 2)
    loops = ends[:, 0] == ends[:, 1]
    if loops.any():
        warn(f"dropped {loops.sum()} self loops")
    lists = {place[vertex]: one_or_many("colours", colors) for vertex, colors in allowed.items()}
    return EdgeList(list(place), np.unique(np.sort(ends[~loops]), axis=0), allowed=lists)


def _checked_lists(graph: EdgeList, palette: Domain) -> dict[int, Sequence[Hashable]]:
    """The user's lists of colours. One that holds no colour at all is most likely a mistake."""
    lists = dict(graph.allowed)
    for x, listed in graph.allowed.items():
        if not listed or not palette or any(palette.find(color) >= 0 for color in listed):
            continue
        text = listed[0] if len(listed) == 1 and isinstance(listed[0], str) else ""
        if palette.find(tuple(listed)) >= 0:  # one colour, such as (255, 0, 0)
            lists[x] = [tuple(listed)]
        elif text and min(map(palette.find, text)) >= 0:  # colours that are letters
            lists[x] = list(text)
        else:
            first, last = palette.values[0], palette.values[-1]
            cause = (
                f"allowed gives {graph.vertices[x]!r} only {list(listed)!r}, "
                f"but the colours run from {first!r} to {last!r}"
            )
            if first == 1 and not any(is_integer(c) and c >= 1 for c in listed):  # type: ignore[operator]
                raise InputError(cause)
            warn(cause)
    return lists
