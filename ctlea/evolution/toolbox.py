"""A DEAP toolbox that binds built-in operators and users' kernels to its problem."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

from deap import base

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.roles import ROLES, Bound, Creation, Operator
from ctlea.operators.engine.state import Run
from ctlea.operators.engine.user_kernels import UserKernel
from ctlea.problems.errors import InputError, whole_number
from ctlea.problems.problem import Problem


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """The operators of one evolutionary algorithm on one problem. `make_toolbox` makes it."""

    def __init__(self, context: Context, algorithm: str, popsize: int) -> None:
        self._context, self._algorithm, self._popsize = context, algorithm, popsize
        super().__init__()
        self.register("population", make_population, self)

    @property
    def problem(self) -> Problem:
        return self._context.problem

    @property
    def run(self) -> Run:
        """What helpers such as `count_conflicts` take first."""
        return self._context.run

    def register(
        self, alias: str, function: Callable[..., Any], *args: Any, **options: Any
    ) -> None:
        """As in DEAP. The options of a built-in operator or a kernel are checked at once."""
        inner, given = unwrap(function)
        if isinstance(inner, Bound):
            given = {**inner.given, **given}
            inner = inner.operator
        if isinstance(inner, UserKernel):
            inner, given, options = inner.operator(alias, {**given, **options}), {}, {}
        if isinstance(inner, Operator):
            if not issubclass(inner.front, ROLES.get(alias, Bound)):
                roles = [role for role, front in ROLES.items() if issubclass(inner.front, front)]
                raise InputError(f"{inner.name} cannot be {alias}; register it as {roles[0]}")
            function, options = inner.front(inner, self._context, {**given, **options}), {}
        super().register(alias, function, *args, **options)


def make_population(toolbox: Toolbox, n: int) -> list[Any]:
    """Unlike DEAP's `initRepeat`, this follows a later change of `individual`."""
    n, creation = whole_number("n", n), built_in(toolbox, "individual")
    if isinstance(creation, Creation):
        return creation.create(n)
    return [toolbox.individual() for _ in range(n)]


def unwrap(function: Any) -> tuple[Any, dict[str, Any]]:
    """What a registration calls, and the keywords that it adds."""
    options: dict[str, Any] = {}
    while isinstance(function, partial) and not function.args:
        function, options = function.func, {**function.keywords, **options}
    return function, options


def built_in(toolbox: Toolbox, role: str) -> Bound | None:
    """The operator in this role, if the registration is that and nothing more."""
    function, options = unwrap(getattr(toolbox, role, None))
    if isinstance(function, ROLES[role]) and function.context is toolbox._context:
        return function.with_options(options) if options else function
    return None


def is_stock(toolbox: Toolbox, role: str) -> bool:
    """Whether `population`, `clone` or `map` is still what the toolbox began with."""
    function = getattr(toolbox, role)
    if role == "population":
        return getattr(function, "func", None) is make_population and function.args == (toolbox,)
    return unwrap(function) == ({"clone": copy.deepcopy, "map": map}[role], {})
