"""The individuals that a run starts from, and those that it ends with."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ctlea.operators import Individual
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.roles.conversion import as_individual, stack
from ctlea.operators.engine.state import EVERYTHING
from ctlea.operators.individual import NO_NOTES, Fitness
from ctlea.problems.errors import InputError


def given_population(context: Context, population: Any) -> list[Individual]:
    """Checked copies, which remember nothing of an earlier run."""
    if isinstance(population, str | Mapping | Individual) or not isinstance(population, Iterable):
        raise InputError(f"population must be a list of individuals, not {population!r}")
    individuals = []
    for place, member in enumerate(population):
        try:
            if isinstance(member, Mapping):
                raise InputError("it is an assignment; start from one with solve(initial=...)")
            individual = copy.copy(as_individual(member))
            individual._notes, individual._changed = NO_NOTES, EVERYTHING
            stack(context, [individual], context.room_for(1))  # which checks it
        except InputError as error:
            cause = str(error).replace("an operator gave", "it gives")
            raise InputError(f"population[{place}]: {cause}") from None
        individual.fitness.wvalues = ()
        individuals.append(individual)
    if not individuals:
        raise InputError("population is empty; leave it out to start from random individuals")
    return individuals


def is_plain(individual: Individual) -> bool:
    """Whether a row of arrays says all that there is to say about it."""
    defaults = type(individual) is Individual and type(individual.fitness) is Fitness
    return defaults and not vars(individual)


class Start(NamedTuple):
    popsize: int
    given: list[Individual]
    """The first of the population. The toolbox makes the rest."""


def impose_initial(context: Context, labels: Any) -> None:
    """Half of the first labels take the earlier assignment, and half keep the search diverse."""
    if len(initial := context.run.initial) and not context.ordered:
        for label in labels[: (len(labels) + 1) // 2]:
            label[:] = np.where(initial >= 0, initial, label).tolist()
