"""Compiles a model to a network, and translates labels back to the user's terms."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import plain
from ctlea.problems.compilation.cost_compiler import compile_costs
from ctlea.problems.compilation.costs import Costs
from ctlea.problems.compilation.global_compiler import (
    CompiledGlobal,
    GlobalCompiler,
    hard_constraints,
    stated_globals,
)
from ctlea.problems.compilation.merging import Pairs
from ctlea.problems.compilation.narrowing import Narrowed, View
from ctlea.problems.compilation.network import ARC, CONSTRAINT, VARIABLE, Network, Records, starts
from ctlea.problems.constraints import AllDifferent, Lazy
from ctlea.problems.costs import CostTables, SoftDistances
from ctlea.problems.global_constraints import Global
from ctlea.problems.model import Model

_OPAQUE_ARC = f"V{ARC.itemsize}"
"""NumPy moves these whole, where it would move a record field by field."""


@dataclass(frozen=True, eq=False)
class Compiled:
    """A network, and what translates its labels back to the user's names and values.

    A table on three or more variables becomes a hidden variable, whose values are its rows. In a
    label, hidden variables come after the user's, which are called visible.
    """

    network: Network
    model: Model
    narrowed: Narrowed
    lazy: dict[int, list[Lazy]]
    """The costly predicates that are part of each constraint."""
    infeasible: bool
    """Whether compiling alone has proved that there is no solution."""
    globals: tuple[CompiledGlobal, ...] = ()
    """The global constraints. Those that the network has as hidden variables come first."""
    costs: Costs | None = None
    """The tables of the costs. None if the network alone is the whole problem.

    A problem with hard sums or rules has these too, even if nothing has a cost. So `costs is None`
    tests for a plain problem, and `costs.minimises` for one that has something to minimise.
    """
    scale: int = 1
    """How many units of `costs` make one of the user's."""

    @property
    def visible(self) -> int:
        """How many variables are the user's."""
        return len(self.narrowed.kinds)

    def value(self, x: int, index: int) -> Any:
        """The user's value for a value index of the network."""
        return self.model.domains[x].values[self.narrowed.kept[self.narrowed.kinds[x]][index]]

    def remaining_values(self, x: int) -> Sequence[Any]:
        """The values of x that its unary constraints allow."""
        if x in self.narrowed.emptied:
            return ()
        return tuple(self.value(x, index) for index in range(self.network.variables[x].values))

    def assignment(self, label: NDArray[np.int32]) -> dict[Hashable, Any]:
        """A compound label in the user's names and values."""
        indices = label[: self.visible].tolist()
        return {self.model.names[x]: self.value(x, index) for x, index in enumerate(indices)}

    def cost(self, units: int) -> int | float:
        """The user's cost for a total of `costs`."""
        return plain(Fraction(int(units), self.scale))

    def lazy_conflict(self, constraint: int, a: int, b: int) -> bool:
        """Ask a constraint's costly predicates about the value a of its x and b of its y."""
        ends = self.network.constraints[constraint]
        values = {ends.x: self.value(ends.x, a), ends.y: self.value(ends.y, b)}
        return not all(
            lazy.allows(tuple(values[x] for x in lazy.scope)) for lazy in self.lazy[constraint]
        )

    def visible_pairs(self) -> Iterator[tuple[int, int]]:
        """The pairs of the user's variables that share a constraint or a cost, some twice."""
        constraints = self.network.constraints
        direct = constraints[constraints["y"] < self.visible]
        yield from zip(direct["x"].tolist(), direct["y"].tolist(), strict=True)
        scopes = [each.scope for each in stated_globals(self.model)]
        scopes += [each.scope for each in self.model.constraints if isinstance(each, AllDifferent)]
        for cost in self.model.costs:
            if isinstance(cost, CostTables | SoftDistances):
                rows = cost.scopes if isinstance(cost, CostTables) else cost.pairs
                scopes += map(tuple, rows.tolist())
        for scope in dict.fromkeys(scopes):
            yield from combinations(dict.fromkeys(scope), 2)


def compile_model(model: Model) -> Compiled:
    """The network, and beside it the costs and the global constraints."""
    compiled = compile_network(model)
    stated = (each for each in hard_constraints(model) if isinstance(each, Global))
    if not model.costs and all(each.kind.tuples() is not None for each in stated):
        return compiled
    return with_costs(compiled, model, compiled.narrowed.view())


