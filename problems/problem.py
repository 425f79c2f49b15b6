"""`Problem`: a constraint satisfaction problem in the user's names and values."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ctlea.problems import sums
from ctlea.problems.amounts import Amount, amount, as_array, is_infinite, plain
from ctlea.problems.compilation.compiler import Compiled, compile_model
from ctlea.problems.constraints import (
    NO_SKIP,
    UNBOUNDED,
    AllDifferent,
    Assigned,
    Lazy,
    Scope,
    Violation,
)
from ctlea.problems.costs import Charge
from ctlea.problems.domains import LARGEST_NUMBER, in_stable_order
from ctlea.problems.errors import InputError, unknown, whole_number
from ctlea.problems.limits import Limits
from ctlea.problems.model import Model, without_repeats

if TYPE_CHECKING:
    import networkx


class Problem:
    """Variables with finite domains, and constraints between them. Solving never changes it."""

    def __init__(self, *, limits: Limits | None = None) -> None:
        self._model = Model(limits or Limits())
        self._compiled: tuple[tuple[int, ...], Compiled] | None = None

    def __repr__(self) -> str:
        model = self._model
        size = f"{len(model.names):,} variables, {model.constraint_count:,} constraints"
        if model.costs:
            size += f", {model.cost_count:,} costs"
        return f"<{type(self).__name__}: {size}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_compiled": None}

    @property
    def variables(self) -> tuple[Hashable, ...]:
        """The variables' names, in the order of their addition."""
        return tuple(self._model.names)

    def domain(self, variable: Hashable) -> Sequence[Any]:
        """The values that unary constraints leave to `variable`. A label indexes into these."""
        x = self._position(variable)
        return compiled_of(self).remaining_values(x)

    @property
    def graph(self) -> "networkx.Graph":
        """The constraint graph: an edge joins any two variables that share a constraint."""
        import networkx  # slow to import, and most runs never ask

        names = self._model.names
        graph = networkx.Graph()
        graph.add_nodes_from(names)
        graph.add_edges_from((names[x], names[y]) for x, y in compiled_of(self).visible_pairs())
        return graph

    def add_variable(self, name: Hashable, domain: Iterable[Hashable]) -> None:
        """Add a variable. Its name and its values may be anything hashable."""
        try:
            values = self._model.domain(domain)
        except InputError as error:
            raise type(error)(f"variable {name!r}: {error}") from None
        self._model.add_variables([name], values)

    def add_constraint(
        self,
        variables: Iterable[Hashable],
        predicate: Callable[..., object] | None = None,
        *,
        allowed: Iterable[Any] | None = None,
        forbidden: Iterable[Any] | None = None,
        lazy: bool = False,
        cost: float | None = None,
        name: str | None = None,
    ) -> None:
        """Add a constraint, given by a predicate, its allowed tuples or its forbidden tuples.

        The predicate is called now, on every combination of values. With `lazy=True` it is called
        only during search, and at most once for a pair.
        """
        if isinstance(variables, set | frozenset):
            raise InputError("a constraint's variables need an order: give a list, not a set")
        scope = self._scope(variables)
        if not scope:
            raise InputError("a constraint needs at least one variable")
        if sum(given is not None for given in (predicate, allowed, forbidden)) != 1:
            raise InputError("give exactly one of a predicate, allowed= and forbidden=")
        if predicate is not None and not callable(predicate):
            raise InputError("the predicate is not callable; pass tuples as allowed= or forbidden=")
        model, name = self._model, self._name(name, "constraint")
        price = _price(cost)
        if lazy:
            if price is not None:
                raise InputError("a lazy constraint cannot have a cost")
            if predicate is None or len(scope) != 2 or scope[0] == scope[1]:
                raise InputError("lazy=True needs a predicate on two different variables")
            model.add(Lazy(name, scope, predicate))
        elif predicate is not None:
            shape = model.shape(scope)
            combinations = product(*(model.domains[x].values for x in scope))
            answers = (bool(predicate(*values)) for values in combinations)
            table = np.fromiter(answers, np.bool_, math.prod(shape))
            if price is None:
                model.add_table(name, scope, table.reshape(shape))
            else:
                distinct, table = without_repeats(scope, table.reshape(shape))
                model.add_cost_tables(name, [distinct], ~table, unit=price)
        else:
            rows = self._rows(scope, forbidden if allowed is None else allowed)
            if price is None:
                model.add_rows(name, scope, rows, allowed=allowed is not None)
            else:
                table = np.full(model.shape(scope), allowed is not None)
                table[tuple(np.array(rows, np.intp).reshape(-1, len(scope)).T)] = allowed is None
                distinct, table = without_repeats(scope, table)
                model.add_cost_tables(name, [distinct], table, unit=price)

    def add_all_different(
        self, variables: Iterable[Hashable], *, cost: float | None = None, name: str | None = None
    ) -> None:
        """Require that no two of `variables` take the same value."""
        scope = self._scope(in_stable_order(variables))
        if len(set(scope)) < len(scope):
            twice = next(x for place, x in enumerate(scope) if x in scope[:place])
            raise InputError(f"all-different lists {self._model.names[twice]!r} twice")
        name, price = self._name(name, "all_different"), _price(cost)
        if price is None:
            self._model.add(AllDifferent(name, scope))
        else:
            pairs = np.array(scope, np.int32)[np.stack(np.triu_indices(len(scope), 1), axis=1)]
            self._model.add_distances(name, pairs, weights=1, unit=price)

    def add_distance(
        self,
        variables: Iterable[Hashable],
        operator: str,
        distance: int,
        *,
        cost: float | None = None,
        name: str | None = None,
    ) -> None:
        """Require `|x - y| operator distance` of two integer variables, without a table."""
        scope = self._scope(in_stable_order(variables))
        if len(scope) != 2:
            raise InputError(f"a distance needs two variables, not {len(scope)}")
        bounds = distance_bounds(operator, whole_number("distance", distance, 0, LARGEST_NUMBER))
        name, price = self._name(name, "distance"), _price(cost)
        if price is None:
            self._model.add_distances(name, [scope], *bounds)
        else:
            self._model.add_distances(name, [scope], *bounds, weights=1, unit=price)

    def add_cost(
        self, variables: Iterable[Hashable], function: Any, *, name: str | None = None
    ) -> None:
        """Add a cost that depends on the values of a few variables."""
        model, scope, name = self._model, self._scope(variables), self._name(name, "cost")
        shape = model.shape(scope)
        if callable(function):
            combinations = product(*(model.domains[x].values for x in scope))
            table = as_array([function(*values) for values in combinations]).reshape(shape)
        else:
            table = np.asarray(function).reshape(shape)
        scope, table = without_repeats(scope, table)
        forbidden = np.asarray(table == math.inf)
        model.add_cost_tables(name, [scope], np.where(forbidden, 0, table))
        if forbidden.any():
            model.add_table(name, scope, ~forbidden)

    def add_count(
        self,
        variables: Iterable[Hashable],
        value: Any,
        operator: str,
        bound: float,
        *,
        weights: Any = None,
        cost: float | None = None,
        name: str | None = None,
    ) -> None:
        """Compare the number of `variables` that take `value` with a bound."""
        scope, names = self._scope(in_stable_order(variables)), self._model.names
        weighted = [
            (x, 1 if weights is None else amount("a weight", weights[names[x]])) for x in scope
        ]
        sums.add_sum(
            self._model,
            self._name(name, "count"),
            weighted,
            lambda domain: sums.marks_of(domain, [value]),
            (operator, amount("the bound", bound)),
            _price(cost),
        )

    def add_sum(
        self,
        variables: Iterable[Hashable],
        operator: str,
        bound: float,
        *,
        coefficients: Any = None,
        cost: float | None = None,
        name: str | None = None,
    ) -> None:
        """Compare the sum of `variables`, each times its coefficient, with a bound."""
        scope = self._scope(in_stable_order(variables))
        factors = (
            [1] * len(scope)
            if coefficients is None
            else [amount("a coefficient", c) for c in coefficients]
        )
        sums.add_sum(
            self._model,
            self._name(name, "sum"),
            zip(scope, factors, strict=True),
            sums.numbers_of,
            (operator, amount("the bound", bound)),
            _price(cost),
        )

    def cost(self, assignment: Mapping[Any, Any]) -> int | float:
        """The total of the costs of a full assignment, whether or not it is a solution."""
        return plain(self._total(self._assigned(assignment, asks=False), len(self._model.costs)))

    def charges(self, assignment: Mapping[Any, Any]) -> list[Charge]:
        """The soft constraints and cost functions that make up the cost of a full assignment."""
        model, assigned = self._model, self._assigned(assignment, asks=False)
        return [
            Charge(cost.name, tuple(model.names[x] for x in scope), plain(charged))
            for cost in model.costs
            for scope, charged in cost.charges(assigned)
            if charged
        ]

    def _total(self, assigned: Assigned, count: int) -> Amount:
        costs = self._model.costs[:count]
        return sum(charged for cost in costs for _, charged in cost.charges(assigned))

    def violated(self, assignment: Mapping[Any, Any]) -> list[Violation]:
        """The constraints that a full assignment breaks: an empty list for a solution."""
        return self._violated(assignment, asks=True)

    def _violated(self, assignment: Mapping[Any, Any], asks: bool) -> list[Violation]:
        model, assigned = self._model, self._assigned(assignment, asks)
        broken = [
            Violation(constraint.name, tuple(model.names[x] for x in scope))
            for constraint in model.constraints
            for scope in constraint.broken(assigned)
        ]
        if model.ceiling and self._total(assigned, model.ceiling.covers) >= model.ceiling.bound:
            broken.append(Violation("upper_bound", ()))
        return broken

    def _assigned(self, assignment: Mapping[Any, Any], asks: bool = False) -> Assigned:
        model = self._model
        for name in assignment:
            self._position(name)
        values, indices = [], []
        for name, domain in zip(model.names, model.domains, strict=True):
            if name not in assignment:
                raise InputError(f"the assignment has no value for {name!r}")
            index = domain.find(assignment[name])
            if index < 0:
                raise InputError(f"{assignment[name]!r} is not in the domain of {name!r}")
            values.append(domain.values[index])
            indices.append(index)
        return Assigned(values, indices, asks)

    def _grouped(
        self, assignment: Mapping[Any, Any], values: Iterable[Any]
    ) -> dict[Any, list[Any]]:
        """The variables that have each of these values."""
        groups: dict[Any, list[Any]] = {value: [] for value in values}
        for name in self._model.names:
            groups[assignment[name]].append(name)
        return groups

    def _name(self, name: str | None, kind: str) -> str:
        number = len(self._model.constraints) + len(self._model.costs) + 1
        return f"{kind}_{number}" if name is None else str(name)

    def _position(self, name: Hashable) -> int:
        try:
            return self._model.positions[name]
        except (KeyError, TypeError):
            raise InputError(f"unknown variable {name!r}") from None

    def _scope(self, variables: Iterable[Hashable]) -> Scope:
        if isinstance(variables, str) or not isinstance(variables, Iterable):
            raise InputError(f"give the variables as a list, such as [{variables!r}]")
        return tuple(self._position(name) for name in variables)

    def _rows(self, scope: Scope, tuples: Any) -> list[list[int]]:
        """Tuples as value indices. One that a domain rules out anyway is left out."""
        domains = [self._model.domains[x] for x in scope]
        rows = []
        for values in tuples:
            wrapped = isinstance(values, tuple | list | np.ndarray)
            if len(scope) == 1 and (not wrapped or domains[0].find(values) >= 0):
                values = (values,)
            elif not wrapped or len(values) != len(scope):
                raise InputError(f"{values!r} is not a tuple of {len(scope)} values")
            row = [domain.find(value) for domain, value in zip(domains, values, strict=True)]
            if min(row) >= 0:
                rows.append(row)
        return rows


def _price(cost: object) -> Amount | None:
    """What breaking a constraint costs, or None if it is hard."""
    return None if cost is None or is_infinite(cost) else amount("cost", cost)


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
    if operator not in bounds:
        raise unknown("operator", operator, bounds)
    return bounds[operator]


def model_of(problem: Problem) -> Model:
    """The problem's contents. For use inside the package."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {problem!r}; ctlea.load reads one from a file")
    return problem._model


def compiled_of(problem: Problem) -> Compiled:
    """The problem as flat arrays, kept until it grows. For use inside the package."""
    model = model_of(problem)
    size = (len(model.names), len(model.constraints), len(model.costs))
    if problem._compiled is None or problem._compiled[0] != size:
        problem._compiled = (size, compile_model(model))
    return problem._compiled[1]
