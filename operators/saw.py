"""The rSAWEA's operators: an order of the variables evolves, and a greedy decoder labels them.

An individual's marks are the variables that its decoding left without a value.
"""

from typing import NamedTuple

import numpy as np

from ctlea.operators.toolkit import (
    Floats,
    Integers,
    Number,
    Problem,
    Run,
    clear_marks,
    decode_as,
    domain_size,
    domain_sizes,
    generation,
    initial_value,
    is_conflict,
    is_marked_in,
    kernel,
    mark,
    neighbours,
    random_index,
    random_order,
    ranking,
    shared,
)


class Saw(NamedTuple):
    weights: Integers
    label: Integers
    labelled: Integers
    values: Integers


@shared
def new_saw(problem: Problem) -> Saw:
    sizes = domain_sizes(problem)
    values = np.zeros(sizes.max(initial=0), np.int64)
    return Saw(np.ones_like(sizes), np.zeros_like(sizes), np.zeros_like(sizes), values)


@kernel(role="evaluate", state=new_saw, orders=True)
def greedy_decoder(run: Run, order: Integers, violated: Integers, saw: Saw) -> float:
    """Give each variable in turn a random value that fits, and weigh those that have none."""
    clear_marks(run)
    for x in order:
        saw.labelled[x] = 0
    total = 0
    for x in order:
        values, earlier = saw.values[: domain_size(run, x)], initial_value(run, x)
        random_order(run, values)
        for place in range(len(values) if earlier >= 0 else 0):
            if values[place] == earlier:
                values[0], values[place] = earlier, values[0]
        for value in values:
            saw.label[x] = value
            if fits(run, saw, x):
                saw.labelled[x] = 1
                break
        if not saw.labelled[x]:
            mark(run, x)
            total += saw.weights[x]
    decode_as(run, saw.label)
    return total


def fits(run: Run, saw: Saw, x: int) -> bool:
    for y in neighbours(run, x):
        if saw.labelled[y] and is_conflict(run, x, saw.label[x], y, saw.label[y]):
            return False
    return True


@kernel(role="move", orders=True)
def swap(run: Run, order: Integers, violated: Integers) -> None:
    """Two random variables change places."""
    if len(order) > 1:
        i = random_index(run, len(order))
        j = (i + 1 + random_index(run, len(order) - 1)) % len(order)
        order[i], order[j] = order[j], order[i]


@kernel(role="survive", state=new_saw, options={"interval": Number(1, 10**9)}, orders=True)
def adapt_weights(
    run: Run, orders: Integers, fitness: Floats, chosen: Integers, saw: Saw, interval: int = 25
) -> None:
    """Keep the best parent, and at intervals raise the weights of what the best leaves out."""
    parents = len(fitness) - len(chosen)
    elder = ranking(run, fitness[:parents])[0]
    best, worst = parents + ranking(run, fitness[parents:])[0], 0
    for place in range(len(chosen)):
        if fitness[chosen[place]] > fitness[chosen[worst]]:
            worst = place
    if fitness[elder] < fitness[best]:
        chosen[worst] = best = elder
    if generation(run) % interval == 0:
        for x in range(len(saw.weights)):
            saw.weights[x] += is_marked_in(run, best, x)
        for row in chosen:
            fitness[row] = 0
            for x in range(len(saw.weights)):
                fitness[row] += saw.weights[x] * is_marked_in(run, row, x)
