"""What `auto` looks at in a problem. Each feature is worked out only if a row asks for it."""

from functools import cached_property

import numpy as np

from ctlea.algorithms import features_of
from ctlea.problems.compilation.network import NO_TABLE
from ctlea.problems.compilation.relations import DIFFERENT
from ctlea.problems.constraints import AllDifferent, Distances, Table
from ctlea.problems.costs import CostTables, SoftDistances
from ctlea.problems.problem import Problem, compiled_of, model_of

MIN_PAIRS_PER_VARIABLE = 2
"""With more pairs than this for each variable, a kind of constraint shapes the whole problem."""
MAX_VALUES_OF_RANDOM_TABLE = 128
"""`ulsa` sums a row of bytes for each neighbour, which is quick only for short rows."""


class Features:
    """The features of the problem as it is searched, after tied variables have been merged."""

    def __init__(self, problem: Problem) -> None:
        self._model, self._compiled = model_of(problem), compiled_of(problem)
        self._network, self.parts = self._compiled.network, features_of(problem)
        self.minimises = "costs" in self.parts
        self.has_objective = self.minimises and self._model.objective is not None
        self.has_sums = "sums" in self.parts
        self.has_rules = "rules" in self.parts
        """Every kind of constraint but sums and tables counts as a rule, a user's own too."""
        self.has_globals = self.has_sums or self.has_rules
        self.has_hidden_variables = self._compiled.visible < len(self._network.variables)
        self.is_colouring = bool(self._network.interchangeable)
        """Only a plain one: a list of colours for one vertex, or a distance, makes this False."""
        sizes = self._network.variables["values"]
        sizes = sizes[: self._compiled.visible] if self._compiled.costs else sizes
        self._sizes = sizes[sizes > 1]
        self.variables = len(self._sizes)
        """How many variables have more than one value left."""
        self.values = int(self._sizes.sum(dtype=np.int64))
        """The sum of the sizes of those variables' domains."""

    def __str__(self) -> str:
        size = f"{self.variables:,} free variables with {self.values:,} values"
        return ", ".join([size, *sorted(self.parts)])

    @property
    def bits(self) -> float:
        """The logarithm to base 2 of the number of assignments."""
        return float(np.log2(self._sizes).sum())

    @property
    def needs_swaps(self) -> bool:
        """Whether a change of one variable alone usually breaks a constraint."""
        return self.has_globals or self.is_mostly_different

    @cached_property
    def is_mostly_different(self) -> bool:
        """Whether many pairs of variables must differ, as in a colouring or a permutation."""
        pairs, says_different = 0, dict[int, bool]()
        for each in self._model.constraints:
            if isinstance(each, Distances):
                pairs += int((each.bounds == DIFFERENT).all(axis=1).sum())
            elif isinstance(each, AllDifferent):
                pairs += len(each.scope) * (len(each.scope) - 1) // 2
            elif isinstance(each, Table) and len(each.scope) == 2:
                if (key := id(each.allowed)) not in says_different:
                    equal = np.eye(*each.allowed.shape, dtype=np.bool_)
                    says_different[key] = bool((each.allowed != equal).all())
                pairs += says_different[key]
        return pairs > MIN_PAIRS_PER_VARIABLE * self.variables

    @property
    def has_dense_costs(self) -> bool:
        """Whether many pairs of variables have a cost."""
        pairs = 0
        for each in self._model.costs:
            if isinstance(each, SoftDistances):
                pairs += len(each.pairs)
            elif isinstance(each, CostTables) and each.scopes.shape[1] == 2:
                pairs += len(each.scopes)
        return pairs > MIN_PAIRS_PER_VARIABLE * self.variables

    @property
    def pair_cells(self) -> float:
        """The mean size of a table for a pair of variables that has a constraint or a cost."""
        sizes, pairs = self._network.variables["values"].astype(np.int64), self._network.constraints
        pairs = pairs[pairs["y"] < self._compiled.visible]
        cells = [sizes[pairs["x"]] * sizes[pairs["y"]]] * 2  # Costs have an arc from each end.
        if costs := self._compiled.costs:
            owners = np.repeat(np.arange(len(costs.first_arc) - 1), np.diff(costs.first_arc))
            cells.append(sizes[owners] * sizes[costs.arcs["neighbour"]])
        return float(sum(map(np.sum, cells)) / max(sum(map(len, cells)), 1))

    @cached_property
    def is_unstructured(self) -> bool:
        """Whether most constraints have a small table of their own, as in a random problem."""
        network = self._network
        return bool(
            len(network.relations) > len(network.constraints)
            and not (self.is_colouring or self.has_hidden_variables or self._compiled.costs)
            and (network.arcs["table"] != NO_TABLE).all()
            and network.variables["values"].max() <= MAX_VALUES_OF_RANDOM_TABLE
        )
