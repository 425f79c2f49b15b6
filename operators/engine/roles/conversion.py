"""Converts between individuals and rows of arrays. It checks them, since kernels do not."""

import copy
import struct
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, cast

import numpy as np

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import EVERYTHING, NOTHING, Label, Population
from ctlea.operators.individual import Individual, Notes
from ctlea.problems.errors import InputError

_MEMBER = struct.Struct("ii")


def as_individual(candidate: Any, parent: Any = None) -> Individual:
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


@cache
def _packer(count: int) -> struct.Struct:
    return struct.Struct(f"{count}i")


def _bytes_of(population: Population) -> list[memoryview]:
    """Views of its genes, members, violated sets and marks. They copy faster than small arrays."""
    if "bytes" not in vars(population):
        genes = population.order if population.order.size else population.label
        parts = (genes, population.members, population.violated, population.marks)
        vars(population)["bytes"] = [part.reshape(-1).view(np.uint8).data for part in parts]
    return cast(list[memoryview], vars(population)["bytes"])


def genes_for(context: Context, individual: Individual) -> list[int]:
    """Its genes as this context numbers the values, which another toolbox may do differently."""
    if context.ordered:
        return individual._genes
    return context.identity.translate(individual._genes, individual._notes.origin)


def stack(context: Context, individuals: Sequence[Individual], population: Population) -> None:
    """Copy the individuals, checked, into the population's rows."""
    if not individuals:
        return
    sizes, identity, unchecked = context.sizes, context.identity, context.ordered
    pack, (genes, members, violated, marks) = _packer(len(sizes)).pack, _bytes_of(population)
    # What was noted for another search says nothing about this one.
    blanks = bytes(len(violated) // len(individuals)), bytes(len(marks) // len(individuals))
    rows = []
    for each in individuals:
        own, changed, notes = each._genes, each._changed, each._notes
        if len(own) != len(sizes):
            raise InputError(f"an individual has {len(own)} values for {len(sizes)} variables")
        if notes.origin is identity:
            rows.append((pack(*own), _MEMBER.pack(changed, notes[1]), notes[2], notes[3]))
            if changed != NOTHING and (changed < 0 or not 0 <= own[changed] < sizes[changed]):
                unchecked = True
        else:
            rows.append((pack(*genes_for(context, each)), _MEMBER.pack(EVERYTHING, 0), *blanks))
            unchecked = True
    genes[:], members[:], violated[:], marks[:] = map(b"".join, zip(*rows, strict=True))
    if unchecked:
        _check_genes(context, population.order if context.ordered else population.label)
    if context.ordered:
        known = (each._notes.origin is identity and each._notes.decoded for each in individuals)
        population.label[:] = [label or [0] * len(sizes) for label in known]


def write_into(identity: object, population: Population, individuals: Sequence[Individual]) -> None:
    """Make each individual its row of the population, fitness aside."""
    labels, ordered = population.label.tolist(), population.order.size > 0
    genes = population.order.tolist() if ordered else labels
    _, members, violated, marks = _bytes_of(population)
    wide, narrow = 8 * population.violated.shape[1], 8 * population.marks.shape[1]
    for row, (changed, violations) in enumerate(_MEMBER.iter_unpack(members)):
        individual = individuals[row]
        individual._genes, individual._changed = genes[row], changed
        individual._notes = Notes(
            identity,
            violations,
            violated[row * wide : (row + 1) * wide].tobytes(),
            marks[row * narrow : (row + 1) * narrow].tobytes(),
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


def _check_genes(context: Context, genes: Label) -> None:
    if context.ordered:
        if (wrong := np.sort(genes) != np.arange(genes.shape[1])).any():
            order = genes[wrong.any(axis=1).argmax()].tolist()
            raise InputError(f"an order must hold each variable once, unlike {order}")
        return
    outside = genes.view(np.uint32) >= context.sizes.view(np.uint32)  # a negative reads as huge
    if np.count_nonzero(outside):
        row, x = np.argwhere(outside)[0].tolist()
        raise out_of_domain(context, x, int(genes[row, x]))


def out_of_domain(context: Context, x: int, value: int) -> InputError:
    """The error for a value index that x does not have."""
    names = context.compiled.model.names
    name = f"variable {names[x]!r}" if x < len(names) else "a hidden variable"
    return InputError(
        f"an operator gave {name} (position {x}) the value index {value}, which is out of its "
        f"domain: indices run from 0 to {context.sizes[x] - 1}"
    )
