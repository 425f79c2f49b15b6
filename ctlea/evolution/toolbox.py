"""A DEAP toolbox that binds kernels, ours and users' alike, to its problem."""

import copy
import warnings
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from deap import base

from ctlea.operators import region_crossover
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.dependence import neighbours_in_graph, tabulate_dependence
from ctlea.operators.engine.handle import Handle
from ctlea.operators.engine.roles.adaptive import Adaptive
from ctlea.operators.engine.roles.binding import Bound
from ctlea.operators.engine.roles.callables import OPTIONAL_ROLES, ROLES, Creation, bind
from ctlea.operators.engine.roles.conversion import (
    as_individual,
    genes_for,
    known_violations,
    stack,
)
from ctlea.operators.engine.roles.kernels import Kernel
from ctlea.problems.errors import InputError, InputWarning, whole_number
from ctlea.problems.problem import Problem

_PROPORTIONAL = ("selRoulette", "selStochasticUniversalSampling")
"""DEAP's selections that favour high values. Only names, as `deap.tools` is slow to import."""


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """The operators of one evolutionary algorithm on one problem. `make_toolbox` makes it."""

    _converges = False
    """Whether a run can settle without a solution, and so needs a rule that ends it."""
    _seeded = True
    """Whether the user chose the seed."""

    def __init__(self, context: Context, algorithm: str, popsize: int) -> None:
        self._context, self._algorithm, self._popsize = context, algorithm, popsize
        super().__init__()
        self.register("population", make_population, self)
        self.register("dependence", neighbours_in_graph)

    def __getattr__(self, name: str) -> Any:
        """Defaults for `mate` and `mutate`, which DEAP's own loops call. `evolve` ignores them."""
        registered = vars(self)
        if name == "mutate" and (found := registered.get("move") or registered.get("improve")):
            return found
        if name != "mate" or "_context" not in registered:
            raise AttributeError(f"the toolbox has no {name!r}; register it")
        if self._context.ordered:
            return partial(_mate_orders)
        if "_stand_in" not in registered:
            self._stand_in = partial(bind(region_crossover, name, self._context, {}))
        return self._stand_in

    @property
    def problem(self) -> Problem:
        return self._context.problem

    @property
    def run(self) -> Handle:
        """What the functions of the toolkit take first."""
        return self._context.handle

    def assignment(self, individual: Sequence[int]) -> dict[Hashable, Any]:
        """The individual in the problem's own names and values."""
        context, one = self._context, as_individual(individual)
        if context.ordered and not one._notes.decoded and known_violations(context, one) is None:
            self.evaluate(one := copy.copy(one))
        with context.lock:
            stack(context, [one], context.room_for(1))  # refuses what is not of this problem
        label = one.label if context.ordered else np.array(genes_for(context, one))
        return context.compiled.assignment(label)

    def register(
        self, alias: str, function: Callable[..., Any], *args: Any, **options: Any
    ) -> None:
        """As in DEAP. The options of a kernel are checked at once."""
        inner, given = unwrap(function)
        if isinstance(inner, Kernel | Bound):
            if args and isinstance(args[0], Handle | Real | str) and alias in ROLES:
                name = (inner.kernel if isinstance(inner, Bound) else inner).name
                raise InputError(
                    f"{name} is a kernel, so it is given the run, and takes its options by "
                    f"name; register it without {args[0]!r}"
                )
            function, options = self._bound(alias, partial(function, **options)), {}
        elif isinstance(inner, Adaptive):
            if alias in ROLES.keys() - OPTIONAL_ROLES:
                raise InputError(f"adaptive can be mate, move or improve, but not {alias}")
            if args or options or given:
                raise InputError("give options to each operator in adaptive, by functools.partial")
            function = inner.bound(self._context, partial(self._bound, alias))
        elif _is_proportional(inner):
            function, options = _Proportional(inner), {**given, **options}
        super().register(alias, function, *args, **options)
        if alias == "dependence":
            use_dependence(self)

    def _bound(self, alias: str, operator: Any) -> Any:
        """A kernel bound to this toolbox, with its options. Any other function stays as it is."""
        inner, options = unwrap(operator)
        if isinstance(inner, Bound):
            options, inner = {**inner.given, **options}, inner.kernel
        return bind(inner, alias, self._context, options) if isinstance(inner, Kernel) else operator


def _is_proportional(function: Any) -> bool:
    from_deap = getattr(function, "__module__", None) == "deap.tools.selection"
    return from_deap and function.__name__ in _PROPORTIONAL


class _Proportional:
    """A selection of DEAP's that favours high values, whatever the weights say."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__, self._warned = function, False

    def __call__(self, individuals: Sequence[Any], *args: Any, **options: Any) -> Any:
        if not self._warned and len(individuals) and individuals[0].fitness.weights[0] < 0:
            self._warned = True
            warnings.warn(
                f"{self.__wrapped__.__name__} favours high fitness, and so the worst here, where "
                "fitness is minimised; use linear_ranking or selTournament",
                InputWarning,
                stacklevel=2,
            )
        return self.__wrapped__(individuals, *args, **options)


def _mate_orders(one: Any, other: Any) -> Any:
    from deap.tools import cxPartialyMatched

    return cxPartialyMatched(one, other) if len(one) > 1 else (one, other)


def use_dependence(toolbox: Toolbox) -> None:
    """Make the run use the `dependence` that is registered now. It is tabulated when needed."""
    function = vars(toolbox).get("dependence", neighbours_in_graph)
    unchanged = unwrap(function) == (neighbours_in_graph, {})
    toolbox._context.dependence = neighbours_in_graph if unchanged else function
    toolbox._context.provided.discard(tabulate_dependence)


def make_population(toolbox: Toolbox, n: int) -> list[Any]:
    """Unlike DEAP's `initRepeat`, this follows a later change of `individual`."""
    n, creation = whole_number("n", n), kernel_in(toolbox, "individual")
    if isinstance(creation, Creation):
        return creation.create(n)
    return [toolbox.individual() for _ in range(n)]


def unwrap(function: Any) -> tuple[Any, dict[str, Any]]:
    """What a registration calls, and the keywords that it adds."""
    options: dict[str, Any] = {}
    while isinstance(function, partial) and not function.args:
        function, options = function.func, {**function.keywords, **options}
    return function, options


def kernel_in(toolbox: Toolbox, role: str) -> Bound | None:
    """The kernel in this role, if the registration is that and nothing more."""
    function, options = unwrap(vars(toolbox).get(role))
    if isinstance(function, ROLES[role]) and function.context is toolbox._context:
        return function.with_options(options) if options else function
    return None


def adaptive_in(toolbox: Toolbox, role: str) -> Adaptive | None:
    """What chooses the operator of this role, if the registration is that and nothing more."""
    function = unwrap(vars(toolbox).get(role))[0]
    own = isinstance(function, Adaptive) and function._context is toolbox._context
    return function if own else None


def is_default(toolbox: Toolbox, role: str) -> bool:
    """Whether `population`, `clone` or `map` is still what the toolbox began with."""
    function = getattr(toolbox, role)
    if role == "population":
        return getattr(function, "func", None) is make_population and function.args == (toolbox,)
    return unwrap(function) == ({"clone": copy.deepcopy, "map": map}[role], {})
