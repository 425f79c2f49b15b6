"""The paper's test set, made anew: solvable model F instances from nine classes."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ctlea.problems.errors import InputError, whole_number
from ctlea.problems.generators.random_models import Draws, Tables, draw_model_f
from ctlea.problems.problem import Problem

MUSHY_CLASSES = {
    1: (0.1, 0.9),
    2: (0.2, 0.9),
    3: (0.3, 0.8),
    4: (0.4, 0.7),
    5: (0.5, 0.7),
    6: (0.6, 0.6),
    7: (0.7, 0.5),
    8: (0.8, 0.5),
    9: (0.9, 0.4),
}
"""Each class's density and average tightness."""

_MOST_DRAWS = 100_000


def mushy_region(number: int, count: int = 25, *, seed: int = 0) -> list[Problem]:
    """The first `count` solvable instances of a class, each with 10 variables of 10 values."""
    number = whole_number("class", number, 1, len(MUSHY_CLASSES))
    density, tightness = MUSHY_CLASSES[number]
    instances = solvable_model_f(Draws(seed, number), 10, 10, density, tightness)
    return list(islice(instances, whole_number("count", count)))


def solvable_model_f(
    draws: Draws, variables: int, values: int, density: float, tightness: float
) -> Iterator[Problem]:
    """Model F instances in the order drawn, leaving out those that have no solution."""
    while True:
        for _ in range(_MOST_DRAWS):
            tables = draw_model_f(draws, variables, values, density, tightness)
            if _is_solvable(tables):
                yield tables.problem()
                break
        else:
            raise InputError(f"none of {_MOST_DRAWS:,} such instances in a row has a solution")


def _is_solvable(tables: Tables) -> bool:
    """Forward checking on integers as bit sets, so that no search under study picks the set."""
    allowed = ~np.asarray(tables.conflicts)
    powers = np.array([1 << value for value in range(tables.values)])
    links: list[list[tuple[int, list[int]]]] = [[] for _ in range(tables.variables)]
    forward, backward = (allowed @ powers).tolist(), (powers @ allowed).tolist()
    for (x, y), of_y, of_x in zip(tables.pairs.tolist(), forward, backward, strict=True):
        links[x].append((y, of_y))
        links[y].append((x, of_x))
    everything = (1 << tables.values) - 1
    stack = [{x: everything for x in range(tables.variables) if links[x]}]
    while stack:
        domains = stack.pop()
        if not domains:
            return True
        x = min(domains, key=lambda x: domains[x].bit_count() / len(links[x]))
        own = domains.pop(x)
        future = [(y, supports) for y, supports in links[x] if y in domains]
        for value in range(tables.values):
            if own >> value & 1 and all(domains[y] & supports[value] for y, supports in future):
                stack.append(domains | {y: domains[y] & supports[value] for y, supports in future})
                if not future:
                    break
    return False