def with_costs(compiled: Compiled, model: Model, view: View) -> Compiled:
    """Add what the network leaves out of a model, whose variables the view finds in it."""
    costs, others, scale = compile_costs(model, view, compiled.network.variables)
    return replace(compiled, globals=(*compiled.globals, *others), costs=costs, scale=scale)


def compile_network(model: Model) -> Compiled:
    """Narrow the domains, merge the constraints on each pair, and lay both out as arrays."""
    narrowed = Narrowed(model)
    pairs = Pairs(model, narrowed)
    variables = _variables(pairs, narrowed)
    arcs, constraints = _arcs(pairs)
    costly = [constraint for constraint in model.constraints if isinstance(constraint, Lazy)]
    lazy = defaultdict(list)
    for index, constraint in zip(pairs.find([c.scope for c in costly]), costly, strict=True):
        lazy[int(index)].append(constraint)
    constraints["lazy"][list(lazy)] = True
    numbers = np.concatenate([np.zeros(0, np.int64), *narrowed.numbers])
    arrays = (variables, arcs, constraints, *pairs.relations.arrays(), numbers)
    for array in arrays:
        array.flags.writeable = False
    one_domain = all(np.array_equal(kind, narrowed.numbers[0]) for kind in narrowed.numbers)
    colouring = one_domain and pairs.relations.all_say_different and not lazy
    network = Network(*arrays, interchangeable=colouring, costly=bool(lazy))
    infeasible = pairs.contradiction or bool(narrowed.emptied) or not variables["values"].all()
    restate = GlobalCompiler(narrowed.view()).compile if pairs.hidden else None
    hidden = enumerate(pairs.hidden, len(narrowed.kinds))
    tables = tuple(restate(constraint, None, x) for x, constraint in hidden) if restate else ()
    return Compiled(network, model, narrowed, dict(lazy), infeasible, tables)


def _variables(pairs: Pairs, narrowed: Narrowed) -> Records:
    kinds = np.array(pairs.kinds, dtype=np.intp)
    sizes = np.array([len(numbers) for numbers in narrowed.numbers], dtype=np.int64)
    consecutive = np.array([(np.diff(numbers) == 1).all() for numbers in narrowed.numbers])
    first_arcs = starts(np.bincount(np.concatenate([pairs.x, pairs.y]), minlength=len(kinds)))
    variables = np.zeros(len(kinds), VARIABLE)
    variables["values"] = sizes[kinds]
    variables["words"] = (sizes[kinds] + 63) // 64
    variables["first_arc"], variables["end_arc"] = first_arcs[:-1], first_arcs[1:]
    variables["first_word"] = starts(variables["words"])[:-1]
    variables["first_value"] = starts(variables["values"])[:-1]
    variables["first_number"] = starts(sizes)[kinds]
    variables["consecutive"] = consecutive[kinds]
    return variables


def _arcs(pairs: Pairs) -> tuple[Records, Records]:
    count, numbers = len(pairs.x), np.arange(len(pairs.x), dtype=np.int32)
    # A variable's arcs to lower neighbours come first, then those to higher ones. The pairs are in
    # order of x already, so only the arcs from y need sorting.
    by_y = np.sort(pairs.y << 32 | numbers).astype(np.int32)  # the cast keeps the low half
    lower, higher = (
        starts(np.bincount(end, minlength=len(pairs.kinds))) for end in (pairs.y, pairs.x)
    )
    from_x, from_y = (numbers + lower[1:][pairs.x]).astype(np.int32), np.empty(count, np.int32)
    in_order = (numbers + np.repeat(higher[:-1], np.diff(lower))).astype(np.int32)
    from_y[by_y] = in_order
    tables = np.array(pairs.relations.table_starts, np.int32)
    arcs, half = np.empty(2 * count, ARC), np.empty(count, ARC)
    for side, (neighbours, reverse) in enumerate(((pairs.y, from_y), (pairs.x, from_x))):
        half["neighbour"], half["constraint"], half["reverse"] = neighbours, numbers, reverse
        half["relation"], half["table"] = pairs.relation[:, side], tables[pairs.relation[:, side]]
        np.put(arcs.view(_OPAQUE_ARC), from_y if side else from_x, half.view(_OPAQUE_ARC))
    constraints = np.zeros(count, CONSTRAINT)
    constraints["x"], constraints["y"], constraints["arc"] = pairs.x, pairs.y, from_x
    return arcs, constraints
