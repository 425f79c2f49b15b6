"""What searches have found, and the checked result that it becomes.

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
from ctlea.problems.scaling import survives_rounding
from ctlea.running.result import Members, Result, Status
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
class Findings:
    """Filled in as a run goes, so that an interrupt at any moment still has something to give."""

    problem: Problem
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
            return self._exhausted(with_solution=True) is not None
        solved = (_has_solution(each) for _, each in self.searches)
        ended = self._exhausted(with_solution=True) if self.any_solution else None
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
        found = self._check(name, context.compiled.assignment(context.run.best), asks=False)
        beaten = self.offered and self.offered.solves and self.offered.rank[2] <= found.rank[2]
        return found.only_too_costly and not beaten

    def set_searches_aside(self, watch: Watch) -> None:
        """Keep their best assignment and their counts, but nothing that they have proved."""
        name, context = self.best()
        self.steps += sum(int(each.status.steps) for _, each in self.searches)
        self.generations += sum(int(each.status.generations) for _, each in self.searches)
        self.searches, self.optimal_by = [], None
        watch.forget_searches()
        self.offer(name, context.compiled.assignment(context.run.best), watch)

    def add(self, name: str, context: "Context") -> None:
        self.searches.append((name, context))

    def offer(self, name: str, assignment: dict[Hashable, Any], watch: Watch) -> Checked:
        """Check an assignment that no search in `searches` holds, and keep it if it is the best."""
        checked = self._check(name, assignment, asks=True)
        if self.offered is None or checked.rank < self.offered.rank:
            self.offered, fewest = checked, len(checked.violated)
            entry: dict[str, Any] = {"gen": self.generations, "checks": 0, "steps": self.steps}
            entry |= {"best": fewest, "min": float(fewest), "avg": float(fewest)}
            if checked.cost is not None:
                entry |= {"cost": checked.cost, "seconds": watch.seconds}
            self.log.append(entry)
            watch.note(fewest, checked.cost)
            compiled = compiled_of(self.problem)
            floor = compiled.costs and Fraction(compiled.costs.lower_bound, compiled.scale)
            if checked.solves and checked.total is not None and checked.total == floor:
                self.optimal_by = self.optimal_by or "lower bound"
        return checked

    def proved_by(self) -> str | None:
        """What proved that there is no solution, if anything has."""
        # With `optimal_by`, a search may have run out of labels that beat another's solution.
        return self.proof or (None if self.optimal_by else self._exhausted(with_solution=False))

    def best(self) -> tuple[str, "Context"]:
        return min(self.searches, key=lambda s: (s[1].status.fewest, s[1].status.cheapest))

    def result(self, algorithm: str, seed: int, watch: Watch) -> Result:
        """The best assignment, after the problem's own check of it."""
        best = self._best_checked(algorithm)
        model, proof, optimal_by = model_of(self.problem), self.proved_by(), None
        if best.solves and best.total is not None:
            optimal_by = self.optimal_by or self._exhausted(with_solution=True)
            if optimal_by and (self.misled or not survives_rounding(model, best.total)):
                optimal_by = None
        elif best.only_too_costly and model.ceiling and model.ceiling.covers == len(model.costs):
            proof = proof or self.optimal_by or self._exhausted(with_solution=True)
        if best.solves and proof:
            raise RuntimeError(f"{proof} disagrees with the problem: please report this")
        statuses = [each.status for _, each in self.searches]
        status = self.best()[1].status if statuses else None
        counted = self.counts_checks and not (status is not None and status.uncounted)
        checks, before = (0, 0) if status is None else (status.checks, status.checks_before)
        unsolved = Status.UNSATISFIABLE if proof else Status.UNKNOWN
        return Result(
            status=Status.SOLVED if best.solves else unsolved,
            assignment=best.assignment,
            violated=best.violated,
            conflict_checks=int(checks) if counted else None,
            least_budget=int(before) + 1 if counted else None,
            generations=self.generations + sum(int(each.generations) for each in statuses),
            steps=self.steps + sum(int(each.steps) for each in statuses),
            seconds=watch.seconds,
            seed=seed,
            algorithm=algorithm,
            compiled=self.compiled,
            stopped_by=self._stopped_by(best, bool(proof or optimal_by), watch),
            found_by=best.found_by,
            proof=proof or optimal_by,
            cost=best.cost,
            optimal=optimal_by is not None,
            charges=[] if best.cost is None else self.problem.charges(best.assignment),
            _log=self._log_of(best),
            _members=self.members,
        )

    def _check(self, name: str, assignment: dict[Hashable, Any], asks: bool) -> Checked:
        model = model_of(self.problem)
        assigned = checking.assigned_of(model, assignment, asks)
        total = checking.total(model.costs, assigned) if model.costs else None
        return Checked(name, assignment, checking.violations(model, assigned), total, asks)

    def _best_checked(self, algorithm: str) -> Checked:
        compiled = compiled_of(self.problem)
        if not self.has_labels:
            return Checked(algorithm, {}, [], None, certain=False)
        candidates = [self.offered] if self.offered else []
        if self.searches:
            name, context = self.best()
            claims = context.status.fewest == 0
            # Asking costly predicates about a label that was given up on would break the limits.
            asks = claims or not compiled.network.costly
            found = self._check(name, context.compiled.assignment(context.run.best), asks)
            candidates.append(found)
            if claims and not (found.solves or found.only_too_costly or self.proved_by()):
                raise RuntimeError(f"{name} disagrees with the problem: please report this")
        elif not candidates:
            assignment = compiled.assignment(self._unsearched())
            candidates.append(self._check(algorithm, assignment, not compiled.network.costly))
        return min(candidates, key=lambda each: each.rank)

    def _unsearched(self) -> NDArray[np.int32]:
        """One value for all would break every "different", and listing those can take seconds."""
        sizes = compiled_of(self.problem).network.variables["values"]
        label = np.random.default_rng(0).integers(0, sizes, dtype=np.int32) * (not self.proof)
        return label if self.initial is None else np.where(self.initial < 0, label, self.initial)

    def _exhausted(self, with_solution: bool) -> str | None:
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

    def _stopped_by(self, best: Checked, proved: bool, watch: Watch) -> str:
        if watch.stopped_by == "interrupt":
            return "interrupt"
        if proved:
            return "proof"
        if self.searches:
            from ctlea.operators.engine import state

            reasons = {
                state.SOLVED: "solution",
                state.OUT_OF_CHECKS: "max_checks",
                state.OUT_OF_GENERATIONS: "max_generations",
                state.STALLED: "stall",
            }
            if reason := reasons.get(self.best()[1].status.outcome):
                return reason
        if best is self.offered and best.solves and best.cost is None:
            return "solution"
        return watch.stopped_by or "solution"

    def _log_of(self, best: Checked) -> list[dict[str, Any]]:
        if best is self.offered or not self.searches:
            return self.log[::-1][:: 1 + len(self.log) // 129][::-1]  # at most 128, with the last
        from ctlea.running.journal import read_log

        return read_log(self.best()[1])


def _has_solution(context: "Context") -> bool:
    status, costs = context.status, context.compiled.costs
    affordable = costs is None or not costs.minimises or status.cheapest < costs.limit
    return bool(status.fewest == 0 and affordable)
