"""What a colouring adds to its clauses: one naming of the colours, and cliques that use each."""

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.clique_search import find_clique
from ctlea.complete.graph import Graph, members
from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.formula import FALSE, TRUE

_LONGEST_ORDER = 200
"""Colours have nearly always made their first appearance by this vertex."""
_LARGEST_FOR_CLIQUES = 2000
"""With more vertices, listing cliques in plain Python takes longer than their clauses save."""


def name_colours(
    choices: Choices, graph: Graph, clique: Sequence[int], seed: int, preferred: Indices | None
) -> None:
    """Of the solutions that differ only in the names of their colours, keep one.

    The clique's members take the first colours, and the others appear in order along the vertices.
    With preferred colours, the members keep theirs, and the other colours stay free.
    """
    formula, count = choices.formula, int(choices.sizes[0])
    colours = random.Random(seed).sample(range(count), count)
    if preferred is not None:
        keepers = {int(preferred[x]): x for x in clique if preferred[x] >= 0}
        clique = list(dict.fromkeys([*keepers.values(), *clique]))
        colours = list(dict.fromkeys([*keepers, *colours]))
    for x, colour in zip(clique, colours, strict=False):
        formula.add(int(choices[x][colour]))
    if preferred is None and count > len(clique) + 1:
        _order_colours(choices, _tightest_first(graph, clique), colours[len(clique) :])


def order_all_colours(choices: Choices, graph: Graph) -> None:
    """A naming of the colours that suits the graph, and loses no colouring of any part of it."""
    clique = find_clique(graph, int(choices.sizes[0]))
    _order_colours(choices, [*clique, *_tightest_first(graph, clique)], range(choices.sizes[0]))


def _order_colours(choices: Choices, vertices: Sequence[int], colours: Sequence[int]) -> None:
    """Along the vertices, each of these colours appears only after the one before it."""
    formula = choices.formula
    takes = choices.of(np.array(vertices, np.intp), int(choices.sizes[0]))[:, colours]
    seen = np.vstack([np.full(len(colours), FALSE), formula.several(*takes.shape)])
    formula.add_columns(-seen[1:], seen[:-1], takes)
    formula.add_columns(-takes[:, 1:], seen[:-1, :-1])


def use_every_colour(
    choices: Choices, graph: Graph, when: Mapping[tuple[int, int], int] | None = None
) -> None:
    """A clique with as many members as there are colours has each colour.

    `when` has a literal for each edge, if edges hold only under one.
    """
    formula, count = choices.formula, int(choices.sizes[0])
    if len(graph) <= _LARGEST_FOR_CLIQUES and count > 2:
        for clique in set(_cliques(graph, count)):
            whole = formula.new() if when else TRUE
            if when:
                formula.add(whole, *{-when[edge] for edge in combinations(clique, 2)})
            formula.add_rows(choices.of(np.array(clique), count).T, whole)


def _tightest_first(graph: Graph, clique: Sequence[int]) -> list[int]:
    """Vertices outside the clique, each with the most neighbours among those before it."""
    pull: NDArray[np.float64] = graph.degrees / (1.0 + len(graph))
    order: list[int] = []
    for place in range(min(len(graph), len(clique) + _LONGEST_ORDER)):
        order.append(clique[place] if place < len(clique) else int(pull.argmax()))
        pull[graph.neighbours(order[-1])] += 1
        pull[order[-1]] = -np.inf
    return order[len(clique) :]


def _cliques(graph: Graph, size: int) -> Iterator[tuple[int, ...]]:
    """Some cliques of this size: a greedy try for each edge that is in none yet, up to a limit."""
    links = graph.bit_sets(np.arange(len(graph)))
    untried, effort = links.copy(), 100_000
    for x in range(len(graph)):
        while untried[x] and effort > 0:
            y = untried[x].bit_length() - 1
            clique, candidates = [x, y], links[x] & links[y]
            while candidates and len(clique) + candidates.bit_count() >= size:
                effort -= candidates.bit_count()
                clique.append(
                    max(members(candidates), key=lambda z: (links[z] & candidates).bit_count())
                )
                candidates &= links[clique[-1]]
            covered = clique if len(clique) == size else [x, y]
            bits, effort = sum(1 << z for z in covered), effort - 2
            for z in covered:
                untried[z] &= ~bits
            if len(clique) == size:
                yield tuple(sorted(clique))
