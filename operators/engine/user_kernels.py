"""`@kernel`: a user's function as an operator of the compiled loop, with its output checked."""

import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numba

from ctlea.operators.engine.bits import copy, fill, lowest_bit
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.forward_arrays import as_plain
from ctlea.operators.engine.jit import OPTIONS, inlined
from ctlea.operators.engine.roles import Crossover, Evaluation, Operator, Selection, Variation
from ctlea.operators.engine.rows import relabel
from ctlea.operators.engine.state import BAD_OUTPUT, Floats, Integers, Population, Run
from ctlea.operators.objective import update_violated
from ctlea.problems.errors import InputError, unknown


class UserKernel:
    """A function marked with `@kernel`. The name that it is registered under gives its role."""

    def __init__(self, function: Callable[..., Any]) -> None:
        function = getattr(function, "py_func", function)
        self.function, self.name, self.__doc__ = function, function.__name__, function.__doc__
        if not function.__qualname__.endswith(".function"):
            function.__qualname__ += ".function"  # where pickle will now find it
        self.parameters = list(inspect.signature(function).parameters.values())
        if "random" in function.__code__.co_names:
            raise InputError(
                f"the kernel {self.name} uses random numbers that the run's seed does not cover; "
                "use random_index and random_fraction"
            )
        if len(self.parameters) < 3:
            raise InputError(f"the kernel {self.name} needs three parameters: run and two arrays")

    def __reduce__(self) -> tuple[Any, ...]:
        return UserKernel, (self.function,)

    def operator(self, role: str, options: Mapping[str, Any]) -> Operator:
        """The operator for a role. Options become constants of its kernel."""
        if role in ("individual", "population", "survive", "clone", "map"):
            raise InputError(f"a kernel cannot be registered as {role}; use a Python function")
        defaults = {parameter.name: parameter.default for parameter in self.parameters[3:]}
        for name in options:
            if name not in defaults:
                raise unknown(f"option of {self.name}", name, defaults)
        values = {**defaults, **options}
        for name, value in values.items():
            if not isinstance(value, int | float):
                raise InputError(f"the option {name} of the kernel {self.name} needs a number")
        return _operator(self, role, *values.values())


def kernel(function: Callable[..., Any]) -> UserKernel:
    """Compile an operator with Numba, so that a toolbox with it keeps the compiled loop.

    By role, the function is one of these, with any numeric options after the first three:

        move, improve   f(run, label, violated)    changes `label`
        evaluate        f(run, label, violated)    returns a number to minimise
        mate            f(run, one, other)         changes both labels
        select          f(run, fitness, chosen)    fills `chosen` with rows
    """
    return UserKernel(function)


@inlined
def _reject(run: Run, variable: int, value: int) -> None:
    status = run.status
    status.outcome, status.halt = BAD_OUTPUT, 1
    status.bad_variable, status.bad_value = variable, value


@inlined
def _take_back(run: Run, population: Population, row: int, label: Integers) -> None:
    for x in range(len(label)):
        if 0 <= label[x] < run.network.variables[x].values:
            relabel(population, row, x, label[x])
        else:
            _reject(run, x, label[x])


@inlined
def _list_violated(run: Run, population: Population, row: int) -> int:
    """List the row's violated constraints in the scratch space, after a label. Return the end."""
    update_violated(run, population, row)
    end = population.label.shape[1]
    for w, word in enumerate(population.violated[row]):
        while word:
            run.scratch[end] = 64 * w + lowest_bit(word)
            word &= word - 1
            end += 1
    return int(end)


@lru_cache(maxsize=256, typed=True)
def _operator(user: UserKernel, role: str, *extras: float) -> Operator:
    function = numba.njit(nogil=True, boundscheck=True)(user.function)

    def vary(run: Run, population: Population, options: Floats) -> None:
        label = run.scratch[: population.label.shape[1]]
        for row in range(len(population.label)):
            violated = run.scratch[len(label) : _list_violated(run, population, row)]
            copy(population.label[row], label)
            function(run, as_plain(label), as_plain(violated), *extras)
            _take_back(run, population, row, label)
            if run.status.halt:
                return

    def evaluate(run: Run, population: Population, options: Floats) -> None:
        label = run.scratch[: population.label.shape[1]]
        for row in range(len(population.label)):
            violated = run.scratch[len(label) : _list_violated(run, population, row)]
            copy(population.label[row], label)
            population.fitness[row] = function(run, as_plain(label), as_plain(violated), *extras)
            if run.status.halt:
                return

    def mate(run: Run, population: Population, options: Floats) -> None:
        count = population.label.shape[1]
        one, other = run.scratch[:count], run.scratch[count : 2 * count]
        for row in range(0, len(population.label) - 1, 2):
            copy(population.label[row], one)
            copy(population.label[row + 1], other)
            function(run, as_plain(one), as_plain(other), *extras)
            _take_back(run, population, row, one)
            _take_back(run, population, row + 1, other)
            if run.status.halt:
                return

    def select(run: Run, fitness: Floats, chosen: Integers, options: Floats) -> None:
        fill(chosen, 0)
        function(run, fitness, chosen, *extras)
        for i in range(len(chosen)):
            if not 0 <= chosen[i] < len(fitness):
                _reject(run, -1, chosen[i])
                chosen[i] = 0

    roles: dict[str, tuple[Any, Any]] = {
        "evaluate": (Evaluation, evaluate),
        "mate": (Crossover, mate),
        "select": (Selection, select),
    }
    front, adapter = roles.get(role, (Variation, vary))
    jitted = numba.njit(nogil=True, **OPTIONS)(adapter)
    return Operator(user.name, front, jitted, prepare=_prepare, by_user=True)


def _prepare(context: Context) -> None:
    context.add_scratch_for(len(context.sizes) + len(context.network.constraints))
