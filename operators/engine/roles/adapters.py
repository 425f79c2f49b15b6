"""For each role, the loop that applies an operator's function to a whole population.

Every adapter is `f(run, parents, offspring, arguments)`, so the compiled loop can call any of them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ctlea.operators.engine.goal import is_finished, offer_walk, settle_hidden
from ctlea.operators.engine.lookup import violations_of
from ctlea.operators.engine.machine.bits import copy, fill, size_of
from ctlea.operators.engine.roles.copying import (
    are_genes,
    are_rows,
    copy_genes,
    is_fitness,
    list_violated,
    take_genes,
)
from ctlea.operators.engine.rows import copy_row, copy_words
from ctlea.operators.engine.state import EVERYTHING, IMPROVE, NOTHING, RESUME, Population, Run
from ctlea.operators.engine.tabu_list import survey

Adapter = Callable[[Run, Population, Population, int], None]


class Parts(NamedTuple):
    """The kernel and the settings that an adapter encloses. Numba treats them as constants."""

    function: Any
    unpack: Any
    """Turns the address of the kernel's state and options into their values."""
    handle: Any
    """Turns the run into the handle that the toolkit takes."""
    given: Any
    """Turns an array of the buffers into what the function gets."""
    checked: bool
    """Whether the kernel's output is tested, as a user's always is."""
    needs_violated: bool
    orders: bool


def creation(parts: Parts) -> Adapter:
    function, unpack, handle, given, checked, *_ = parts

    def create(run: Run, _: Population, population: Population, arguments: int) -> None:
        genes, rest = run.buffers.labels[0], unpack(arguments)
        for row in range(len(population.label)):
            for x in range(len(genes)):
                genes[x] = x * run.ordered
            function(handle(run), given(genes), *rest)
            offer_walk(run)
            if checked and not are_genes(run, genes):
                return
            settle_hidden(run, genes)
            take_genes(run, population, row, genes)
            fill(population.violated[row], 0)
            fill(population.marks[row], 0)
            population.members[row].changed = EVERYTHING
            if run.status.halt:
                return

    return create


def variation(parts: Parts) -> Adapter:
    function, unpack, handle, given, checked, needs_violated, *_ = parts

    def vary(run: Run, _: Population, population: Population, arguments: int) -> None:
        buffers, mode, rest = run.buffers, run.walk.state.mode, unpack(arguments)
        for row in range(len(population.label)):
            if run.status.halt:
                return
            count = 0
            if needs_violated:
                count = list_violated(run, population, row)
            if mode == IMPROVE and is_finished(run, population, row):
                continue
            if mode != RESUME:  # a resumed walk's label is still in the buffer
                copy_genes(run, population, row, buffers.labels[0])
            function(handle(run), given(buffers.labels[0]), given(buffers.violated[:count]), *rest)
            offer_walk(run)
            if mode == IMPROVE and (not checked or are_genes(run, buffers.labels[0])):
                settle_hidden(run, buffers.labels[0])
                take_genes(run, population, row, buffers.labels[0])
                copy_words(buffers.marks, population.marks[row])

    return vary


def evaluation(parts: Parts) -> Adapter:
    function, unpack, handle, given, checked, needs_violated, orders = parts
    copies = checked or orders  # ours only read a label, so they may have the row itself

    def evaluate(run: Run, _: Population, population: Population, arguments: int) -> None:
        buffers, rest = run.buffers, unpack(arguments)
        for row in range(len(population.label)):
            member, label, count = population.members[row], population.label[row], 0
            if needs_violated:
                count = list_violated(run, population, row)
            violated = given(buffers.violated[:count])
            if copies:
                copy_genes(run, population, row, buffers.labels[0])
                fitness = function(handle(run), given(buffers.labels[0]), violated, *rest)
            else:
                fitness = function(handle(run), label, violated, *rest)
            if checked and not is_fitness(run, fitness):
                return
            population.fitness[row] = fitness
            if orders:  # the marks are the variables that the decoder left without a value
                copy(buffers.decoded, label)
                copy_words(buffers.marks, population.marks[row])
                member.violations = size_of(buffers.marks, 0, len(buffers.marks)) or violations_of(
                    run, label
                )
                member.changed = NOTHING
            elif not needs_violated and len(run.tabu.allowed) > 0:
                conflicts, unchecked, _first = survey(run, label, population.violated[row])
                member.changed, member.violations = NOTHING, conflicts + unchecked
            if run.status.halt or buffers.state.wanted >= 0:
                return

    return evaluate


def crossover(parts: Parts) -> Adapter:
    function, unpack, handle, given, checked, *_ = parts

    def mate(run: Run, _: Population, population: Population, arguments: int) -> None:
        pair, rest = run.buffers.labels, unpack(arguments)
        for row in range(0, len(population.label) - 1, 2):
            if run.status.halt:
                return
            for child in range(2):
                copy_genes(run, population, row + child, pair[child])
            function(handle(run), given(pair[0]), given(pair[1]), *rest)
            offer_walk(run)
            for child in range(2):
                if not checked or are_genes(run, pair[child]):
                    settle_hidden(run, pair[child])
                    take_genes(run, population, row + child, pair[child])

    return mate


def selection(parts: Parts) -> Adapter:
    function, unpack, handle, given, checked, *_ = parts

    def select(run: Run, _: Population, __: Population, arguments: int) -> None:
        """The candidates' fitness is in the buffers, and the choice stays there."""
        buffers = run.buffers
        fitness, chosen = (
            buffers.fitness[: buffers.state.candidates],
            buffers.chosen[: buffers.state.choices],
        )
        fill(chosen, 0)
        function(handle(run), given(fitness), given(chosen), *unpack(arguments))
        if checked and not are_rows(run):
            fill(chosen, 0)

    return select


def survival(parts: Parts) -> Adapter:
    function, unpack, handle, given, checked, *_ = parts

    def survive(run: Run, parents: Population, offspring: Population, arguments: int) -> None:
        """Leaves the next population in `offspring`."""
        buffers, elders, size = run.buffers, len(parents.label), len(offspring.label)
        buffers.state.candidates, buffers.state.choices = elders + size, size
        for row in range(elders + size):
            source, at = (parents, row) if row < elders else (offspring, row - elders)
            copy_genes(run, source, at, buffers.labels[row])
            copy_words(source.marks[at], buffers.row_marks[row])
            buffers.fitness[row] = source.fitness[at]
        for row in range(size):
            buffers.chosen[row] = elders + row
        labels, fitness = buffers.labels[: elders + size], buffers.fitness[: elders + size]
        chosen = buffers.chosen[:size]
        function(handle(run), given(labels), given(fitness), given(chosen), *unpack(arguments))
        if checked and not are_rows(run):
            return
        buffers.state.renewed = 0
        for to in range(size):
            row = chosen[to]
            if checked and not (are_genes(run, labels[row]) and is_fitness(run, fitness[row])):
                return
            source, at = (parents, row) if row < elders else (offspring, row - elders)
            copy_row(source, at, run.spare, to)
            take_genes(run, run.spare, to, labels[row])
            run.spare.fitness[to] = fitness[row]
        for to in range(size):
            copy_row(run.spare, to, offspring, to)

    return survive
