"""`Problem`: variables, constraints and costs, in the user's names and values."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Never, SupportsFloat

import numpy as np

from ctlea.problems import checking, rules, sums, tables
from ctlea.problems.amounts import plain
from ctlea.problems.arguments import (
    comparison,
    flag,
    mapping_of,
    price,
    refuse_keywords,
    values_of,
)
from ctlea.problems.compilation.compiler import Compiled, compile_model
from ctlea.problems.constraints import NO_SKIP, UNBOUNDED, KeyedLazy, Lazy, Scope, Violation
from ctlea.problems.costs import Charge
from ctlea.problems.domains import LARGEST_NUMBER
from ctlea.problems.errors import InputError, counted, whole_number
from ctlea.problems.fixing import fixed_model
from ctlea.problems.keys import Key, keyed
from ctlea.problems.kinds.distinct import Distinct
from ctlea.problems.kinds.kind import Kind
from ctlea.problems.kinds.rule import Rule
from ctlea.problems.kinds.runs import Runs
from ctlea.problems.kinds.sum import NO_TOTAL
from ctlea.problems.kinds.unique_keys import UniqueKeys
from ctlea.problems.limits import Limits, limits_or_default
from ctlea.problems.model import Model
from ctlea.problems.pinning import pinned
from ctlea.problems.predicates import check_arity
from ctlea.problems.scopes import scope_of

if TYPE_CHECKING:
    import networkx

Numbers = Iterable[SupportsFloat] | Mapping[Any, SupportsFloat]
"""One number for each variable: in their order, or by name."""


class _Missing:
    """What a subclass finds in place of the model, if it has not called `Problem.__init__`."""

    def __get__(self, problem: object, kind: type) -> Any:
        if problem is None:
            return self
        raise AttributeError(f"{kind.__name__}.__init__ must first call super().__init__()")


class Problem:
    """Variables with finite domains, hard constraints, and costs. Solving never changes it.

    A constraint with `cost=` is soft: it may be broken, at that cost. With `key=`, a function or a
    dict, a constraint sees the key of each value in place of the value.
    """

    _model: Model = _Missing()  # type: ignore[assignment]
    _summary: str | None = None
    """Older encodings set this directly, since a user's subclass may have a method `summary`."""

    def __init__(self, *, limits: Limits | None = None) -> None:
        self._model = Model(limits_or_default(limits))
        self._compiled: tuple[tuple[int, ...], Compiled] | None = None

    def __repr__(self) -> str:
        model = self._model
        size = f"{len(model.names):,} variables, {model.constraint_count:,} constraints"
        costs = f", {model.cost_count:,} costs" if model.costs else ""
        return f"<{type(self).__name__}: {size}{costs}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_compiled": None}

    @property
    def summary(self) -> str:
        """One line on what the problem holds. An encoding or a reader sets it, in its own words."""
        size = f"{counted(len(self._model.names), 'variable')} and "
        size += counted(self._model.constraint_count, "constraint")
        costs = f", with {counted(self._model.cost_count, 'cost')}" if self._model.costs else ""
        return size + costs if self._summary is None else self._summary

    @summary.setter
    def summary(self, text: str) -> None:
        self._summary = text

    @property
    def variables(self) -> tuple[Hashable, ...]:
        """The variables' names, in the order of their addition."""
        return tuple(self._model.names)

    def domain(self, variable: Hashable) -> Sequence[Any]:
        """The values that unary constraints leave to `variable`. Operators see their indices."""
        x = self._model.position(variable)
        return compiled_of(self).remaining_values(x)

    @property
    def graph(self) -> "networkx.Graph":
        """A copy of the constraint graph: edges join variables that share a constraint or cost."""
        import networkx  # slow to import, and most runs never ask

        names, graph = self._model.names, networkx.Graph()
        graph.add_nodes_from(names)
        graph.add_edges_from((names[x], names[y]) for x, y in compiled_of(self).visible_pairs())
        return graph

    def add_variable(self, name: Hashable, domain: Iterable[Hashable]) -> None:
        """Add a variable. Its name and its values may be anything hashable."""
        try:
            # The name is left out of any warning, so that a loop over variables shows it once.
            values = self._model.domain(values_of("a domain", domain))
        except InputError as error:
            raise type(error)(f"variable {name!r}: {error}") from None
        self._model.add_variables([name], values)

    def add_constraint(
        self,
        variables: Iterable[Hashable],
        predicate: Callable[..., object] | None = None,
        *,
        allowed: Any = None,
        forbidden: Any = None,
        lazy: bool = False,
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
        **mistaken: Never,
    ) -> None:
        """Add a constraint, given by a predicate, its allowed tuples or its forbidden tuples.

        The predicate is called now, on every combination of values. With `lazy=True` it is called
        only during search, and at most once for a pair.
        """
        refuse_keywords("add_constraint", mistaken)
        with self._adding(name, "constraint") as name:
            model = self._model
            scope, soft = scope_of(model, variables, ordered=True), price(cost)
            if not scope:
                raise InputError("a constraint needs at least one variable")
            if sum(given is not None for given in (predicate, allowed, forbidden)) != 1:
                raise InputError("give exactly one of a predicate, allowed= and forbidden=")
            if predicate is not None and not callable(predicate):
                raise InputError(
                    "the predicate is not callable; write a rule as a function, such as "
                    "lambda a, b: a < b, and pass tuples as allowed= or forbidden="
                )
            if flag("lazy", lazy):
                if predicate is None or len(scope) != 2 or scope[0] == scope[1] or soft is not None:
                    raise InputError(
                        "lazy=True needs a predicate on two different variables, and no cost"
                    )
                check_arity(predicate, 2)
                model.add(_lazy(model, name, scope, pinned(predicate), key))
            elif predicate is not None:
                tables.add_predicate(tables.Axes(model, name, scope, key), predicate, soft)
            else:
                listed = forbidden if allowed is None else allowed
                axes = tables.Axes(model, name, scope, key)
                tables.add_tuples(axes, listed, allowed is not None, soft)

    def add_all_different(
        self,
        variables: Iterable[Hashable],
        *,
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
    ) -> None:
        """Require that no two of `variables` take the same value. `cost` is for each such pair."""
        with self._adding(name, "all_different") as name:
            model = self._model
            scope, soft = scope_of(model, variables), price(cost)
            if key is None:
                model.add_all_different(name, scope, soft)
                return
            model.refuse_repeats(scope)
            found = keyed(model, scope, key)
            codes = found.tables(model, scope, np.arange(len(found.keys), dtype=np.int64))
            rules.add_tried(model, name, scope, codes, UniqueKeys(len(found.keys)), soft)

    def add_distance(
        self,
        variables: Iterable[Hashable],
        operator: str,
        distance: int,
        *,
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
    ) -> None:
        """Require `|x - y| operator distance` of two integer variables, without a table."""
        with self._adding(name, "distance") as name:
            scope, soft = scope_of(self._model, variables), price(cost)
            if len(scope) != 2:
                raise InputError(f"a distance needs two variables, not {len(scope)}")
            bounds = distance_bounds(
                operator, whole_number("distance", distance, 0, LARGEST_NUMBER)
            )
            if key is None:
                self._model.add_distances(name, [scope], *bounds, cost=soft)
            else:
                tables.add_distance(tables.Axes(self._model, name, scope, key), bounds, soft)

    def add_count(
        self,
        variables: Iterable[Hashable],
        value: Any,
        operator: str,
        bound: SupportsFloat,
        *,
        weights: Numbers | None = None,
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
    ) -> None:
        """Compare with a bound how many of `variables` take `value`, or one of a list of values.

        Each counts as its weight, or 1. `cost` is for each unit past the bound.
        """
        with self._adding(name, "count") as name:
            model = self._model
            scope = scope_of(model, variables, ordered=_in_order(weights))
            marks = sums.marks_for(model, name, scope, value, key)
            sums.add_count(model, name, scope, marks, weights, (operator, bound), price(cost))

    def add_sum(
        self,
        variables: Iterable[Hashable],
        operator: str,
        bound: SupportsFloat,
        *,
        coefficients: Numbers | None = None,
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
    ) -> None:
        """Compare with a bound the sum of `variables`, each times its coefficient, or 1.

        `cost` is for each unit past the bound.
        """
        with self._adding(name, "sum") as name:
            if isinstance(variables, Mapping) and coefficients is None:
                raise InputError("give the variables as a list, and any factors as coefficients=")
            model = self._model
            scope = scope_of(model, variables, ordered=_in_order(coefficients))
            weighted = sums.weighted(model, scope, "coefficients", coefficients)
            terms = sums.numbers_of if key is None else sums.keyed_numbers(keyed(model, scope, key))
            sums.add_sum(model, name, weighted, terms, (operator, bound), price(cost))

    def add_distinct(
        self,
        variables: Iterable[Hashable],
        operator: str,
        bound: int,
        *,
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
    ) -> None:
        """Compare with a bound how many different values `variables` take.

        `cost` is for each value too many or too few.
        """
        with self._adding(name, "distinct") as name:
            model = self._model
            scope, soft = tuple(dict.fromkeys(scope_of(model, variables))), price(cost)
            limit = whole_number("the bound", bound, 0, LARGEST_NUMBER)
            least, most, skip = sums.total_bounds(comparison(operator), limit)
            found = keyed(model, scope, key)
            codes = found.tables(model, scope, np.arange(len(found.keys), dtype=np.int64))
            kind = Distinct(len(found.keys), least, most, NO_TOTAL if skip is None else skip)
            rules.add_tried(model, name, scope, codes, kind, soft)

    def add_runs(
        self,
        variables: Iterable[Hashable],
        values: Any,
        *,
        shortest: int | None = None,
        longest: int | None = None,
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
    ) -> None:
        """Limit each unbroken stretch of `variables` that take a value, or any of a list of values.

        A stretch at either end may be shorter than `shortest`. `cost` is for each variable by which
        a stretch is too short or too long.
        """
        with self._adding(name, "runs") as name:
            model = self._model
            scope, soft = scope_of(model, variables, ordered=True), price(cost)
            if shortest is None and longest is None:
                raise InputError("give shortest=, longest= or both")
            least = 0 if shortest is None else whole_number("shortest", shortest, 0, 2**31)
            most = len(scope) if longest is None else whole_number("longest", longest, least)
            marks = sums.marks_for(model, name, scope, values, key)
            marked = tuple([marks[model.domains[x]] for x in scope])
            rules.add_tried(model, name, scope, marked, Runs(least, most), soft)

    def add_rule(
        self,
        variables: Iterable[Hashable],
        function: Callable[..., Any],
        *,
        args: Any = (),
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
    ) -> None:
        """Add a rule on any number of variables, written as a plain function.

        `function(keys, *args)` gets an array with one number for each variable, in their order, and
        returns 0 if the rule holds, or else how far off it is. `cost` is for each unit of that.
        `args` are numbers and arrays. Numba compiles the function when a search needs it.
        """
        with self._adding(name, "rule") as name:
            if not callable(function):
                raise InputError(f"give the rule as a function, not {function!r}")
            kind = Rule(pinned(function), rules.fixed_arguments(self._model, args))
            self._add_kind(name, variables, kind, key, cost)

    def add_global(
        self,
        variables: Iterable[Hashable],
        kind: Kind,
        *,
        key: Key | None = None,
        cost: SupportsFloat | None = None,
        name: str | None = None,
    ) -> None:
        """Add a constraint of a `Kind` of one's own. `cost` is for each unit of its violation."""
        with self._adding(name, "global") as name:
            self._add_kind(name, variables, rules.fixed_kind(self._model, kind), key, cost)

    def add_cost(
        self,
        variables: Iterable[Hashable],
        function: Any,
        *,
        key: Key | None = None,
        name: str | None = None,
    ) -> None:
        """Add a cost on a few variables: a function of their values, which is called now.

        It may also be a dict from values to costs, or an array with an axis for each variable.
        An infinite cost forbids the values.
        """
        with self._adding(name, "cost") as name:
            scope = scope_of(self._model, variables, ordered=True)
            tables.add_costs(tables.Axes(self._model, name, scope, key), function)

    def violated(self, assignment: Mapping[Any, Any]) -> list[Violation]:
        """The hard constraints that a full assignment breaks: an empty list for a solution."""
        model = self._model
        return checking.violations(model, checking.assigned_of(model, assignment, asks=True))

    def cost(self, assignment: Mapping[Any, Any]) -> int | float:
        """The total cost of a full assignment, whether or not it is a solution."""
        model = self._model
        return plain(checking.total(model.costs, checking.assigned_of(model, assignment)))

    def charges(self, assignment: Mapping[Any, Any]) -> list[Charge]:
        """The soft constraints and cost functions that make up the cost of a full assignment."""
        return checking.charges(self._model, checking.assigned_of(self._model, assignment))

    def fixed(self, assignment: Mapping[Any, Any], free: Iterable[Hashable]) -> "Problem":
        """A problem on the `free` variables alone, with the others held as in `assignment`.

        Its cost is that of the whole. It has no solution if the fixed values violate a constraint.
        """
        part = Problem(limits=self._model.limits)
        part._model = fixed_model(self._model, assignment, free)
        return part

    def _add_kind(
        self, name: str, variables: Any, kind: Kind, key: Key | None, cost: SupportsFloat | None
    ) -> None:
        model = self._model
        scope, soft = scope_of(model, variables, ordered=kind.is_sequence), price(cost)
        found = keyed(model, scope, key)
        numbers = found.tables(model, scope, rules.numbers_for(found.keys, key is not None))
        rules.add_tried(model, name, scope, numbers, kind, soft)

    def _grouped(
        self, assignment: Mapping[Any, Any], values: Callable[[set[Any]], Iterable[Any]]
    ) -> dict[Any, list[Any]]:
        """The variables that have each value. `values` orders, or adds to, the values in use."""
        assignment = mapping_of("the assignment", assignment)
        groups: dict[Any, list[Any]] = {value: [] for value in values(set(assignment.values()))}
        for name in self._model.names:
            groups[assignment[name]].append(name)
        return groups

    @contextmanager
    def _adding(self, name: str | None, kind: str) -> Iterator[str]:
        """Yields the new constraint's name, and starts the message of any input error with it."""
        number = len(self._model.constraints) + len(self._model.costs) + 1
        name = f"{kind}_{number}" if name is None else str(name)
        try:
            yield name
        except InputError as error:
            if str(error).startswith(f"{name}: "):  # a mistake in a rule names the rule itself
                raise
            raise type(error)(f"{name}: {error}") from error.__cause__


