"""A large clique of the constraint graph. In a colouring, its members all need their own colour."""

import numpy as np

from ctlea.operators.engine.bits import copy
from ctlea.operators.engine.jit import compiled, inlined, precompile, type_of
from ctlea.operators.engine.state import Integers
from ctlea.problems.compilation.network import Network
from ctlea.running.watch import Watch

_EFFORT_PER_ARC, _MOST_EFFORT = 1000, 40_000_000


@inlined
def _links(network: Network, x: int, marks: Integers, mark: int) -> int:
    total = 0
    for arc in network.arcs[network.variables[x].first_arc : network.variables[x].end_arc]:
        total += marks[arc.neighbour] == mark
    return total


@compiled
def _grow_cliques(network: Network, roots: Integers, room: Integers, effort: int) -> int:
    """From each root, keep adding the candidate with most neighbours among the candidates.

    Leaves the largest clique in the first row of `room`, and returns its size.
    """
    best, clique, marks = room[0], room[1], room[2]
    largest, mark = 0, 0
    for root in roots:
        x, size = root, 0
        while x >= 0:
            clique[size] = x
            size, mark = size + 1, mark + 1
            arcs = network.arcs[network.variables[x].first_arc : network.variables[x].end_arc]
            candidates = 0
            for arc in arcs:  # the candidates bear the latest mark
                if size == 1 or marks[arc.neighbour] == mark - 1:
                    marks[arc.neighbour] = mark
                    candidates += 1
            x, most = -1, -1
            for arc in arcs[: len(arcs) * (size + candidates > largest)]:
                if marks[arc.neighbour] == mark:
                    neighbour = network.variables[arc.neighbour]
                    effort -= 10 + neighbour.end_arc - neighbour.first_arc
                    links = _links(network, arc.neighbour, marks, mark)
                    if links > most:
                        x, most = arc.neighbour, links
                    if most == candidates - 1:
                        break
        if size > largest:
            largest = size
            copy(clique[:size], best)
        if effort < 0:
            break
    return largest


def find_clique(network: Network, watch: Watch) -> list[int]:
    """A large clique, though not always the largest, found in bounded time."""
    degrees = network.variables["end_arc"] - network.variables["first_arc"]
    room = np.zeros((3, len(degrees)), np.int64)
    effort = min(_EFFORT_PER_ARC * len(network.arcs), _MOST_EFFORT)
    arguments = (network, np.argsort(-degrees, kind="stable"), room, effort)
    watch.compile([_grow_cliques], lambda: precompile(_grow_cliques, *map(type_of, arguments)))
    clique: list[int] = room[0, : _grow_cliques(*arguments)].tolist()
    return clique
