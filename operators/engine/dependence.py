"""Transitive dependence (section 3.4 of the paper): a function of the graph, as a table."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ctlea.operators.engine.machine.lanes import LANES
from ctlea.operators.engine.state import Dependents
from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.network import starts
from ctlea.problems.errors import InputError
from ctlea.problems.limits import check_room

if TYPE_CHECKING:
    import networkx

NO_DEPENDENTS = Dependents(np.zeros(0, np.int64), *(np.zeros(0, np.int32) for _ in range(3)))
_MOST_DENSE = LANES
"""With so few variables, all their counts fit one vector."""
_DEFAULT_TABLES: WeakKeyDictionary[Compiled, tuple[Any, ...]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Hidden:
    """The graph's node for a constraint on three or more variables."""

    position: int


def neighbours_in_graph(graph: "networkx.Graph", variable: Hashable) -> Iterable[Hashable]:
    """The paper's dependence: the variables that share a constraint with this one."""
    return list(graph[variable])


def tabulate_dependence(context: Any) -> None:
    """Give the run a table of the variables that depend on each one.

    The default table is kept for later runs. A user's function is asked afresh for each run, since
    its answers may change.
    """
    compiled, function = context.compiled, context.dependence
    if function is not neighbours_in_graph:
        arrays = _tabulated(compiled, function)
    elif (arrays := _DEFAULT_TABLES.get(compiled, ())) == ():
        arrays = _DEFAULT_TABLES[compiled] = _tabulated(compiled, function)
    context.extend(
        dependents=Dependents(arrays[0], arrays[1], arrays[2], np.zeros(LANES, np.int32))
    )


def _tabulated(compiled: Compiled, function: Callable[..., Any]) -> tuple[Any, ...]:
    constraints, count = compiled.network.constraints, len(compiled.network.variables)
    owners, members = _edges(compiled)
    lengths = np.bincount(owners, minlength=count)
    if function is not neighbours_in_graph:
        lists = _asked(compiled, function, zip(owners.tolist(), members.tolist(), strict=True))
        lengths = np.array([len(listed) for listed in lists], np.int64)
        members = np.array([y for listed in lists for y in listed], np.int32)
    counts = np.zeros(0, np.int32)
    if count <= _MOST_DENSE:
        each = np.zeros((count, LANES), np.int32)
        np.add.at(each, (np.repeat(np.arange(count), lengths), members), 1)
        counts = np.append(each[constraints["x"]] + each[constraints["y"]], np.zeros(LANES, "i4"))
    return starts(lengths), members, counts


def _edges(compiled: Compiled) -> tuple[Any, Any]:
    """The constraint graph's edges in both directions, in order. A rule joins all its variables."""
    network, count = compiled.network, max(len(compiled.network.variables), 1)
    ends = network.arcs["neighbour"].astype(np.int64)
    scopes = {each.scope for each, *_ in compiled.globals if each.kind.is_followed_by_move}
    check_room(24 * sum(len(scope) ** 2 for scope in scopes), "the graph of the rules")
    cliques = [(np.array(scope)[:, None] * count + scope).ravel() for scope in scopes]
    edges = np.unique(np.concatenate([ends[network.arcs["reverse"]] * count + ends, *cliques]))
    owners, members = np.divmod(edges, count)
    return owners[owners != members], members[owners != members].astype(np.int32)


def _asked(
    compiled: Compiled, function: Callable[..., Any], edges: Iterable[tuple[int, int]]
) -> list[list[int]]:
    import networkx  # slow to import, and most runs never ask

    count = len(compiled.network.variables)
    names = [*compiled.model.names, *map(Hidden, range(compiled.visible, count))]
    if None in compiled.model.positions:  # networkx has no such node
        names[compiled.model.positions[None]] = Hidden(compiled.model.positions[None])
    graph, positions = networkx.Graph(), {name: x for x, name in enumerate(names)}
    graph.add_nodes_from(names)
    graph.add_edges_from((names[x], names[y]) for x, y in edges if x < y)
    return [_positions(function(graph, name), name, positions) for name in names]


def _positions(given: Any, variable: Hashable, positions: dict[Hashable, int]) -> list[int]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(
            f"dependence must give a list of variables, not {given!r} for {variable!r}"
        )
    listed = []
    for name in given:
        if not isinstance(name, Hashable) or name not in positions:
            raise InputError(f"dependence gave {name!r} for {variable!r}, which is not a variable")
        listed.append(positions[name])
    return listed
