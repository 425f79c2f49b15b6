"""The gate between Python's individuals and the arrays of kernels, which do not check bounds."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import NOTHING, Label, Population, new_population
from ctlea.operators.individual import Individual, Notes
from ctlea.problems.errors import InputError


def admit(candidate: Any) -> Individual:
    """The candidate as an individual. A plain sequence is converted."""
    if isinstance(candidate, Individual):
        return candidate
    if not isinstance(candidate, Iterable):
        raise InputError(f"expected an individual, not {candidate!r}")
    return Individual(candidate)


def stack(context: Context, individuals: Sequence[Individual]) -> Population:
    """A checked copy of the individuals as one population."""
    population = new_population(context.network, len(individuals), context.ordered)
    genes = population.order if context.ordered else population.label
    genes[...] = checked_genes(context, individuals)
    # What was noted for another search says nothing about this one.
    rows = [row for row, each in enumerate(individuals) if each._notes.origin is context.identity]
    if rows:
        _, violations, violated, selected, decoded = zip(
            *(individuals[r]._notes for r in rows), strict=True
        )
        population.members["changed"][rows] = [individuals[row]._changed for row in rows]
        population.members["violations"][rows] = violations
        for target, sets in ((population.violated, violated), (population.selected, selected)):
            target[rows] = np.frombuffer(b"".join(sets), np.int64).reshape(
                len(rows), target.shape[1]
            )
        if context.ordered:
            population.label[rows] = decoded
    return population


def write_into(context: Context, population: Population, individuals: Sequence[Individual]) -> None:
    """Make each individual its row of the population, fitness aside."""
    labels = population.label.tolist()
    rows = zip(
        individuals,
        population.order.tolist() if context.ordered else labels,
        population.members.tolist(),
        map(np.ndarray.tobytes, population.violated),
        map(np.ndarray.tobytes, population.selected),
        labels if context.ordered else [[]] * len(labels),
        strict=True,
    )
    for individual, genes, (changed, violations), violated, selected, decoded in rows:
        individual._genes, individual._changed = genes, changed
        individual._notes = Notes(context.identity, violations, violated, selected, decoded)


def unstack(context: Context, population: Population) -> list[Individual]:
    """A population's rows as new individuals, each with its fitness."""
    individuals = [Individual() for _ in population.fitness]
    write_into(context, population, individuals)
    for individual, fitness in zip(individuals, population.fitness.tolist(), strict=True):
        individual.fitness.wvalues = (-fitness,)
    return individuals


def known_violations(context: Context, individual: Individual) -> int | None:
    """How many constraints it violates, if a built-in objective has seen it as it is now."""
    fresh = individual._notes.origin is context.identity and individual._changed == NOTHING
    return individual._notes.violations if fresh else None


def cost(individual: Any) -> float:
    """Any DEAP individual's fitness as one number, lower being better. Unevaluated is worst."""
    weighted = individual.fitness.wvalues
    return -weighted[0] if weighted else np.inf


def checked_genes(context: Context, individuals: Sequence[Individual]) -> Label:
    count, listed = len(context.sizes), [individual._genes for individual in individuals]
    for length in set(map(len, listed)) - {count}:
        raise InputError(f"an individual has {length} values for {count} variables")
    genes = np.array(listed, np.int32).reshape(len(listed), count)
    if context.ordered:
        if (wrong := np.sort(genes) != np.arange(count)).any():
            order = listed[wrong.any(axis=1).argmax()]
            raise InputError(f"an order must hold each variable once, unlike {order}")
    elif (outside := genes.view(np.uint32) >= context.sizes).any():  # a negative reads as huge
        row, x = np.argwhere(outside)[0].tolist()
        raise out_of_domain(context, x, listed[row][x])
    return genes


def out_of_domain(context: Context, x: int, value: int) -> InputError:
    """The error for a value index that x does not have."""
    names = context.compiled.model.names
    name = f"variable {names[x]!r}" if x < len(names) else "a hidden variable"
    return InputError(
        f"an operator gave {name} (position {x}) the value index {value}, which is out of its "
        f"domain: indices run from 0 to {context.sizes[x] - 1}"
    )
