"""Algorithm 1 for any toolbox. For one seed it does exactly what the compiled loop does."""

import copy
import gc
import random
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ctlea.evolution.toolbox import Toolbox, built_in, is_stock
from ctlea.operators import Individual
from ctlea.operators.engine.admission import (
    admit,
    checked_genes,
    cost,
    known_violations,
    stack,
    write_into,
)
from ctlea.operators.engine.context import kernel_types
from ctlea.operators.engine.jit import precompile, type_of
from ctlea.operators.engine.lookup import count_violations
from ctlea.operators.engine.roles import ROLES, Bound
from ctlea.operators.engine.rows import offer
from ctlea.operators.lazy import Verification, lazy_objective
from ctlea.problems.errors import InputError
from ctlea.problems.seeds import derived_seed
from ctlea.running.journal import begin_generation, end_generation
from ctlea.running.watch import Watch

_GLOBAL_RANDOM = threading.RLock()
_OBJECTS_PER_MEMBER = 25
"""More than a parent, its child and their copies in passing hold between them."""


class _StoppedError(Exception):
    """The watch has ended the run in the middle of a generation."""


class PythonLoop:
    def __init__(self, toolbox: Toolbox, watch: Watch) -> None:
        self._toolbox, self._context, self._watch = toolbox, toolbox._context, watch
        self._queued: list[Bound] = []

    def run(self, popsize: int, report: Callable[[Callable[[], list[Individual]]], None]) -> None:
        """Evolve to the end, and call `report` after each generation."""
        self._watch.enlist(self._context)
        self._compile()
        try:
            with _seeded(self._context.seed), _fewer_collections(popsize), self._watch.alarm():
                for population in self._generations(popsize):
                    report(partial(copy.deepcopy, population))
        except _StoppedError:
            pass

    def _generations(self, popsize: int) -> Iterator[list[Individual]]:
        toolbox = self._toolbox
        clone = Individual.__deepcopy__ if is_stock(toolbox, "clone") else toolbox.clone
        population = self._admitted("population", toolbox.population(n=popsize))
        self._evaluate(population)
        yield population
        while self._watch.poll() and begin_generation(toolbox.run):
            parents = self._admitted("select", toolbox.select(population, popsize))
            offspring = [clone(parent) for parent in parents]
            self._vary("mate", offspring, 2)
            self._vary("move", offspring, 1)
            self._vary("improve", offspring, 1)
            self._evaluate(offspring)
            population = self._admitted("survive", toolbox.survive(population, offspring))
            yield population

    def _vary(self, role: str, offspring: list[Individual], arity: int) -> None:
        if not hasattr(self._toolbox, role):
            return
        operator, kernel = getattr(self._toolbox, role), built_in(self._toolbox, role)
        if kernel:
            self._queued.append(kernel)
            return
        self._run_queued(offspring)
        for at in range(0, len(offspring) - arity + 1, arity):
            children = operator(*offspring[at : at + arity])
            if not isinstance(children, tuple | list) or len(children) != arity:
                shape = "(individual,)" if arity == 1 else "(one, other)"
                raise InputError(f"{role} must return {shape}, not {children!r}")
            offspring[at : at + arity] = map(admit, children)
            self._poll()

    def _evaluate(self, individuals: list[Individual]) -> None:
        toolbox, context = self._toolbox, self._context
        kernel, checks = built_in(toolbox, "evaluate"), context.status.checks
        if kernel and is_stock(toolbox, "map") and not context.network.costly:
            self._queued.append(kernel)
            fitnesses: Iterable[Any] = zip(self._run_queued(individuals))
        else:
            self._run_queued(individuals)
            checks = context.status.checks
            checked_genes(context, individuals)
            fitnesses = self._polled(toolbox.map(toolbox.evaluate, individuals))
        for individual, fitness in zip(individuals, fitnesses, strict=True):
            try:
                (value,) = fitness
                individual.fitness.wvalues = (float(value) * individual.fitness.weights[0],)
            except (TypeError, ValueError):
                raise InputError(f"evaluate must return (number,), not {fitness!r}") from None
        self._keep_best(individuals, counted=context.status.checks > checks)
        self._poll()
        end_generation(context.run, np.array([cost(individual) for individual in individuals]))

    def _keep_best(self, individuals: list[Individual], counted: bool) -> None:
        """By true violations, since an objective of the user's own may measure anything."""
        context = self._context
        if context.network.costly:
            Verification(lazy_objective, context, {}).update(individuals)
        fewest = int(context.status.fewest)
        for individual in individuals:
            violations = known_violations(context, individual)
            if violations is None and context.ordered:
                raise InputError("an order needs greedy_decoder to evaluate it, in this process")
            if violations is None:
                context.status.uncounted |= not counted
                violations = count_violations(context.run, individual.label.copy())
            if violations < fewest:
                fewest = violations
                offer(context.run, individual.label, violations)

    def _admitted(self, role: str, individuals: Iterable[Any] | None) -> list[Individual]:
        if individuals is None or not (listed := list(map(admit, individuals))):
            raise InputError(f"{role} must return individuals, not {individuals!r}")
        return listed

    def _run_queued(self, individuals: list[Individual]) -> list[float]:
        """Built-in operators in a row share one copy of the population. Returns its fitness."""
        if not self._queued:
            return []
        population, kernels, self._queued = stack(self._context, individuals), self._queued, []

        def job() -> None:
            for kernel in kernels:
                kernel.run_kernel(population)

        self._watch.run(job)
        write_into(self._context, population, individuals)
        fitness: list[float] = population.fitness.tolist()
        return fitness

    def _polled(self, items: Iterable[Any]) -> Iterator[Any]:
        for item in items:
            yield item
            self._poll()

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


@contextmanager
def _fewer_collections(popsize: int) -> Iterator[None]:
    """Let the cycle collector wait for more objects than a generation makes and frees.

    Otherwise every child outlives the young collections, and full ones take half of the time.
    """
    young, *older = gc.get_threshold()
    if young:  # zero means that the user has turned collection off
        gc.set_threshold(max(young, min(_OBJECTS_PER_MEMBER * popsize, 2**31 - 1)), *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)
