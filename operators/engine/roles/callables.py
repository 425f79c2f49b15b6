"""The DEAP-style callable that wraps a kernel, for each role."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

from numba import types

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.roles import adapters
from ctlea.operators.engine.roles.binding import Bound
from ctlea.operators.engine.roles.conversion import as_individual, cost, stack, write_into
from ctlea.operators.engine.roles.kernels import Kernel
from ctlea.operators.engine.state import Population
from ctlea.operators.individual import Individual
from ctlea.problems.errors import InputError, whole_number

_INTEGERS, _FLOATS = types.int64[::1], types.float64[::1]


class Creation(Bound):
    """`individual()`"""

    role, adapt, arrays = "individual", adapters.creation, (_INTEGERS,)

    def apply(self) -> Individual:
        return self.create(1)[0]

    def create(self, count: int) -> list[Individual]:
        context = self.context
        if not context.sizes.all():
            raise InputError("a variable has an empty domain, so there are no individuals")
        individuals = [Individual() for _ in range(count)]
        with context.lock:
            population = context.room_for(count)
            self.run_kernel(population, population)
            write_into(context.identity, population, individuals)
        return individuals


class OnIndividuals(Bound):
    """An operator that works on individuals in place, on one or on many at a time."""

    arrays = (_INTEGERS, _INTEGERS)

    def __init__(self, kernel: Kernel, context: Context, options: Mapping[str, Any]) -> None:
        if kernel.orders != context.ordered:
            kind = "orders, as rsawea's are" if kernel.orders else "labels, unlike rsawea's"
            raise InputError(f"{kernel.name} works on individuals that are {kind}")
        super().__init__(kernel, context, options)

    def update(self, individuals: Sequence[Individual]) -> Population:
        """Run the kernel on them all, and return the rows that it worked on."""
        population = self.context.room_for(len(individuals))
        stack(self.context, individuals, population)
        self.run_kernel(population, population)
        write_into(self.context.identity, population, individuals)
        return population

    def vary(self, *parents: Any) -> tuple[Individual, ...]:
        children = tuple(map(as_individual, parents))
        self.update(children)
        for child in children:
            child.fitness.wvalues = ()
        return children


class Evaluation(OnIndividuals):
    """`evaluate(individual)` gives a 1-tuple."""

    role, adapt = "evaluate", adapters.evaluation

    def apply(self, individual: Any) -> tuple[float, ...]:
        self.check_weights(individual)
        return tuple(self.update([as_individual(individual)]).fitness.tolist())

    def check_weights(self, individual: Any) -> None:
        if (
            self.kernel.built_in
            and hasattr(individual, "fitness")
            and individual.fitness.weights[0] > 0
        ):
            raise InputError(
                f"{self.kernel.name} gives a number to minimise, but the individual's fitness has "
                "a positive weight; use weights=(-1.0,), or an evaluate of your own"
            )


class Variation(OnIndividuals):
    """`move(individual)` changes it and gives it back in a 1-tuple, as a DEAP mutation does."""

    role, adapt = "move", adapters.variation

    def apply(self, individual: Any) -> tuple[Individual, ...]:
        return self.vary(individual)


class Crossover(OnIndividuals):
    """`mate(one, other)` changes both and gives them back."""

    role, adapt = "mate", adapters.crossover

    def apply(self, one: Any, other: Any) -> tuple[Individual, ...]:
        return self.vary(one, other)


class Selection(Bound):
    """`select(population, k)` gives k of its members, with repetition."""

    role, adapt, arrays = "select", adapters.selection, (_FLOATS, _INTEGERS)

    def apply(self, population: Sequence[Any], k: int) -> list[Any]:
        context, size = self.context, len(population)
        k = k if type(k) is int and k >= 0 else whole_number("k", k)
        if not size:
            if k:
                raise InputError("cannot select from an empty population")
            return []
        context.make_room_to_select(max(size, k))
        buffers, cells = context.run.buffers, context.buffer_cells
        cells.candidates[0], cells.choices[0] = size, k
        buffers.fitness[:size] = [cost(individual) for individual in population]
        self.run_kernel(context.run.spare, context.run.spare)
        return [population[index] for index in buffers.chosen[:k].tolist()]


class Survival(Bound):
    """`survive(parents, offspring)` gives the next population."""

    role, adapt = "survive", adapters.survival
    arrays = (types.int64[:, ::1], _FLOATS, _INTEGERS)

    def __init__(self, kernel: Kernel, context: Context, options: Mapping[str, Any]) -> None:
        if kernel.orders and not context.ordered:
            raise InputError(f"{kernel.name} works on individuals that are orders, as rsawea's are")
        super().__init__(kernel, context, options)

    def apply(self, parents: Sequence[Any], offspring: Sequence[Any]) -> Sequence[Any]:
        if self.kernel.does_nothing or not parents or not offspring:
            return offspring
        context, everyone = (
            self.context,
            [*map(as_individual, parents), *map(as_individual, offspring)],
        )
        context.make_room_to_survive(len(parents), len(offspring))
        elders, survivors = context.room_for(len(parents), 1), context.room_for(len(offspring))
        for part, rows in (
            (everyone[: len(parents)], elders),
            (everyone[len(parents) :], survivors),
        ):
            stack(context, part, rows)
            rows.fitness[:] = [*map(cost, part)]
        self.run_kernel(elders, survivors)
        chosen = [copy.copy(everyone[row]) for row in context.run.buffers.chosen[: len(offspring)]]
        write_into(context.identity, survivors, chosen)
        for individual, fitness in zip(chosen, survivors.fitness.tolist(), strict=True):
            individual.fitness.wvalues = (-fitness,)
        return chosen


ROLES: dict[str, type[Bound]] = {
    "individual": Creation,
    "evaluate": Evaluation,
    "select": Selection,
    "mate": Crossover,
    "move": Variation,
    "improve": Variation,
    "survive": Survival,
}
OPTIONAL_ROLES = ("mate", "move", "improve")


def bind(kernel: Kernel, alias: str, context: Context, options: Mapping[str, Any]) -> Bound:
    """The kernel in the role that it declares, or else the one that its alias names."""
    if alias in ("population", "clone", "map", "dependence"):
        raise InputError(f"a kernel cannot be registered as {alias}; use a Python function")
    callable_type = ROLES.get(kernel.role or alias, Variation)
    if ROLES.get(alias, callable_type) is not callable_type:
        raise InputError(f"{kernel.name} cannot be {alias}; register it as {kernel.role}")
    return callable_type(kernel, context, options)
