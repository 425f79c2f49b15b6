"""Algorithm 1 for a toolbox whose operators are all kernels. It runs without the GIL."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import config, types

from ctlea.evolution.toolbox import Toolbox, built_in, is_stock
from ctlea.operators import Individual
from ctlea.operators.engine.admission import unstack
from ctlea.operators.engine.context import kernel_types
from ctlea.operators.engine.forward_arrays import as_plain
from ctlea.operators.engine.jit import compiled, inlined, pointer_to, precompile, type_of
from ctlea.operators.engine.label_list import needs_room
from ctlea.operators.engine.lookup import violations_of
from ctlea.operators.engine.roles import OPTIONAL_ROLES, ROLES, Bound, bad_output
from ctlea.operators.engine.rows import copy_row, offer
from ctlea.operators.engine.state import (
    BAD_OUTPUT,
    NOTHING,
    Floats,
    Integers,
    Population,
    Run,
    new_population,
)
from ctlea.problems.limits import check_room
from ctlea.running.journal import begin_generation, end_generation
from ctlea.running.search import TURN, Search
from ctlea.running.watch import Watch

_CREATE, _EVALUATE, _SELECT, _MATE, _MOVE, _IMPROVE, _SURVIVE = range(len(ROLES))


@inlined
def _take_stock(run: Run, population: Population) -> bool:
    """Keep the best label. Returns False if a halt has left the generation unfinished."""
    for row in range(len(population.label)):
        if population.members[row].changed == NOTHING:
            offer(run, population.label[row], population.members[row].violations)
        elif not run.status.halt:
            offer(run, population.label[row], violations_of(run, population.label[row]))
    if run.status.halt:
        return False
    end_generation(run, as_plain(population.fitness))
    return True


@compiled
def _loop(
    run: Run,
    populations: tuple[Population, Population],
    chosen: Integers,
    options: Floats,
    create: Any,
    evaluate: Any,
    select: Any,
    mate: Any,
    move: Any,
    improve: Any,
    survive: Any,
) -> None:
    status = run.status
    if status.log_length == 0:
        create(run, populations[0], options[_CREATE])
        evaluate(run, populations[0], options[_EVALUATE])
        _take_stock(run, populations[0])
    while not needs_room(run, len(chosen)) and begin_generation(run):
        parents = populations[1 - status.generations % 2]
        offspring = populations[status.generations % 2]
        select(run, as_plain(parents.fitness), chosen, options[_SELECT])
        for row in range(len(chosen)):
            copy_row(parents, chosen[row], offspring, row)
        mate(run, offspring, options[_MATE])
        move(run, offspring, options[_MOVE])
        improve(run, offspring, options[_IMPROVE])
        evaluate(run, offspring, options[_EVALUATE])
        if _take_stock(run, offspring):
            survive(run, parents, offspring, options[_SURVIVE])


@compiled
def _leave_alone(run: Run, population: Population, options: Floats) -> None:
    """Stands in for an optional role that is not registered."""


def kernels_of(toolbox: Toolbox) -> list[Bound | None] | None:
    """The operator of each role, or None if any registration needs the Python loop."""
    operators = [built_in(toolbox, role) for role in ROLES]
    compiled_roles = (
        operator is not None or (role in OPTIONAL_ROLES and not hasattr(toolbox, role))
        for role, operator in zip(ROLES, operators, strict=True)
    )
    stock = all(is_stock(toolbox, role) for role in ("population", "clone", "map"))
    return operators if stock and all(compiled_roles) and not toolbox.run.network.costly else None


class CompiledLoop(Search):
    def __init__(self, toolbox: Toolbox, popsize: int) -> None:
        super().__init__(toolbox._algorithm, toolbox._context)
        context, operators = self.context, kernels_of(toolbox) or []
        one = sum(array.nbytes for array in new_population(context.network, 1, context.ordered))
        check_room(2 * popsize * one, f"a population of {popsize:,}")
        context.add_scratch_for(popsize)
        self._kernels = [operator.kernel if operator else _leave_alone for operator in operators]
        self._by_user = any(each.operator.by_user for each in operators if each)
        self._improves = hasattr(toolbox, "improve")
        options = np.zeros(
            (len(operators), max(len(each.options) for each in operators if each) + 1)
        )
        for row, operator in zip(options, operators, strict=True):
            if operator:
                row[: len(operator.options)] = operator.options
        populations = [new_population(context.network, popsize, context.ordered) for _ in range(2)]
        self._popsize, self._populations = popsize, (populations[0], populations[1])
        self._arrays = (self._populations, np.zeros(popsize, np.int64), options)

    def kernels(self) -> Sequence[Any]:
        return _loop, *self._kernels

    def compile(self) -> None:
        signatures = [front.argument_types() for front in ROLES.values()]
        for kernel, signature in zip(self._kernels, signatures, strict=True):
            precompile(kernel, *signature)
        # With kernels typed by signature alone, one cached loop serves every toolbox.
        kernels = [types.FunctionType(types.none(*signature)) for signature in signatures]
        precompile(_loop, kernel_types()[0], *map(type_of, self._arrays), *kernels)

    def run(self, watch: Watch) -> None:
        """Most runs of a study end within one turn, and a thread would cost them a tenth more."""
        self.attach(watch)
        network, widest = self.context.network, int(self.context.sizes.max(initial=0))
        most_checks = self._popsize * (len(network.arcs) + len(network.variables)) * widest
        unpredictable = self._by_user or self._improves or config.DISABLE_JIT
        if most_checks < TURN and not unpredictable and watch.poll():
            self.advance(TURN)
        if self.running:
            super().run(watch)

    def advance(self, work: int) -> None:
        context = self.context
        self._allow(work)
        context.make_room_for_labels(self._popsize)
        kernels = self._kernels if self._by_user else map(pointer_to, self._kernels)
        _loop(context.run, *self._arrays, *kernels)
        if context.status.outcome == BAD_OUTPUT:
            raise bad_output(context)

    def individuals(self) -> list[Individual]:
        """Copies of the present population."""
        return unstack(self.context, self._populations[self.context.status.generations % 2])
