"""An operator is a kernel with a DEAP-style callable in front. The front depends on its role."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ctlea.operators.engine.admission import admit, cost, out_of_domain, stack, unstack, write_into
from ctlea.operators.engine.context import Context, kernel_types
from ctlea.operators.engine.jit import precompile
from ctlea.operators.engine.state import BAD_OUTPUT, RUNNING, Population, new_population
from ctlea.operators.individual import Individual
from ctlea.problems.errors import InputError, real_number, unknown, whole_number


class Number(NamedTuple):
    """A numeric option. It takes whole numbers if its default is one."""

    default: float
    least: float
    most: float

    def encode(self, name: str, value: object) -> float:
        if isinstance(self.default, int):
            return whole_number(name, value, int(self.least), int(self.most))
        return real_number(name, value, self.least, self.most)


class Choice(NamedTuple):
    """An option with named values, the first being the default. A kernel gets the position."""

    names: tuple[str, ...]

    @property
    def default(self) -> str:
        return self.names[0]

    def encode(self, name: str, value: object) -> float:
        if value not in self.names:
            raise unknown(name, value, self.names)
        return self.names.index(value)


@dataclass(frozen=True, eq=False, repr=False)
class Operator:
    """A built-in operator. Registering it in a toolbox binds it to that toolbox's problem."""

    name: str
    front: type["Bound"]
    kernel: Callable[..., Any]
    options: Mapping[str, Number | Choice] = field(default_factory=dict)
    prepare: Callable[[Context], None] | None = None
    """Adds the arrays that the kernel needs to the run."""
    on_orders: bool = False
    by_user: bool = False
    """A user's kernel may raise an error, or take any time."""

    def __repr__(self) -> str:
        return f"<operator {self.name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _find, (self.kernel.__module__, self.name)

    def __call__(self, *args: object, **options: object) -> Any:
        raise InputError(f"register {self.name} in a toolbox from make_toolbox, and call it there")

    def encode(self, options: Mapping[str, Any]) -> Any:
        """The options as the kernel takes them: an array, in the order of their declaration."""
        for name in options:
            if name not in self.options:
                raise unknown(f"option of {self.name}", name, self.options)
        values = [o.encode(name, options.get(name, o.default)) for name, o in self.options.items()]
        return np.array(values, dtype=np.float64)


def _find(module: str, name: str) -> Any:
    return getattr(import_module(module), name)


class Bound(ABC):
    """An operator with its search and its options."""

    def __init__(self, operator: Operator, context: Context, options: Mapping[str, Any]) -> None:
        self.operator, self.context, self.given = operator, context, dict(options)
        self.kernel, self.options = operator.kernel, operator.encode(options)
        if operator.prepare:
            operator.prepare(context)

    def __repr__(self) -> str:
        return repr(self.operator)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.operator, self.context, self.given)

    def __call__(self, *args: Any, **options: Any) -> Any:
        if options:
            return self.with_options(options)(*args)
        return self.apply(*args)

    def with_options(self, options: Mapping[str, Any]) -> "Bound":
        return type(self)(self.operator, self.context, {**self.given, **options})

    @abstractmethod
    def apply(self, *args: Any, **_: Any) -> Any:
        """Call the kernel with the arguments that DEAP gives this role."""

    @staticmethod
    def argument_types() -> tuple[Any, ...]:
        run, population, floats, _ = kernel_types()
        return run, population, floats

    def compile(self) -> None:
        precompile(self.kernel, *self.argument_types())

    def run_kernel(self, *arrays: Any) -> None:
        context = self.context
        with context.lock:  # a toolbox's `map` may use threads
            if context.tabu == "labels" and isinstance(arrays[0], Population):
                context.make_room_for_labels(len(arrays[0].label))
            self.kernel(context.run, *arrays, self.options)
            if context.status.outcome == BAD_OUTPUT:
                raise bad_output(context)


def bad_output(context: Context) -> InputError:
    """The error for what a user's kernel wrote. The run is then free to go on."""
    status = context.status
    status.outcome, status.halt = RUNNING, 0
    if status.bad_variable < 0:
        return InputError(f"a selection chose {status.bad_value}, which is not in the population")
    return out_of_domain(context, int(status.bad_variable), int(status.bad_value))


class Creation(Bound):
    """`individual()`"""

    def apply(self) -> Individual:
        return self.create(1)[0]

    def create(self, count: int) -> list[Individual]:
        context = self.context
        if not context.sizes.all():
            raise InputError("a variable has an empty domain, so there are no individuals")
        population = new_population(context.network, count, context.ordered)
        self.run_kernel(population)
        individuals = [Individual() for _ in range(count)]
        write_into(context, population, individuals)
        return individuals


class OnIndividuals(Bound):
    """An operator that works on individuals in place, on one or on many at a time."""

    def __init__(self, operator: Operator, context: Context, options: Mapping[str, Any]) -> None:
        if operator.on_orders != context.ordered:
            kind = "orders, as rsawea's are" if operator.on_orders else "labels, unlike rsawea's"
            raise InputError(f"{operator.name} works on individuals that are {kind}")
        super().__init__(operator, context, options)

    def update(self, individuals: Sequence[Individual]) -> list[float]:
        """Run the kernel on them all, and return the fitness that it leaves in each row."""
        population = stack(self.context, individuals)
        self.run_kernel(population)
        write_into(self.context, population, individuals)
        fitness: list[float] = population.fitness.tolist()
        return fitness

    def vary(self, *parents: Any) -> tuple[Individual, ...]:
        children = tuple(map(admit, parents))
        self.update(children)
        for child in children:
            child.fitness.wvalues = ()
        return children


class Evaluation(OnIndividuals):
    """`evaluate(individual)` gives a 1-tuple."""

    def apply(self, individual: Any) -> tuple[float, ...]:
        return tuple(self.update([admit(individual)]))


class Variation(OnIndividuals):
    """`move(individual)` changes it and gives it back in a 1-tuple, as a DEAP mutation does."""

    def apply(self, individual: Any) -> tuple[Individual, ...]:
        return self.vary(individual)


class Crossover(OnIndividuals):
    """`mate(one, other)` changes both and gives them back."""

    def apply(self, one: Any, other: Any) -> tuple[Individual, ...]:
        return self.vary(one, other)


class Selection(Bound):
    """`select(population, k)` gives k of its members, with repetition."""

    @staticmethod
    def argument_types() -> tuple[Any, ...]:
        run, _, floats, integers = kernel_types()
        return run, floats, integers, floats

    def apply(self, population: Sequence[Any], k: int) -> list[Any]:
        chosen = np.zeros(whole_number("k", k), np.int64)
        if not len(population):
            if k:
                raise InputError("cannot select from an empty population")
            return []
        self.context.add_scratch_for(len(population))
        self.run_kernel(
            np.array([cost(individual) for individual in population], np.float64), chosen
        )
        return [population[index] for index in chosen.tolist()]


class Survival(Bound):
    """`survive(parents, offspring)` gives the next population."""

    @staticmethod
    def argument_types() -> tuple[Any, ...]:
        run, population, floats, _ = kernel_types()
        return run, population, population, floats

    def apply(self, parents: Sequence[Any], offspring: Sequence[Any]) -> Sequence[Any]:
        if not parents or not offspring:
            return offspring
        survivors = self._with_fitness(offspring)
        self.run_kernel(self._with_fitness(parents), survivors)
        return unstack(self.context, survivors)

    def _with_fitness(self, individuals: Sequence[Any]) -> Population:
        population = stack(self.context, [*map(admit, individuals)])
        population.fitness[:] = [*map(cost, individuals)]
        return population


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
