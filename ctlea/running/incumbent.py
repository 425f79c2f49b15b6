"""What searches have found so far.

Nothing here imports Numba until a search with kernels has been added.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems import checking
from ctlea.problems.amounts import Amount, plain
from ctlea.problems.constraints import Violation
from ctlea.problems.problem import Problem, compiled_of, model_of
from ctlea.running.result import Members
from ctlea.running.watch import Watch

if TYPE_CHECKING:
    from ctlea.operators.engine.context import Context


class Checked(NamedTuple):
    """An assignment, and what the problem itself says of it."""

    found_by: str
    assignment: dict[Hashable, Any]
    violated: list[Violation]
    total: Amount | None
    """The exact cost, since a float may not tell two apart."""
    certain: bool = True
    """False if some lazy predicate was not asked."""

    @property
    def cost(self) -> float | None:
        return None if self.total is None else plain(self.total)

    @property
    def solves(self) -> bool:
        return self.certain and not self.violated

    @property
    def only_too_costly(self) -> bool:
        """Whether all that it breaks is a .wcsp file's upper bound, which kernels do not see."""
        return self.violated == [Violation("upper_bound", ())]

    @property
    def rank(self) -> tuple[bool, int, Amount]:
        return not self.solves, len(self.violated) - self.only_too_costly, self.total or 0


@dataclass
class Incumbent:
    """Filled in as a run goes, so that an interrupt at any moment still has something to give."""

    problem: Problem
    watch: Watch
    searches: list[tuple[str, "Context"]] = field(default_factory=list)
    counts_checks: bool = False
    compiled: bool = True
    proof: str | None = None
    """What proved that there is no solution."""
    optimal_by: str | None = None
    """What proved that no solution costs less than the best here."""
    initial: NDArray[np.int32] | None = None
    """Where searches start: a value index for each variable of the network, or -1."""
    offered: Checked | None = None
    """The best assignment from outside `searches`."""
    steps: int = 0
    """Those taken outside `searches`, as are the generations and the log."""
    generations: int = 0
    log: list[dict[str, Any]] = field(default_factory=list)
    members: Members | None = None
    any_solution: bool = False
    """Whether the first solution settles it, whatever that costs."""

    def __post_init__(self) -> None:
        with self.watch.off_the_clock():
            if compiled_of(self.problem).infeasible:
                self.proof = "empty domain"

    @property
    def has_labels(self) -> bool:
        """False if some variable was declared with no value at all."""
        return bool(compiled_of(self.problem).network.variables["values"].all())

    @property
    def settled(self) -> bool:
        """Whether there is nothing left to search for."""
        if self.proved_by() or self.optimal_by:
            return True
        if model_of(self.problem).costs and not self.any_solution:
            return self.exhausted(with_solution=True) is not None
        solved = (_has_solution(each) for _, each in self.searches)
        ended = self.exhausted(with_solution=True) if self.any_solution else None
        return bool(ended or (self.offered and self.offered.solves)) or any(solved)

    @property
    def misled(self) -> bool:
        """Whether the searches' best passes a .wcsp file's upper bound that they could not see.

        They know only the total of all costs, and the bound leaves out any that were added later.
        What they prove of that total is then no proof.
        """
        model = model_of(self.problem)
        if not (self.searches and model.ceiling and model.ceiling.covers < len(model.costs)):
            return False
        name, context = self.best()
        found = self.check(name, context.compiled.assignment(context.run.best), asks=False)
        beaten = self.offered and self.offered.solves and self.offered.rank[2] <= found.rank[2]
        return found.only_too_costly and not beaten

    def set_searches_aside(self, watch: Watch) -> None:
        """Keep their best assignment and their counts, but nothing that they have proved."""
        name, context = self.best()
        self.steps += sum(int(each.status.steps) for _, each in self.searches)
        self.generations += sum(int(each.status.generations) for _, each in self.searches)
        self.searches, self.optimal_by = [], None
        watch.forget_searches()
        self.offer(name, context.compiled.assignment(context.run.best))

    def add(self, name: str, context: "Context") -> None:
        self.searches.append((name, context))

    def offer(self, name: str, assignment: dict[Hashable, Any]) -> Checked:
        """Check an assignment that no search in `searches` holds, and keep it if it is the best."""
        checked = self.check(name, assignment, asks=True)
        if self.offered is None or checked.rank < self.offered.rank:
            self.offered, fewest = checked, len(checked.violated)
            entry: dict[str, Any] = {"gen": self.generations, "checks": 0, "steps": self.steps}
            entry |= {"best": fewest, "min": float(fewest), "avg": float(fewest)}
            if checked.cost is not None:
                entry |= {"cost": checked.cost, "seconds": self.watch.seconds}
            self.log.append(entry)
            self.watch.note(fewest, checked.cost)
            compiled = compiled_of(self.problem)
            floor = compiled.costs and Fraction(compiled.costs.lower_bound, compiled.scale)
            if checked.solves and checked.total is not None and checked.total == floor:
                self.optimal_by = self.optimal_by or "lower bound"
        return checked

    def proved_by(self) -> str | None:
        """What proved that there is no solution, if anything has."""
        # With `optimal_by`, a search may have run out of labels that beat another's solution.
        return self.proof or (None if self.optimal_by else self.exhausted(with_solution=False))

    def best(self) -> tuple[str, "Context"]:
        return min(self.searches, key=lambda s: (s[1].status.fewest, s[1].status.cheapest))

    def check(self, name: str, assignment: dict[Hashable, Any], asks: bool) -> Checked:
        model = model_of(self.problem)
        assigned = checking.assigned_of(model, assignment, asks)
        total = checking.total(model.costs, assigned) if model.costs else None
        return Checked(name, assignment, checking.violations(model, assigned), total, asks)

    def exhausted(self, with_solution: bool) -> str | None:
        """What has left nothing to search, with a solution in hand or with none."""
        for name, each in self.searches:
            from ctlea.operators.engine.state import EXHAUSTED

            if each.status.outcome == EXHAUSTED and (each.status.fewest == 0) == with_solution:
                return name
            if (
                with_solution
                and each.status.fewest == 0
                and each.status.cheapest <= each.status.floor
            ):
                return "lower bound"
        return None


def _has_solution(context: "Context") -> bool:
    status, costs = context.status, context.compiled.costs
    affordable = costs is None or not costs.minimises or status.cheapest < costs.limit
    return bool(status.fewest == 0 and affordable)
