"""Algorithm 1 for any toolbox. For one seed it does exactly what the compiled loop does."""

import random
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ctlea.compiled_loop import ROLES
from ctlea.journal import begin_generation, end_generation
from ctlea.operators import Individual
from ctlea.operators.admission import admit, cost, row_of
from ctlea.operators.context import derived_seed, kernel_types
from ctlea.operators.jit import precompile, type_of
from ctlea.operators.lookup import count_violations
from ctlea.operators.rows import offer
from ctlea.operators.state import NOTHING
from ctlea.problems.errors import InputError
from ctlea.toolbox import Toolbox, built_in
from ctlea.watch import Watch

_GLOBAL_RANDOM = threading.RLock()


class _StoppedError(Exception):
    """The watch has ended the run in the middle of a generation."""


class PythonLoop:
    def __init__(self, toolbox: Toolbox, watch: Watch) -> None:
        self._toolbox, self._context, self._watch = toolbox, toolbox._context, watch

    def run(self, popsize: int, report: Callable[[Callable[[], list[Individual]]], None]) -> None:
        """Evolve to the end, and call `report` after each generation."""
        self._watch.enlist(self._context)
        self._compile()
        try:
            with _seeded(self._context.seed):
                for population in self._generations(popsize):
                    report(lambda now=population: list(map(self._toolbox.clone, now)))
        except _StoppedError:
            pass

    def _generations(self, popsize: int) -> Iterator[list[Individual]]:
        toolbox = self._toolbox
        population = self._admitted("population", toolbox.population(n=popsize))
        self._evaluate(population)
        yield population
        while self._watch.poll() and begin_generation(toolbox.run):
            parents = self._admitted("select", toolbox.select(population, popsize))
            offspring = [toolbox.clone(parent) for parent in parents]
            self._vary("mate", offspring, 2)
            self._vary("move", offspring, 1)
            self._vary("improve", offspring, 1)
            self._evaluate(offspring)
            population = self._admitted("survive", toolbox.survive(population, offspring))
            yield population

    def _vary(self, role: str, offspring: list[Individual], arity: int) -> None:
        if not hasattr(self._toolbox, role):
            return
        operator = getattr(self._toolbox, role)
        if role == "improve" and built_in(self._toolbox, role):
            operator = self._aside(operator)
        for at in range(0, len(offspring) - arity + 1, arity):
            children = operator(*offspring[at : at + arity])
            if not isinstance(children, tuple | list) or len(children) != arity:
                shape = "(individual,)" if arity == 1 else "(one, other)"
                raise InputError(f"{role} must return {shape}, not {children!r}")
            offspring[at : at + arity] = self._admitted(role, children)
            self._poll()

    def _evaluate(self, individuals: list[Individual]) -> None:
        toolbox, context = self._toolbox, self._context
        fitnesses = toolbox.map(toolbox.evaluate, individuals)
        for individual, fitness in zip(individuals, fitnesses, strict=True):
            try:
                (value,) = fitness
                individual.fitness.values = (float(value),)
            except (TypeError, ValueError):
                raise InputError(f"evaluate must return (number,), not {fitness!r}") from None
            row = row_of(context, individual)
            changed, violations = row.members.item(0)
            if changed != NOTHING:  # the objective is the user's own
                violations = count_violations(context.run, row.label[0])
            offer(context.run, row.label[0], violations)
            self._poll()
        end_generation(context.run, np.array([cost(individual) for individual in individuals]))

    def _admitted(self, role: str, individuals: Sequence[Any] | None) -> list[Individual]:
        if individuals is None or not (listed := list(individuals)):
            raise InputError(f"{role} must return individuals, not {individuals!r}")
        return [admit(self._context, individual) for individual in listed]

    def _aside(self, operator: Callable[[Individual], Any]) -> Callable[[Individual], Any]:
        """A long kernel runs in another thread, so that the clock and Ctrl-C can stop it."""

        def call(individual: Individual) -> Any:
            results = []
            self._watch.run(lambda: results.append(operator(individual)))
            return results[0]

        return call

    def _poll(self) -> None:
        if not self._watch.poll():
            raise _StoppedError

    def _compile(self) -> None:
        operators = [op for role in ROLES if (op := built_in(self._toolbox, role))]
        run, _, floats, _ = kernel_types()

        def job() -> None:
            for operator in operators:
                operator.compile()
            precompile(begin_generation, run)
            precompile(end_generation, run, floats)
            precompile(count_violations, run, type_of(self._context.run.best))

        own = [begin_generation, end_generation, count_violations]
        self._watch.compile([*own, *(operator.kernel for operator in operators)], job)


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global generators that DEAP draws from, and put their state back afterwards."""
    with _GLOBAL_RANDOM:
        saved, saved_numpy = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(derived_seed(seed) % 2**32)
        try:
            yield
        finally:
            random.setstate(saved)
            np.random.set_state(saved_numpy)
