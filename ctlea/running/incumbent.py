"""The incumbent: the best answer of a run so far, and what has been proved about it.

Nothing here imports Numba until a search with kernels has been added.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems import checking
from ctlea.problems.amounts import Amount, plain
from ctlea.problems.constraints import Violation
from ctlea.problems.problem import Problem, compiled_of, model_of
from ctlea.running.result import Members, Progress
from ctlea.running.watch import Watch

if TYPE_CHECKING:
    from ctlea.operators.engine.context import Context


class Answer(NamedTuple):
    """An assignment, and what the problem says of it."""

    found_by: str
    assignment: dict[Hashable, Any]
    violated: list[Violation]
    total: Amount | None
    """The exact cost, since a float may not tell two apart. None if the problem has no costs."""
    certain: bool = True
    """False if some lazy predicate was not asked."""
    colors: int | None = None
    """How many colours it uses, where those are being minimised."""
    coloring: NDArray[np.int32] | None = None
    """Then also the assignment as an array, from which searches go on."""

    @property
    def cost(self) -> float | None:
        return None if self.total is None else plain(self.total)

    @property
    def objective(self) -> Amount | None:
        """What the run minimises, if anything."""
        return self.total if self.colors is None else self.colors

    @property
    def solves(self) -> bool:
        return self.certain and not self.violated

    @property
    def only_too_costly(self) -> bool:
        """Whether all that it breaks is a .wcsp file's upper bound, which kernels do not see."""
        return self.violated == [Violation("upper_bound", ())]

    @property
    def rank(self) -> tuple[bool, int, Amount]:
        """Lower is better."""
        return not self.solves, len(self.violated) - self.only_too_costly, self.objective or 0


