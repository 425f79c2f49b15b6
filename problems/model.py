"""What a problem holds, by index. Users go through `Problem`, and readers add to it in bulk."""

import copy
import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ctlea.problems.amounts import MOST_TOTAL, Amount, in_one_unit, overflow, simplest
from ctlea.problems.constraints import (
    NO_SKIP,
    UNBOUNDED,
    AllDifferent,
    Constraint,
    Distances,
    Scope,
    Table,
)
from ctlea.problems.costs import Ceiling, Cost, CostTables, Objective, SoftDistances
from ctlea.problems.domains import Domain
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.global_constraints import Global, SoftGlobal, table_of
from ctlea.problems.limits import Limits
from ctlea.problems.old_pickles import restated
from ctlea.problems.store import Store, digest_of

MOST_AXES = 32
"""NumPy broadcasts no more axes than this."""
MIN_SCALE_OF_ROUNDED_COSTS = 10**4
"""Costs may be rounded to fit in 64 bits, but are refused if that leaves under four decimals."""


class Model(Store):
    """Variables, constraints and costs. It only grows, and every addition respects the limits."""

    ceiling: Ceiling | None = None
    objective: Objective | None = None
    cost_count = 0
    _cost_reach = 0
    """No total of the costs so far is larger in size."""
    _cost_scale = 1
    """What they must be multiplied by to be whole, or to keep four decimals."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(limits)
        self.names: list[Hashable] = []
        self.positions: dict[Hashable, int] = {}
        self.domains: list[Domain] = []
        self.constraints: list[Constraint] = []
        self.costs: list[Cost] = []
        self.uncounted: set[int] = set()
        """Variables that an XCSP3 file declares and never uses. Solution counts leave them out."""
        self.arrays: dict[str, tuple[int, ...]] = {}
        """The shapes of an XCSP3 file's arrays, whose cells have names such as x[2][0]."""
        self.constraint_count = 0
        self._partitions: dict[tuple[Domain, bytes], NDArray[np.intp]] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1.0 stored no costs, and release 1.1 no partitions.
        self.__dict__.update({"costs": [], "_partitions": {}, **state})
        self.constraints = [restated(each, self.domains) for each in self.constraints]
        self.costs = [restated(each, self.domains) for each in self.costs]

    @property
    def partitions(self) -> list[tuple[Domain, NDArray[np.intp]]]:
        """Each way in which some `key=` has grouped a domain's values: a code for each value.

        Codes are numbered in order of first appearance. Moves read these, to learn which part of a
        value can change alone.
        """
        return [(domain, codes) for (domain, _), codes in self._partitions.items()]

    def add_partition(self, domain: Domain, codes: NDArray[np.intp]) -> None:
        """Record a grouping of a domain's values, unless it is known."""
        if (known := (domain, digest_of(codes))) not in self._partitions:
            self._partitions[known] = self.shared(codes)

    def disagreement(self, search: str) -> Exception:
        """The error for a search whose answer has failed the check.

        A search trusts the optional methods of a kind, so a user's kind is the likeliest cause.
        """
        soft = [each.constraint for each in self.costs if isinstance(each, SoftGlobal)]
        suspects = {
            type(each.kind).__name__
            for each in [*self.constraints, *soft]
            if isinstance(each, Global) and not type(each.kind).__module__.startswith("ctlea.")
        }
        if not suspects:
            return RuntimeError(f"{search} disagrees with the problem: please report this")
        return InputError(
            f"{search} disagrees with the problem: check that the optional methods of "
            f"{' and '.join(sorted(suspects))}, such as clauses, agree with violation"
        )

    def fork(self) -> "Model":
        """A copy that can grow by itself. The two share their tables and domains."""
        other = copy.copy(self)
        for name, held in vars(self).items():
            if isinstance(held, list | dict | set):
                setattr(other, name, held.copy())
        return other

    def add_variables(self, names: Sequence[Hashable], domain: Domain) -> range:
        """Add variables with one domain, and return their indices."""
        added = range(len(self.names), len(self.names) + len(names))
        self.limits.check("variables", added.stop, "the number of variables")
        try:
            positions = dict(zip(names, added, strict=True))
        except TypeError as error:
            raise InputError(f"a variable's name must be hashable: {error}") from None
        if len(positions) < len(names) or not positions.keys().isdisjoint(self.positions.keys()):
            counts = Counter([*self.names, *names])
            raise InputError(f"the variable {counts.most_common(1)[0][0]!r} is declared twice")
        if self.positions:
            self.positions.update(positions)
        else:
            self.positions = positions  # copying a million entries is slow
        self.names.extend(names)
        self.domains.extend([domain] * len(names))
        return added

    def position(self, name: Hashable) -> int:
        """The index of a variable."""
        try:
            return self.positions[name]
        except (KeyError, TypeError):
            alike = [known for known in self.names if str(known) == str(name)]
            hint = f"; did you mean {alike[0]!r}?" if alike else ""
            raise InputError(f"unknown variable {name!r}{hint}") from None

    def shape(self, scope: Sequence[int]) -> tuple[int, ...]:
        """The shape of a full table on `scope`. Refuses one that passes the limit."""
        return self.shape_of([self.domains[x] for x in scope])

    def shape_of(self, domains: Sequence[Domain]) -> tuple[int, ...]:
        """The shape of a table with an axis for each domain. Refuses one that passes the limit."""
        shape = tuple([len(domain.values) for domain in domains])
        self.limits.check("table_size", math.prod(shape), "the size of a constraint's table")
        if len(shape) > MOST_AXES:
            raise UnsupportedError(f"a full table has {MOST_AXES} variables at most: {len(shape)}")
        return shape

    def add_table(self, name: str, scope: Sequence[int], allowed: ArrayLike) -> None:
        """Add a constraint from a Boolean array with one axis for each variable of `scope`."""
        table, shape = np.asarray(allowed, dtype=np.bool_), self.shape(scope)
        if table.shape != shape:
            table = np.broadcast_to(table, shape)
        distinct, table = without_repeats(scope, table)
        if len(distinct) > 2:
            self._check_tuples(int(np.count_nonzero(table)), distinct)
            rows = self.shared(np.argwhere(table).astype(np.int32))
            self.add(table_of(name, distinct, rows, self.domains))
        else:
            self.add(Table(name, distinct, self.shared(table)))

    def add_rows(self, name: str, scope: Sequence[int], rows: ArrayLike, *, allowed: bool) -> None:
        """Add a constraint from its allowed or its forbidden tuples of value indices."""
        listed = np.asarray(rows, dtype=np.int32).reshape(-1, len(scope))
        distinct = tuple(dict.fromkeys(scope))
        if len(distinct) < len(scope):
            agree = (listed == listed[:, [scope.index(x) for x in scope]]).all(axis=1)
            listed = listed[agree][:, [scope.index(x) for x in distinct]]
        if allowed and len(distinct) > 2:
            listed = listed[np.lexsort(listed.T[::-1])]
            listed = listed[np.diff(listed, axis=0, prepend=-1).any(axis=1)]
            self._check_tuples(len(listed), distinct)
            self.add(table_of(name, distinct, self.shared(listed), self.domains))
        else:
            table = np.full(self.shape(distinct), not allowed)
            table[tuple(listed.T)] = allowed
            self.add_table(name, distinct, table)

    def add_distances(
        self,
        name: str,
        pairs: ArrayLike,
        least: ArrayLike = 1,
        most: ArrayLike = UNBOUNDED,
        skip: ArrayLike = NO_SKIP,
        *,
        cost: Amount | None = None,
    ) -> None:
        """Add a distance on many pairs. Each bound is one number, or one for each pair."""
        ends = np.array(pairs, dtype=np.int32).reshape(-1, 2)
        stacked = np.stack(np.broadcast_arrays(least, most, skip), axis=-1).astype(np.int64)
        bounds = np.broadcast_to(stacked, (len(ends), 3))
        if (loops := ends[ends[:, 0] == ends[:, 1], 0]).size:
            raise InputError(
                f"a distance needs two variables, but has {self.names[loops[0]]!r} twice"
            )
        if (stacked != (1, UNBOUNDED, NO_SKIP)).any():
            for x in np.unique(ends).tolist():
                if self.domains[x].integers is None:
                    raise InputError(
                        f"a distance needs integer values, which {self.names[x]!r} lacks"
                    )
        if cost is None:
            self.add(Distances(name, ends, bounds))
        else:
            self.add_cost(SoftDistances(name, ends, bounds, np.ones(len(ends), np.int64), cost))

    def add_all_different(self, name: str, scope: Sequence[int], cost: Amount | None) -> None:
        """With a cost, this is a soft distance on each pair."""
        self.refuse_repeats(scope)
        if cost is None:
            self.add(AllDifferent(name, tuple(scope)))
        else:
            self._check_count(math.comb(len(scope), 2))
            places = np.stack(np.triu_indices(len(scope), 1), axis=1)
            self.add_distances(name, np.array(scope, np.int32)[places], cost=cost)

    def refuse_repeats(self, scope: Sequence[int]) -> None:
        """An all-different that lists a variable twice could never hold, and is a mistake."""
        if len(set(scope)) < len(scope):
            twice = self.names[Counter(scope).most_common(1)[0][0]]
            raise InputError(f"all-different lists {twice!r} twice")

    def add_cost_tables(
        self,
        name: str,
        scopes: ArrayLike,
        entries: NDArray[Any],
        weights: ArrayLike = 1,
        unit: Amount = 1,
    ) -> None:
        """Add one table of finite numbers on many scopes, each with a whole weight."""
        multiples, factor = in_one_unit("a cost", entries)
        listed = np.array(scopes, dtype=np.int32)
        listed = listed.reshape(len(listed), entries.ndim)
        table, each = self.shared(multiples), np.full(len(listed), weights, np.int64)
        self.add_cost(CostTables(name, listed, table, each, simplest(unit * factor)))

    def add_cost(self, cost: Cost) -> None:
        """Add a cost in its stated form, unless the total of all costs could then overflow."""
        count = len(cost.weights) if isinstance(cost, CostTables | SoftDistances) else 1
        self._check_count(count)
        rounded = isinstance(cost, CostTables) and cost.entries.dtype.kind == "f"
        exact = math.lcm(self._cost_scale, cost.unit.denominator)
        scale = MIN_SCALE_OF_ROUNDED_COSTS if rounded else min(exact, MIN_SCALE_OF_ROUNDED_COSTS)
        reach = self._cost_reach + math.ceil(cost.reach())
        if reach * scale >= MOST_TOTAL:
            raise overflow("the total of the costs")
        self._cost_reach, self._cost_scale = reach, scale
        self.cost_count += count
        self.costs.append(cost)

    def add(self, constraint: Constraint) -> None:
        """Add a constraint that is already in its stated form."""
        count = 1
        if isinstance(constraint, Distances):
            count = len(constraint.pairs)
        elif isinstance(constraint, AllDifferent):
            count = math.comb(len(constraint.scope), 2)
        self._check_count(count)
        self.constraint_count += count
        self.constraints.append(constraint)

    def _check_count(self, more: int) -> None:
        count = self.constraint_count + self.cost_count + more
        self.limits.check("constraints", count, "the number of constraints")

    def _check_tuples(self, count: int, scope: Scope) -> None:
        what = f"a constraint on {len(scope)} variables"
        self.limits.check("tuples", count, f"the number of tuples allowed by {what}")
        widest = max(len(self.domains[x]) for x in scope)
        self.limits.check("table_size", count * widest, f"the hidden variable's table for {what}")


def without_repeats(scope: Sequence[int], table: NDArray[Any]) -> tuple[Scope, NDArray[Any]]:
    """A scope that names each variable once, and the part of the table where repeats agree."""
    distinct = tuple(dict.fromkeys(scope))
    if len(distinct) < len(scope):
        table = np.einsum(table, [distinct.index(x) for x in scope], range(len(distinct)))
    return distinct, table
