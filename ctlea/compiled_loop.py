"""Algorithm 1 for a toolbox whose operators are all kernels. It runs without the GIL."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types

from ctlea.journal import begin_generation, end_generation
from ctlea.operators import Individual
from ctlea.operators.admission import unstack
from ctlea.operators.context import Context, check_room, kernel_types
from ctlea.operators.forward_arrays import as_plain
from ctlea.operators.jit import compiled, inlined, precompile, type_of
from ctlea.operators.label_list import needs_room
from ctlea.operators.lookup import violations_of
from ctlea.operators.roles import (
    Bound,
    Creation,
    Crossover,
    Evaluation,
    Operator,
    Selection,
    Survival,
    Variation,
    bad_output,
)
from ctlea.operators.rows import copy_row, offer
from ctlea.operators.state import (
    BAD_OUTPUT,
    NOTHING,
    Floats,
    Integers,
    Population,
    Run,
    new_population,
)
from ctlea.search import Search
from ctlea.toolbox import Toolbox, built_in, make_population, unwrap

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


_ABSENT = Operator("_ABSENT", Variation, _leave_alone)


def kernels_of(toolbox: Toolbox) -> list[Bound] | None:
    """The operator of each role, or None if any registration needs the Python loop."""
    population = toolbox.population
    stock = (
        unwrap(toolbox.clone) == (copy.deepcopy, {})
        and unwrap(toolbox.map) == (map, {})
        and getattr(population, "func", None) is make_population
        and population.args == (toolbox,)
    )
    operators = []
    for role, front in ROLES.items():
        operator = built_in(toolbox, role)
        if role in OPTIONAL_ROLES and not hasattr(toolbox, role):
            operator = Variation(_ABSENT, toolbox._context, {})
        elif not (isinstance(operator, front) and operator.compiled):
            return None
        operators.append(operator)
    return operators if stock else None


class CompiledLoop(Search):
    def __init__(self, name: str, context: Context, operators: list[Bound], popsize: int) -> None:
        super().__init__(name, context)
        one = sum(array.nbytes for array in new_population(context.network, 1, context.ordered))
        check_room(2 * popsize * one, f"a population of {popsize:,}")
        context.add_scratch_for(popsize)
        options = np.zeros((len(operators), max(len(each.options) for each in operators) + 1))
        for row, operator in zip(options, operators, strict=True):
            row[: len(operator.options)] = operator.options
        populations = [new_population(context.network, popsize, context.ordered) for _ in range(2)]
        self._operators, self._popsize = operators, popsize
        self._populations = tuple(populations)
        self._arrays = (self._populations, np.zeros(popsize, np.int64), options)

    def kernels(self) -> Sequence[Any]:
        return _loop, *(operator.kernel for operator in self._operators)

    def compile(self) -> None:
        for operator in self._operators:
            operator.compile()
        # With kernels typed by signature alone, one cached loop serves every toolbox.
        kernels = [types.FunctionType(types.none(*op.argument_types())) for op in self._operators]
        precompile(_loop, kernel_types()[0], *map(type_of, self._arrays), *kernels)

    def advance(self, work: int) -> None:
        context = self.context
        self._allow(work)
        context.make_room_for_labels(self._popsize)
        _loop(context.run, *self._arrays, *self.kernels()[1:])
        if context.status.outcome == BAD_OUTPUT:
            raise bad_output(context)

    def individuals(self) -> list[Individual]:
        """Copies of the present population."""
        return unstack(self.context, self._populations[self.context.status.generations % 2])
