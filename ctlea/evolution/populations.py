"""The individuals that a run starts from."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ctlea.operators import Individual
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.origin import Origin
from ctlea.operators.engine.roles.conversion import as_individual, genes_for, stack
from ctlea.operators.engine.state import EVERYTHING
from ctlea.operators.individual import NO_NOTES, Fitness
from ctlea.problems.errors import InputError


def given_population(context: Context, population: Any) -> list[Individual]:
    """Checked copies of the user's individuals, without what an earlier run noted in them."""
    if isinstance(population, str | Mapping | Individual) or not isinstance(population, Iterable):
        raise InputError(f"population must be a list of individuals, not {population!r}")
    individuals = []
    for place, member in enumerate(population):
        try:
            if isinstance(member, Mapping):
                raise InputError("it is an assignment; start from one with solve(initial=...)")
            individual = copy.copy(as_individual(member))
            individual._genes = genes_for(context, individual)
            individual._notes, individual._changed = NO_NOTES, EVERYTHING
            stack(context, [individual], context.room_for(1))  # which checks it
        except InputError as error:
            cause = str(error).replace("an operator gave", "it gives")
            raise InputError(f"population[{place}]: {cause}") from None
        individual.fitness.wvalues = ()
        individuals.append(individual)
    if not individuals:
        raise InputError("population is empty; leave it out to start from random individuals")
    note_origin(context, individuals)
    return individuals


def note_origin(context: Context, individuals: Iterable[Individual]) -> None:
    """Let those that no kernel has seen remember which values their indices stand for."""
    notes = NO_NOTES._replace(origin=Origin(context.compiled))
    for individual in individuals:
        if individual._notes.origin is None:
            individual._notes = notes


def is_plain(individual: Individual) -> bool:
    """Whether it has no class or attribute of the user's, which the compiled loop would lose."""
    our_types = type(individual) is Individual and type(individual.fitness) is Fitness
    return our_types and not vars(individual)


class Start(NamedTuple):
    popsize: int
    given: list[Individual]
    """The first of the population. The toolbox makes the rest."""


def impose_initial(context: Context, labels: Any) -> None:
    """Half of the first labels take the earlier assignment, and half keep the search diverse."""
    if len(initial := context.run.initial) and not context.ordered:
        for label in labels[: (len(labels) + 1) // 2]:
            label[:] = np.where(initial >= 0, initial, label).tolist()
