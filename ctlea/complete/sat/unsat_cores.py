"""Shrinks a set of constraints that cannot all hold, until it has none to spare."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ctlea.complete.graph import Graph
from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.colouring import order_all_colours, use_every_colour
from ctlea.complete.sat.deferred import WORK_PER_TEST, Deferred, corrected
from ctlea.complete.sat.encoding import add_ceiling, add_constraints
from ctlea.complete.sat.formula import TRUE, Formula
from ctlea.complete.sat.linear_relaxation import solve_relaxation
from ctlea.complete.sat.solver import Solver
from ctlea.problems.compilation.relations import DIFFERENT
from ctlea.problems.constraints import AllDifferent, Constraint, Distances, Scope, Table
from ctlea.problems.model import Model
from ctlea.running.watch import Watch

FIRST_TRY_WORK = 50_000_000
"""About 0.1 s, which decides most sets of constraints. Harder ones wait for a later round."""
CEILING = -1
"""Stands for the upper bound of a .wcsp file, which is no constraint of the model."""


class Part(NamedTuple):
    """A constraint, or one pair of a constraint on many pairs."""

    constraint: int
    """Its place in the model, or CEILING for the upper bound on costs."""
    pair: int
    scope: Scope


def parts_of(model: Model) -> list[Part]:
    parts = [Part(CEILING, 0, ())] * bool(model.ceiling)
    for place, each in enumerate(model.constraints):
        scopes = each.pairs.tolist() if isinstance(each, Distances) else [each.scope]
        parts += [Part(place, pair, tuple(scope)) for pair, scope in enumerate(scopes)]
    return parts


def says_different(model: Model, part: Part) -> bool:
    """Whether all that it says is that its variables, which have one domain, differ."""
    if len({model.domains[x] for x in part.scope}) != 1:
        return False
    match model.constraints[part.constraint]:
        case Distances(bounds=bounds):
            least, most, skip = bounds[part.pair].tolist()
            return (max(least, skip == 0), most, skip or DIFFERENT[2]) == DIFFERENT
        case Table(scope=(_, _), allowed=allowed):
            return np.array_equal(~allowed, np.eye(len(allowed), dtype=np.bool_))
    return isinstance(model.constraints[part.constraint], AllDifferent)


class Cores:
    """Each part holds under a literal of its own, so one solver can try any set of them."""

    def __init__(self, model: Model, parts: Sequence[Part], watch: Watch) -> None:
        self.core = list(parts)
        """The parts that are left. Once `refute` has succeeded, they never can all hold."""
        self.minimal = False
        self._model, self._watch, self._formula = model, watch, Formula()
        self._choices: Choices | None = None
        self._literals: dict[Part, int] = {}
        self._deferred: list[Deferred] = []
        self._relaxes_first = False
        self.solver = Solver(self._formula, seed=0)
        watch.on_halt(self.solver.stop)

    def refute(self, work: int) -> bool | None:
        """Whether the parts cannot all hold, or None if the work runs out."""
        return self._refute(self.core, work)

    def shrink(self) -> None:
        """Drop each part in turn. One that is hard to decide waits, and then gets more work."""
        needed: set[Part] = set()
        work = FIRST_TRY_WORK
        while len(needed) < len(self.core):
            left = set(self.core)
            for part in [each for each in reversed(self.core) if each not in needed]:
                if self.solver.stopped:
                    return
                if part in left:
                    refuted = self._refute([each for each in self.core if each != part], work)
                    if refuted:
                        left = set(self.core)
                    elif refuted is False:
                        needed.add(part)
            work *= 4
        self.minimal = True

    def _refute(self, parts: list[Part], work: int) -> bool | None:
        """Once the linear relaxation has given a proof, it is tried first."""
        choices = self._choices or self._encode()
        if self._relaxes_first:
            verdict = self._relax(choices, parts)
            return self._search(choices, parts, work) if verdict is None else verdict
        verdict = self._search(choices, parts, work)
        if verdict is None:
            verdict = self._relax(choices, parts)
            self._relaxes_first = bool(verdict)
        return verdict

    def _search(
        self, choices: Choices, parts: list[Part], work: int, guess: Indices | None = None
    ) -> bool | None:
        end, assumptions = self.solver.work + work, [self._literals[part] for part in parts]
        assumptions += [] if guess is None else choices.saying(guess).tolist()
        assumed = {TRUE, *assumptions}
        deferred = [each for each in self._deferred if each.when in assumed]
        while True:
            verdict, literals = self.solver.solve(end - self.solver.work, assumptions)
            if verdict is False and guess is None:
                blamed = set(literals)
                return self._keep([part for part in parts if self._literals[part] in blamed])
            if not verdict:
                return None
            self.solver.work += WORK_PER_TEST * len(deferred)
            if not (deferred and corrected(deferred, choices.chosen(literals))):
                return False

    def _keep(self, parts: list[Part]) -> bool:
        for part in set(self.core) - set(parts):
            self._formula.add(-self._literals[part])  # which lets the solver forget its clauses
        self.core = parts
        return True

    def _constraint(self, part: Part) -> Constraint | None:
        return None if part.constraint == CEILING else self._model.constraints[part.constraint]

    def _relax(self, choices: Choices, parts: list[Part]) -> bool | None:
        constraints = {
            p: constraint for p in parts if (constraint := self._constraint(p)) is not None
        }
        unary = {
            p: r for p in parts if len(p.scope) == 1 and isinstance(r := self._constraint(p), Table)
        }
        possible = np.ones(len(choices.literals), np.bool_)
        for (_, _, (x,)), table in unary.items():
            possible[choices.first[x] : choices.first[x + 1]] &= table.allowed
        seconds = 0 if self.solver.stopped else self._watch.seconds_left
        places, guess = solve_relaxation(choices, [*constraints.values()], seconds, possible)
        if not places:
            return None if guess is None else self._search(choices, parts, FIRST_TRY_WORK, guess)
        blamed = set(map([*constraints].__getitem__, places))
        variables = {x for part in blamed for x in part.scope}
        blamed |= {part for part in unary if part.scope[0] in variables}
        return self._keep([part for part in parts if part in blamed])

    def _encode(self) -> Choices:
        model, formula = self._model, self._formula
        choices = Choices(formula, model.domains, seed=0)
        self._literals = dict(zip(self.core, formula.several(len(self.core)).tolist(), strict=True))
        grouped: dict[int, list[Part]] = {}
        for part in self.core:
            grouped.setdefault(part.constraint, []).append(part)
        for part in grouped.pop(CEILING, ()):
            self._deferred += add_ceiling(choices, model, self._literals[part])
        constraints = [model.constraints[place] for place in grouped]
        for place, (constraint, own) in enumerate(zip(constraints, grouped.values(), strict=True)):
            if isinstance(constraint, Distances):
                pairs = [part.pair for part in own]
                constraints[place] = Distances(
                    constraint.name, constraint.pairs[pairs], constraint.bounds[pairs]
                )
        whens = [np.array([self._literals[p] for p in own], np.int32) for own in grouped.values()]
        self._deferred += add_constraints(choices, constraints, whens)
        if len(set(model.domains)) == 1 and all(says_different(model, p) for p in self.core):
            when = {
                edge: literal
                for part, literal in self._literals.items()
                for edge in combinations(sorted(part.scope), 2)
            }
            graph = Graph.of_edges(len(model.names), np.array(list(when), np.int32))
            order_all_colours(choices, graph)
            use_every_colour(choices, graph, when)
        self._choices = choices
        self.solver.highest = choices.highest if self._deferred else 0
        return choices
