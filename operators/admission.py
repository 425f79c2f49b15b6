"""The gate between Python and the kernels, which do not check bounds."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ctlea.operators.context import Context
from ctlea.operators.individual import Individual
from ctlea.operators.state import EVERYTHING, Population, new_population
from ctlea.problems.errors import InputError


def out_of_domain(context: Context, x: int, value: int) -> InputError:
    """The error for a value index that x does not have."""
    names = context.compiled.model.names
    name = f"variable {names[x]!r}" if x < len(names) else "a hidden variable"
    return InputError(
        f"an operator gave {name} (position {x}) the value index {value}, which is out of its "
        f"domain: indices run from 0 to {context.sizes[x] - 1}"
    )


def admit(context: Context, candidate: Any) -> Individual:
    """The candidate as an individual that is safe for kernels. A plain sequence is converted."""
    if isinstance(candidate, Individual):
        if candidate._checked_for is context.identity:
            return candidate
        individual = candidate
    elif isinstance(candidate, Iterable):
        individual = _converted(context, list(candidate))
    else:
        raise InputError(f"expected an individual, not {candidate!r}")
    _check_genes(context, individual._row)
    if individual._origin is not context.identity:  # its violated set is another problem's
        row = new_population(context.network, 1)
        individual._row = row._replace(label=individual._row.label, order=individual._row.order)
    individual._checked_for = individual._origin = context.identity
    return individual


def row_of(context: Context, candidate: Any) -> Population:
    """The candidate's arrays, checked."""
    return admit(context, candidate)._row


def adopt(context: Context, row: Population) -> Individual:
    """An individual for a row that a kernel made."""
    individual = Individual(row)
    individual._checked_for = individual._origin = context.identity
    return individual


def stack(context: Context, individuals: Sequence[Any]) -> Population:
    """A copy of the individuals as one population."""
    rows = [row_of(context, individual) for individual in individuals]
    population = Population(*(np.concatenate(arrays) for arrays in zip(*rows, strict=True)))
    population.fitness[:] = [cost(individual) for individual in individuals]
    return population


def unstack(context: Context, population: Population) -> list[Individual]:
    """A population's rows as individuals, each with its fitness."""
    individuals = []
    for row in range(len(population.label)):
        individual = adopt(context, Population(*(a[row : row + 1].copy() for a in population)))
        individual.fitness.wvalues = (-float(population.fitness[row]),)
        individuals.append(individual)
    return individuals


def cost(individual: Any) -> float:
    """Any DEAP individual's fitness as one number, lower being better. Unevaluated is worst."""
    weighted = individual.fitness.wvalues
    return -float(weighted[0]) if weighted else np.inf


def _converted(context: Context, values: list[Any]) -> Individual:
    _check_length(context, len(values))
    individual = Individual(new_population(context.network, 1, context.ordered))
    individual[:] = values
    individual._row.members[0].changed = EVERYTHING
    return individual


def _check_length(context: Context, length: int) -> None:
    if length != len(context.sizes):
        raise InputError(f"an individual has {length} values for {len(context.sizes)} variables")


def _check_genes(context: Context, row: Population) -> None:
    _check_length(context, row.label.shape[1])
    outside = row.label[0].view(np.uint32) >= context.sizes  # a negative index reads as huge
    if outside.any():
        x = int(outside.argmax())
        raise out_of_domain(context, x, int(row.label[0, x]))
    if context.ordered and sorted(row.order[0].tolist()) != list(range(len(context.sizes))):
        raise InputError(f"an order must hold each variable once, unlike {row.order[0].tolist()}")
