"""`sat`: the encoding and the solver as a search that takes turns, and tightens a bound on cost."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from ctlea.complete.clique_search import find_clique
from ctlea.complete.graph import Graph
from ctlea.complete.sat.choices import Choices, Indices, assignment_of
from ctlea.complete.sat.colouring import name_colours, use_every_colour
from ctlea.complete.sat.deferred import WORK_PER_TEST, Deferred, corrected
from ctlea.complete.sat.encoding import add_ceiling, add_constraints, possible_values
from ctlea.complete.sat.formula import MOST_LITERALS, Formula, TooLargeError
from ctlea.complete.sat.linear_relaxation import solve_relaxation
from ctlea.complete.sat.objective import cost_terms, total_cost
from ctlea.complete.sat.solver import Solver
from ctlea.complete.sat.totals import AtMost, total_of
from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.global_constraints import Global
from ctlea.problems.problem import compiled_of, model_of
from ctlea.problems.scaling import scaled_costs
from ctlea.running.incumbent import Incumbent
from ctlea.running.watch import Watch

WORK_BEFORE_RELAXING = 200_000_000
"""The work after which the linear relaxation is tried, in case counting gives a proof."""
WORK_PER_CHECK = 1000
"""Checking an assignment in plain Python takes this much for each constraint and variable."""


class SatSearch:
    """It notes what it finds in the incumbent. Use it in a `with` block, which ends its process."""

    name = "sat"

    def __init__(
        self,
        incumbent: Incumbent,
        watch: Watch,
        seed: int,
        clique: Sequence[int] | None = None,
        minimise: bool = True,
        most_literals: int = MOST_LITERALS,
    ) -> None:
        """`clique` is for a colouring. Without `minimise`, the first solution ends the search."""
        self.refusal: TooLargeError | None = None
        """Why it has ended without an answer, if it has."""
        self.settled = self.has_solution = False
        self._incumbent, self._watch, self._seed, self._clique = incumbent, watch, seed, clique
        self._model, self._formula = model_of(incumbent.problem), Formula(most_literals)
        self._minimises = minimise and bool(self._model.costs)
        self._solver = Solver(self._formula, seed)
        self._choices: Choices | None = None
        self._descent: _Descent | None = None
        self._deferred: list[Deferred] = []
        self._has_relaxed = False
        watch.on_halt(self._solver.stop)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.close()

    @property
    def running(self) -> bool:
        return not (self.settled or self._solver.stopped)

    @property
    def work(self) -> int:
        return self._solver.work + self._solver.loading

    def move_out(self) -> None:
        """Call before a race, so that it leaves the GIL to the others."""
        self._solver.move_out()
        # In a race, mac sees the pigeonholes of all-differents.
        stated = self._model.constraints
        self._has_relaxed |= not any(
            isinstance(c, Global) and c.kind.total_bounds() for c in stated
        )

    def advance(self, work: int) -> None:
        """Search on, for about so much work beside the encoding. Call it through `watch.run`."""
        solver, end = self._solver, self._solver.work + work
        try:
            if self.running and self._choices is None:
                self._choices = self._encode()
            while self._choices and self.running and solver.work < end:
                self._search(self._choices, end - solver.work)
        except TooLargeError as error:
            self.refusal = None if self._solver.stopped else error
            self._solver.stop()
            self._formula.take()

    def look_for_shortage(self) -> None:
        """Try a proof by counting, once. `advance` does so by itself after a while."""
        if self._choices and not self._has_relaxed:
            self._has_relaxed, stated = True, self._model.constraints
            if solve_relaxation(self._choices, stated, self._watch.seconds_left).infeasible:
                self._incumbent.proof, self.settled = "shortage", True

    def _encode(self) -> Choices:
        model, compiled = self._model, compiled_of(self._incumbent.problem)
        preferred = declared_indices(compiled, self._incumbent.initial)
        possible = possible_values(model, self._formula.most_literals)
        choices = Choices(self._formula, model.domains, self._seed, possible, preferred)
        self._solver.highest = choices.highest
        if is_plain_colouring(compiled):
            graph, count = Graph.of_network(compiled.network), len(model.domains[0])
            clique = find_clique(graph, count + 1) if self._clique is None else self._clique
            name_colours(choices, graph, clique, self._seed, preferred)
            if len(clique) == count:
                use_every_colour(choices, graph)
        self._deferred = add_constraints(choices, model.constraints) + add_ceiling(choices, model)
        return choices

    def _search(self, choices: Choices, work: int) -> None:
        incumbent, solver, descent = self._incumbent, self._solver, self._descent
        if not (self._has_relaxed or descent) and solver.work >= WORK_BEFORE_RELAXING:
            self.look_for_shortage()
            if self.settled:
                return
        decisions = solver.decisions
        work = (
            work if self._has_relaxed or descent else min(work, WORK_BEFORE_RELAXING - solver.work)
        )
        verdict, literals = solver.solve(work, [descent.assumption] if descent else [])
        incumbent.steps += solver.decisions - decisions
        if verdict:
            self._test(choices, choices.chosen(literals))
        elif verdict is False and descent:
            descent.fail()
        elif verdict is False:
            incumbent.proof, self.settled = self.name, True
        if self._descent and self._descent.ended:
            incumbent.optimal_by, self.settled = incumbent.optimal_by or self.name, True

    def _test(self, choices: Choices, indices: Indices) -> None:
        """Test a candidate against what has no clauses, and accept it if it is an improvement."""
        descent = self._descent
        self._solver.work += WORK_PER_TEST * len(self._deferred)
        if corrected(self._deferred, indices):
            return
        if descent and descent.deferred:
            self._solver.work += WORK_PER_TEST * (len(descent.deferred) + self._model.cost_count)
            if corrected(descent.deferred, indices) and not descent.is_improved_by(indices):
                return
        self._accept(choices, indices)

    def _accept(self, choices: Choices, indices: Indices) -> None:
        model, incumbent, self.has_solution = self._model, self._incumbent, True
        if not incumbent.offer(self.name, assignment_of(model, indices)).solves:
            raise model.disagreement(self.name)
        self._solver.work += WORK_PER_CHECK * (model.constraint_count + len(model.names))
        if not self._minimises or incumbent.optimal_by:
            self.settled = True
        elif self._descent:
            self._descent.succeed(indices)
        elif incumbent.offered:  # it may be a better one, from elsewhere
            best = zip(
                model.domains, map(incumbent.offered.assignment.get, model.names), strict=True
            )
            indices = np.array([domain.find(value) for domain, value in best], np.intp)
            self._descent = _Descent(choices, incumbent, indices)


class _Descent:
    """Asks for ever cheaper solutions, in strides that double while they succeed."""

    def __init__(self, choices: Choices, incumbent: Incumbent, indices: Indices) -> None:
        self._model, self._formula = model_of(incumbent.problem), choices.formula
        self._costs = scaled_costs(self._model).costs
        self._best = total_cost(self._model, self._costs, indices)
        self.deferred: list[Deferred] = []
        terms = cost_terms(choices, self._costs, self.deferred)
        self._floor, self._stride = sum(term.values[0] for term in terms), 1
        self._at_most: AtMost = total_of(
            self._formula, terms, self._best - 1, if_true=True, if_false=False
        )
        self._aim()

    @property
    def ended(self) -> bool:
        return self._best <= self._floor

    def is_improved_by(self, indices: Indices) -> bool:
        return total_cost(self._model, self._costs, indices) < self._best

    def succeed(self, indices: Indices) -> None:
        cost = total_cost(self._model, self._costs, indices)
        self._best, self._stride = cost, 2 * (self._best - cost)
        self._aim()

    def fail(self) -> None:
        self._floor, self._stride = self._bound + 1, 1
        self._aim()

    def _aim(self) -> None:
        self._bound = max(self._best - self._stride, (self._floor + self._best - 1) // 2)
        self._formula.add(self._at_most(self._best - 1))
        self.assumption = self._at_most(self._bound)


def is_plain_colouring(compiled: Compiled) -> bool:
    """Whether any renaming of the values turns a solution into another that is as good."""
    network, domains = compiled.network, compiled.model.domains
    return (
        network.interchangeable
        and compiled.costs is None
        and len(network.constraints) > 0
        and compiled.visible == len(network.variables)
        and len(set(domains)) == 1
        and len(domains[0]) == network.variables[0].values
    )


def declared_indices(compiled: Compiled, label: np.ndarray | None) -> Indices | None:
    """A network's label as indices into the declared domains. -1 stays -1."""
    if label is None:
        return None
    kept, pairs = compiled.narrowed.kept, zip(compiled.narrowed.kinds, label.tolist(), strict=False)
    return np.array([kept[kind][index] if index >= 0 else -1 for kind, index in pairs], np.intp)
