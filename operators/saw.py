"""The rSAWEA's operators: an order of the variables evolves, and a greedy decoder labels them.

An individual's `selected` set holds the variables that its decoding left without a value.
"""

from ctlea.operators.engine.bits import fill, has, include
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.rng import below, shuffle
from ctlea.operators.engine.roles import Evaluation, Number, Operator, Survival, Variation
from ctlea.operators.engine.state import (
    EVERYTHING,
    NOTHING,
    Floats,
    Integers,
    Label,
    Population,
    Run,
)
from ctlea.operators.engine.tabu_list import check
from ctlea.operators.survival import extreme_row, keep_best_parent
from ctlea.problems.errors import InputError


@inlined
def _fits(run: Run, label: Label, labelled: Integers, x: int) -> bool:
    variable = run.network.variables[x]
    for arc in range(variable.first_arc, variable.end_arc):
        y = run.network.arcs[arc].neighbour
        if labelled[y] and check(run, variable, arc, label[x], label[y]):
            return False
    return True


@inlined
def _weigh(run: Run, population: Population, row: int) -> None:
    population.fitness[row] = 0
    for x in range(len(run.variable_weights)):
        if has(population.selected[row], 0, x):
            population.fitness[row] += run.variable_weights[x]


@inlined
def _decode(run: Run, population: Population, row: int) -> None:
    label, member = population.label[row], population.members[row]
    labelled = run.scratch[: len(label)]
    fill(labelled, 0)
    fill(population.selected[row], 0)
    member.changed, member.violations = NOTHING, 0
    for x in population.order[row]:
        values = run.scratch[len(label) : len(label) + run.network.variables[x].values]
        shuffle(run, values)
        for value in values:
            label[x] = value
            if _fits(run, label, labelled, x):
                labelled[x] = 1
                break
        if not labelled[x]:
            include(population.selected[row], 0, x)
            member.violations += 1


@compiled
def _evaluate(run: Run, population: Population, options: Floats) -> None:
    for row in range(len(population.label)):
        _decode(run, population, row)
        _weigh(run, population, row)
        if run.status.halt:
            return


@compiled
def _swap(run: Run, population: Population, options: Floats) -> None:
    count = population.order.shape[1]
    for row in range(len(population.label) if count > 1 else 0):
        order, i = population.order[row], below(run, count)
        j = (i + 1 + below(run, count - 1)) % count
        order[i], order[j] = order[j], order[i]
        population.members[row].changed = EVERYTHING


@compiled
def _adapt(run: Run, parents: Population, offspring: Population, options: Floats) -> None:
    keep_best_parent(parents, offspring)
    if run.status.generations % int(options[0]) == 0:
        unlabelled = offspring.selected[extreme_row(offspring, 1)]
        for x in range(len(run.variable_weights)):
            run.variable_weights[x] += has(unlabelled, 0, x)
        for row in range(len(offspring.label)):
            _weigh(run, offspring, row)


def _require_orders(context: Context) -> None:
    if not context.ordered:
        raise InputError("adapt_weights works on individuals that are orders, as rsawea's are")


greedy_decoder = Operator("greedy_decoder", Evaluation, _evaluate, on_orders=True)
swap = Operator("swap", Variation, _swap, on_orders=True)
adapt_weights = Operator(
    "adapt_weights", Survival, _adapt, {"interval": Number(25, 1, 10**9)}, prepare=_require_orders
)
