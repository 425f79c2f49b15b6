"""Crossovers."""

from typing import NamedTuple

import numpy as np

from ctlea.operators.toolkit import (
    Integers,
    Problem,
    Run,
    color_count,
    domain_sizes,
    kernel,
    neighbours,
    random_index,
    random_value,
)


class Partition(NamedTuple):
    children: Integers
    class_sizes: Integers


def new_partition(problem: Problem) -> Partition:
    sizes = domain_sizes(problem)
    return Partition(np.zeros((2, len(sizes)), np.int64), np.zeros(sizes.max(initial=0), np.int64))


@kernel(role="mate", state=new_partition)
def partition_crossover(run: Run, one: Integers, other: Integers, state: Partition) -> None:
    """Galinier and Hao's GPX: the parents take turns to pass on their largest colour class."""
    for child in range(2):
        first, second = (other, one) if child else (one, other)
        make_child(run, first, second, state.children[child], state.class_sizes)
    for x in range(len(one)):
        one[x], other[x] = state.children[0, x], state.children[1, x]


def make_child(run: Run, one: Integers, other: Integers, child: Integers, sizes: Integers) -> None:
    for x in range(len(child)):
        child[x] = -1
    for value in range(color_count(run)):
        parent = other if value % 2 else one
        largest = largest_class(run, parent, child, sizes)
        if sizes[largest] == 0:
            break
        for x in range(len(child)):
            if child[x] < 0 and parent[x] == largest:
                child[x] = value
    for x in range(len(child)):
        if child[x] < 0:
            child[x] = random_value(run, x)


def largest_class(run: Run, parent: Integers, child: Integers, sizes: Integers) -> int:
    """The parent's value with the most variables that the child has not yet labelled."""
    for value in range(len(sizes)):
        sizes[value] = 0
    for x in range(len(parent)):
        sizes[parent[x]] += child[x] < 0
    largest, ties = 0, 1
    for value in range(1, len(sizes)):
        if sizes[value] >= sizes[largest]:
            ties = ties + 1 if sizes[value] == sizes[largest] else 1
            if random_index(run, ties) == 0:
                largest = value
    return largest


class Region(NamedTuple):
    members: Integers
    inside: Integers


def new_region(problem: Problem) -> Region:
    count = len(domain_sizes(problem))
    return Region(np.zeros(count // 2, np.int64), np.zeros(count, np.int64))


@kernel(role="mate", state=new_region)
def region_crossover(run: Run, one: Integers, other: Integers, region: Region) -> None:
    """The parents swap a connected half of the graph, so only its border can newly conflict."""
    members, inside = region
    size = 0
    for head in range(len(members)):  # breadth first, from random roots
        while size == head:
            root = random_index(run, len(inside))
            if not inside[root]:
                members[size], inside[root] = root, 1
                size += 1
        for y in neighbours(run, members[head]):
            if size < len(members) and not inside[y]:
                members[size], inside[y] = y, 1
                size += 1
    for x in members:
        one[x], other[x], inside[x] = other[x], one[x], 0
