"""Copies individuals into a kernel's buffers, checks its output, and copies back."""

from typing import Any

from ctlea.operators.engine.machine.bits import copy, fill, lowest_bit, scalar
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.rows import copy_words, update_violated
from ctlea.operators.engine.state import (
    BAD_FITNESS,
    BAD_ORDER,
    BAD_OUTPUT,
    BAD_ROW,
    EVERYTHING,
    NOTHING,
    Integers,
    Population,
    Run,
)


@inlined
def reject(run: Run, variable: int, value: int) -> bool:
    """End the run, with what Python needs to say why."""
    run.status.outcome, run.status.halt = BAD_OUTPUT, 1
    run.buffers.state.bad_variable, run.buffers.state.bad_value = variable, value
    return False


@inlined
def are_genes(run: Run, genes: Integers) -> bool:
    """Whether these are a label, or an order where that is what evolves."""
    variables, seen = run.network.variables, run.scratch
    if run.ordered:
        fill(seen[: len(genes)], 0)
        for x in genes:
            if not 0 <= x < len(genes) or seen[x]:
                return reject(run, BAD_ORDER, x)
            seen[x] = 1
        return True
    for x in range(len(genes)):
        if not 0 <= genes[x] < variables[x].values:
            return reject(run, x, genes[x])
    return True


@inlined
def are_rows(run: Run) -> bool:
    """Whether all that a selection chose are among its candidates."""
    buffers = run.buffers
    for row in buffers.chosen[: buffers.state.choices]:
        if not 0 <= row < buffers.state.candidates:
            return reject(run, BAD_ROW, row)
    return True


@inlined
def is_fitness(run: Run, fitness: float) -> bool:
    return fitness == fitness or reject(run, BAD_FITNESS, 0)


@inlined
def copy_genes(run: Run, population: Population, row: int, genes: Integers) -> None:
    copy(population.order[row] if run.ordered else population.label[row], genes)
    copy_words(population.marks[row], run.buffers.marks)
    run.buffers.state.renewed = 0


@inlined
def take_genes(run: Run, population: Population, row: int, genes: Integers) -> None:
    """Copy the genes into the row, and note which variable has changed, if only one has."""
    own, member = (
        population.order[row] if run.ordered else population.label[row],
        population.members[row],
    )
    differences, place = 0, 0
    for x in range(len(genes)):
        differs = own[x] != scalar(genes[x])
        differences += differs
        place += x * differs
        own[x] = genes[x]
    if run.buffers.state.renewed or differences > 1:
        member.changed = EVERYTHING
    elif differences:
        member.changed = (
            place if member.changed == NOTHING or member.changed == place else EVERYTHING
        )


@inlined
def list_violated(run: Run, population: Population, row: int) -> int:
    """Put the row's violated constraints in the buffers, and return how many they are."""
    update_violated(run, population, row)
    count, words = 0, population.violated[row]
    for w in range(len(words)):
        word: Any = words[w]
        while word:
            run.buffers.violated[count] = 64 * w + lowest_bit(word)
            word &= word - 1
            count += 1
    return count
