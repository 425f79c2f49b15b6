"""The gate between Python's individuals and the arrays of kernels, which do not check bounds."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import EVERYTHING, NOTHING, Population
from ctlea.operators.individual import Individual, Notes
from ctlea.problems.errors import InputError


def admit(candidate: Any, parent: Any = None) -> Individual:
    """The candidate as an individual.

    Another sequence is converted. It keeps its fitness and attributes, or else takes its parent's.
    """
    if isinstance(candidate, Individual):
        return candidate
    if not isinstance(candidate, Iterable) or isinstance(candidate, str):
        raise InputError(f"expected an individual, not {candidate!r}")
    individual = Individual(candidate)
    source = candidate if hasattr(candidate, "fitness") else parent
    if source is not None:
        individual.__dict__.update(getattr(source, "__dict__", {}))
        individual.__dict__.pop("fitness", None)
        individual.fitness = copy.copy(source.fitness)
        if source is parent:
            individual.fitness.wvalues = ()
    return individual


def stack(context: Context, individuals: Sequence[Individual], population: Population) -> None:
    """Copy the individuals, checked, into the population's rows."""
    if not individuals:
        return
    check_genes(context, individuals, population.order if context.ordered else population.label)
    violated, marks = population.violated, population.marks
    # What was noted for another search says nothing about this one.
    blank = Notes(None, 0, bytes(8 * violated.shape[1]), bytes(8 * marks.shape[1]), [])
    known = [each._notes.origin is context.identity for each in individuals]
    notes = [each._notes if own else blank for each, own in zip(individuals, known, strict=True)]
    population.members[:] = [
        (each._changed, each._notes.violations) if own else (EVERYTHING, 0)
        for each, own in zip(individuals, known, strict=True)
    ]
    if violated.size:
        violated.data.cast("B")[:] = b"".join([each.violated for each in notes])
    if marks.size:
        marks.data.cast("B")[:] = b"".join([each.selected for each in notes])
    if context.ordered:
        population.label[:] = [each.decoded or [0] * len(context.sizes) for each in notes]


def write_into(identity: object, population: Population, individuals: Sequence[Individual]) -> None:
    """Make each individual its row of the population, fitness aside."""
    labels, ordered = population.label.tolist(), population.order.size > 0
    violated, marks = population.violated.tobytes(), population.marks.tobytes()
    wide, narrow = 8 * population.violated.shape[1], 8 * population.marks.shape[1]
    genes = population.order.tolist() if ordered else labels
    for row, (changed, violations) in enumerate(population.members.tolist()):
        individual = individuals[row]
        individual._genes, individual._changed = genes[row], changed
        individual._notes = Notes(
            identity,
            violations,
            violated[row * wide : (row + 1) * wide],
            marks[row * narrow : (row + 1) * narrow],
            labels[row] if ordered else [],
        )


def unstack(identity: object, population: Population) -> list[Individual]:
    """A population's rows as new individuals, each with its fitness."""
    individuals = [Individual() for _ in population.fitness]
    write_into(identity, population, individuals)
    for individual, fitness in zip(individuals, population.fitness.tolist(), strict=True):
        individual.fitness.wvalues = (-fitness,)
    return individuals


def known_violations(context: Context, individual: Individual) -> int | None:
    """How many constraints it violates, if a kernel has evaluated it as it is now."""
    fresh = individual._notes.origin is context.identity and individual._changed == NOTHING
    return individual._notes.violations if fresh else None


def cost(individual: Any) -> float:
    """Any DEAP individual's fitness as one number, lower being better. Unevaluated is worst."""
    weighted = individual.fitness.wvalues
    return -weighted[0] if weighted else np.inf


def check_genes(context: Context, individuals: Sequence[Individual], genes: Any) -> None:
    """Copy their genes into the rows of `genes`, and refuse any that are not of this problem."""
    count, listed = len(context.sizes), [individual._genes for individual in individuals]
    for each in listed:
        if len(each) != count:
            raise InputError(f"an individual has {len(each)} values for {count} variables")
    genes[:] = listed
    if context.ordered:
        if (wrong := np.sort(genes) != np.arange(count)).any():
            order = listed[wrong.any(axis=1).argmax()]
            raise InputError(f"an order must hold each variable once, unlike {order}")
        return
    outside = genes.view(np.uint32) >= context.sizes.view(np.uint32)  # a negative reads as huge
    if np.count_nonzero(outside):
        row, x = np.argwhere(outside)[0].tolist()
        raise out_of_domain(context, x, listed[row][x])


def out_of_domain(context: Context, x: int, value: int) -> InputError:
    """The error for a value index that x does not have."""
    names = context.compiled.model.names
    name = f"variable {names[x]!r}" if x < len(names) else "a hidden variable"
    return InputError(
        f"an operator gave {name} (position {x}) the value index {value}, which is out of its "
        f"domain: indices run from 0 to {context.sizes[x] - 1}"
    )