def _lazy(
    model: Model, name: str, scope: Scope, predicate: Callable[..., Any], key: Key | None
) -> Lazy:
    if key is None:
        return Lazy(name, scope, predicate)
    keys, codes = keyed(model, scope, key)
    key_of = {
        value: keys.values[code]
        for domain, own in codes.items()
        for value, code in zip(domain.values, own.tolist(), strict=True)
    }
    return KeyedLazy(name, scope, predicate, keys=key_of)


def _in_order(numbers: Numbers | None) -> bool:
    return numbers is not None and not hasattr(numbers, "items")


def distance_bounds(operator: str, distance: int) -> tuple[int, int, int]:
    """The (least, most, skip) that say `|x - y| operator distance`."""
    bounds = {
        ">": (distance + 1, UNBOUNDED, NO_SKIP),
        ">=": (distance, UNBOUNDED, NO_SKIP),
        "<": (0, distance - 1, NO_SKIP),
        "<=": (0, distance, NO_SKIP),
        "==": (distance, distance, NO_SKIP),
        "!=": (0, UNBOUNDED, max(distance, NO_SKIP)),
    }
    return bounds[comparison(operator)]


def model_of(problem: Problem) -> Model:
    """The problem's contents. For use inside the package."""
    if not isinstance(problem, Problem):
        shown = repr(problem) if isinstance(problem, str) else type(problem).__name__
        raise InputError(f"expected a Problem, not {shown}; ctlea.load reads one from a file")
    return problem._model


def compiled_of(problem: Problem) -> Compiled:
    """The problem as flat arrays, kept until it grows. For use inside the package."""
    model = model_of(problem)
    size = (len(model.names), len(model.constraints), len(model.costs))
    if problem._compiled is None or problem._compiled[0] != size:
        problem._compiled = (size, compile_model(model))
    return problem._compiled[1]