@dataclass(eq=False)
class Incumbent:
    """It is filled in as a run goes, so an interrupt at any moment still has something to give.

    A search in Python offers its answers. A search with kernels keeps its own best label, and is
    added once, so that the label can be read whenever it is wanted.
    """

    problem: Problem
    watch: Watch
    counts_checks: bool = False
    any_solution: bool = False
    """Whether the first solution ends the run, whatever it costs."""
    initial: NDArray[np.int32] | None = None
    """Where searches start: a value index for each variable of the network, or -1."""
    searches: list[tuple[str, "Context"]] = field(default_factory=list)
    offered: Answer | None = None
    """The best answer from outside `searches`."""
    on_offer: Callable[[Answer], None] | None = None
    """Called with each offer that is better than those before it."""
    proof: str | None = None
    """What proved that there is no solution."""
    bound: Amount | None = None
    """No solution has a lower objective."""
    bound_by: str = "lower bound"
    optimal_by: str | None = None
    """What proved that no solution has a lower objective than the best here."""
    has_labels: bool = True
    """False if some variable was declared with no value at all."""
    compiled: bool = True
    """False if the Python loop has run."""
    steps: int = 0
    """Those taken outside `searches`, as are the generations and the log."""
    generations: int = 0
    log: list[dict[str, Any]] = field(default_factory=list)
    members: Members | None = None
    _lock: Any = field(default_factory=threading.RLock)

    def __post_init__(self) -> None:
        with self.watch.off_the_clock():
            self._read_problem()
        # A run may search other problems on the way, but its progress is that of the first.
        self.watch.describe = self.watch.describe or self._progress

    def _read_problem(self) -> None:
        """Note what compiling the problem has shown."""
        compiled = compiled_of(self.problem)
        self.has_labels = bool(compiled.network.variables["values"].all())
        if compiled.infeasible:
            self.proof = "empty domain"
        if compiled.costs:
            self.bound = Fraction(compiled.costs.lower_bound, compiled.scale)

    def add(self, name: str, context: "Context") -> None:
        self.searches.append((name, context))

    def offer(self, name: str, assignment: dict[Hashable, Any]) -> Answer:
        """Check an assignment that no search in `searches` holds, and keep it if it is the best."""
        answer = self.check(name, assignment, asks=True)
        self.keep(answer)
        return answer

    def keep(self, answer: Answer) -> None:
        """Keep an answer if it is the best that has been offered."""
        with self._lock:
            if self.offered is not None and answer.rank >= self.offered.rank:
                return
            self.offered, fewest = answer, len(answer.violated)
            entry: dict[str, Any] = {"gen": self.generations, "checks": 0, "steps": self.steps}
            entry |= {"best": fewest, "min": float(fewest), "avg": float(fewest)}
            if answer.cost is not None:
                entry |= {"cost": answer.cost, "seconds": self.watch.seconds}
            self.log.append(entry)
            self._compare_with_bound()
        if self.on_offer:
            self.on_offer(answer)

    def raise_bound(self, name: str, bound: Amount) -> None:
        """Note a proof that no solution has a lower objective."""
        with self._lock:
            if self.bound is None or bound > self.bound:
                self.bound_by, self.bound = name, bound
                self._compare_with_bound()

    def _compare_with_bound(self) -> None:
        best = self.offered
        if best and best.solves and best.objective is not None and best.objective == self.bound:
            self.optimal_by = self.optimal_by or self.bound_by

    def count(self, steps: int, generations: int = 0) -> None:
        """Add the effort of a search that is not in `searches`."""
        with self._lock:
            self.steps += steps
            self.generations += generations

    def check(self, name: str, assignment: dict[Hashable, Any], asks: bool) -> Answer:
        """Judge an assignment in plain Python. `asks` allows new calls of lazy predicates."""
        model = model_of(self.problem)
        assigned = checking.assigned_of(model, assignment, asks)
        total = checking.total(model.costs, assigned) if model.costs else None
        return Answer(name, assignment, checking.violations(model, assigned), total, asks)

    def best(self) -> tuple[str, "Context"]:
        """The search that holds the best label, by name and context."""
        return min(self.searches, key=lambda search: standing_of(search[1]))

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
    def open(self) -> bool:
        """Whether searches should go on."""
        return self.watch.stopped_by is None and not self.settled

    def proved_by(self) -> str | None:
        """What proved that there is no solution, if anything has."""
        # With `optimal_by`, a search may have run out of labels that beat another's solution.
        return self.proof or (None if self.optimal_by else self.exhausted(with_solution=False))

    def exhausted(self, with_solution: bool) -> str | None:
        """What has left nothing to search, with a solution in hand or with none."""
        for name, context in self.searches:
            from ctlea.operators.engine.state import EXHAUSTED

            status = context.status
            if status.outcome == EXHAUSTED and (status.fewest == 0) == with_solution:
                return name
            if with_solution and status.fewest == 0 and status.cheapest <= status.floor:
                return "lower bound"
        return None

    @property
    def passes_upper_bound(self) -> bool:
        """Whether the searches' best passes a .wcsp file's upper bound that they could not see.

        They know only the total of all costs, and the bound leaves out any that were added later.
        What they prove of that total is then no proof.
        """
        model = model_of(self.problem)
        if not (self.searches and model.ceiling and model.ceiling.covers < len(model.costs)):
            return False
        name, context = self.best()
        found = self.check(name, best_assignment(context), asks=False)
        beaten = self.offered and self.offered.solves and self.offered.rank[2] <= found.rank[2]
        return found.only_too_costly and not beaten

    def set_searches_aside(self) -> None:
        """Keep their best assignment and their counts, but nothing that they have proved."""
        name, best = self.best()
        for _, context in self.searches:
            self.count(int(context.status.steps), int(context.status.generations))
        self.searches, self.optimal_by = [], None
        self.watch.forget_searches()
        self.offer(name, best_assignment(best))

    def _progress(self) -> Progress:
        offered = self.offered
        known = [best for _, context in self.searches if (best := best_of(context))]
        known += [(len(offered.violated), offered.cost)] if offered else []
        fewest, cost = min(known, key=lambda best: (best[0], best[1] or 0), default=(None, None))
        colors = offered.colors if offered else None
        seconds = self.watch.seconds
        return Progress(seconds=seconds, fewest_violations=fewest, colors=colors, cost=cost)


def standing_of(context: "Context") -> tuple[int, int]:
    """The violations and the cost of a search's best label, as its kernels count them."""
    return int(context.status.fewest), int(context.status.cheapest)


def best_of(context: "Context") -> tuple[int, float | None] | None:
    """The same with the cost in the user's units, or None until the search has a label."""
    from ctlea.operators.engine.state import NEVER

    fewest, cheapest = standing_of(context)
    if fewest == NEVER:
        return None
    has_cost = cheapest != NEVER and bool(context.compiled.model.costs)
    return fewest, context.compiled.cost(cheapest) if has_cost else None


def best_assignment(context: "Context") -> dict[Hashable, Any]:
    return context.compiled.assignment(context.run.best)


def _has_solution(context: "Context") -> bool:
    status, costs = context.status, context.compiled.costs
    affordable = costs is None or not costs.minimises or status.cheapest < costs.limit
    return bool(status.fewest == 0 and affordable)
