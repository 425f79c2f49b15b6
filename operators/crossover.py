"""Crossovers. A kernel mates rows 0 and 1, rows 2 and 3, and so on."""

from ctlea.operators.engine.bits import copy, fill
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.rng import below, random_value
from ctlea.operators.engine.roles import Crossover, Operator
from ctlea.operators.engine.rows import relabel
from ctlea.operators.engine.state import EVERYTHING, Floats, Integers, Label, Population, Run
from ctlea.problems.errors import InputError


@inlined
def _largest_class(run: Run, parent: Label, child: Integers, sizes: Integers) -> int:
    """The parent's value with the most variables that the child has not yet labelled."""
    fill(sizes, 0)
    for x in range(len(parent)):
        sizes[parent[x]] += child[x] < 0
    largest, ties = 0, 1
    for value in range(1, len(sizes)):
        if sizes[value] >= sizes[largest]:
            ties = ties + 1 if sizes[value] == sizes[largest] else 1
            if below(run, ties) == 0:
                largest = value
    return largest


@inlined
def _partition_child(run: Run, one: Label, other: Label, child: Integers) -> None:
    sizes = run.scratch[2 * len(one) : 2 * len(one) + run.network.variables[0].values]
    fill(child, -1)
    for value in range(len(sizes)):
        parent = other if value % 2 else one
        largest = _largest_class(run, parent, child, sizes)
        if sizes[largest] == 0:
            break
        for x in range(len(child)):
            if child[x] < 0 and parent[x] == largest:
                child[x] = value
    for x in range(len(child)):
        if child[x] < 0:
            child[x] = random_value(run, x)


@compiled
def _partition(run: Run, population: Population, options: Floats) -> None:
    """Galinier and Hao's GPX: the parents take turns to pass on their largest colour class."""
    count = len(run.network.variables)
    for row in range(0, len(population.label) - 1 if count else 0, 2):
        if run.status.halt:
            return
        for child in range(2):
            one, other = population.label[row + child], population.label[row + 1 - child]
            _partition_child(run, one, other, run.scratch[child * count : (child + 1) * count])
        for child in range(2):
            copy(run.scratch[child * count : (child + 1) * count], population.label[row + child])
            population.members[row + child].changed = EVERYTHING


@inlined
def _grow_region(run: Run, region: Integers, inside: Integers) -> None:
    """Fill `region` with variables, breadth first from random roots."""
    fill(inside, 0)
    size = 0
    for head in range(len(region)):
        while size == head:
            root = below(run, len(inside))
            if not inside[root]:
                region[size], inside[root] = root, 1
                size += 1
        variable = run.network.variables[region[head]]
        for arc in range(variable.first_arc, variable.end_arc):
            y = run.network.arcs[arc].neighbour
            if size < len(region) and not inside[y]:
                region[size], inside[y] = y, 1
                size += 1


@compiled
def _region(run: Run, population: Population, options: Floats) -> None:
    """The parents swap a connected half of the graph, so only its border can newly conflict."""
    count = len(run.network.variables)
    region, inside = run.scratch[: count // 2], run.scratch[count : 2 * count]
    for row in range(0, len(population.label) - 1, 2):
        if run.status.halt:
            return
        _grow_region(run, region, inside)
        for x in region:
            one, other = population.label[row, x], population.label[row + 1, x]
            relabel(population, row, x, other)
            relabel(population, row + 1, x, one)


def _require_one_domain(context: Context) -> None:
    if len(set(context.sizes.tolist())) > 1:
        raise InputError(
            "partition_crossover needs variables with one domain; try region_crossover"
        )


partition_crossover = Operator(
    "partition_crossover", Crossover, _partition, prepare=_require_one_domain
)
region_crossover = Operator("region_crossover", Crossover, _region)
