"""The rows that a study stores and gives back."""

import json
from collections import namedtuple
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ctlea.problems.amounts import amount

Cost = int | float
"""As in a result: an int if it is whole, and else a float that stands for its decimal."""


def largest(budgets: Sequence[int]) -> int:
    """The budget that runs are made with. If there is none, a number that no run reaches."""
    return max(budgets, default=2**62)


def gap(cost: Cost | Fraction, best: Cost | None) -> float | None:
    """How far a cost lies above the best, as a share of the best. None if the best is 0."""
    if best is None or (cost and not best):
        return None
    reference = Fraction(amount("best", best))
    return float((amount("a cost", cost) - reference) / (abs(reference) or 1))


class Cell(NamedTuple):
    """One algorithm, with one choice of options, on one instance."""

    group: str
    instance: str
    instance_hash: str
    algorithm: str
    variant: str
    options: str
    budgets: str
    key: str
    """A hash of the instance, the algorithm's code and options, and the study's seed."""
    has_costs: bool = False
    best_known: str | None = None
    target: str | None = None
    """The cost at which its runs stop, as JSON."""


class Outcome(NamedTuple):
    """What one run of a cell came to."""

    key: str
    budget: int
    """The `max_checks` that it was made with."""
    run: int
    seed: int
    status: str
    stopped_by: str | None = None
    conflict_checks: int | None = None
    least_budget: int | None = None
    generations: int | None = None
    steps: int | None = None
    violations: int | None = None
    seconds: float | None = None
    error: str | None = None
    version: str | None = None
    trace: str | None = None
    """For a cell's first run, each improvement as JSON: [checks or steps, violations]."""
    cost: str | None = None
    """As JSON, like `best_known`, so that no program rounds it on the way."""
    optimal: bool | None = None
    cost_trace: str | None = None
    """Each fall in the cost of a feasible assignment, as JSON: [seconds, cost]."""

    def serves(self, budget: int) -> bool:
        """Whether a run with this budget would have gone just the same way."""
        if budget == self.budget:
            return True
        if self.conflict_checks is None or self.least_budget is None:
            return budget > self.budget and self.stopped_by != "max_checks"
        cut_short = self.stopped_by == "max_checks" and self.conflict_checks < budget
        return self.least_budget <= budget and not cut_short


class RunRow(NamedTuple):
    """One run of a study."""

    group: str
    instance: str
    instance_hash: str
    algorithm: str
    variant: str
    """The options that vary in the algorithm's grid."""
    options: str
    """All its options, as JSON."""
    run: int
    seed: int
    status: str
    """As in a result, or "error" if the run raised one."""
    stopped_by: str | None
    conflict_checks: int | None
    least_budget: int | None
    generations: int | None
    steps: int | None
    violations: int | None
    seconds: float | None
    error: str | None
    version: str

    # Programs unpack whole rows, so these are fields only in a study with costs or targets.

    @property
    def cost(self) -> Cost | None:
        return None

    @property
    def optimal(self) -> bool | None:
        """Whether the run proved its cost the least. None if the instance has no costs."""
        return None

    @property
    def best_known(self) -> Cost | None:
        return None

    @property
    def gap(self) -> float | None:
        """How far a feasible run's cost lies above `best_known`, as a share of that."""
        return None

    @property
    def target(self) -> Cost | None:
        return None

    @property
    def seconds_to_target(self) -> float | None:
        """When the run first had a solution that cost no more than `target`, if it ever had."""
        return None

    def solved_within(self, max_checks: int | None) -> bool:
        """Whether a run with this budget, no larger than the study's, would have been solved.

        If its instance has a target, the run must also have reached that.
        """
        if self.target is not None and self.seconds_to_target is None:
            return False
        # A stopped search may hold a solution by luck, without having spent the checks to know it.
        checked = self.stopped_by in ("solution", "proof") or self.cost is not None
        if self.status != "solved" or not checked:
            return False
        return max_checks is None or (self.least_budget or 0) <= max_checks


def with_more_fields(row: Any, *names: str) -> Any:
    """The base classes for a subclass of a named tuple that has these fields at its end."""
    return namedtuple(row.__name__, row._fields + names, defaults=[None] * len(names)), row


class RunRowWithCosts(*with_more_fields(RunRow, "cost", "optimal", "best_known", "gap")):  # type: ignore[misc]
    """One run of a study in which some instance has costs."""

    __slots__ = ()


class RunRowWithTarget(*with_more_fields(RunRowWithCosts, "target", "seconds_to_target")):  # type: ignore[misc]
    """One run of a study in which some instance has a target."""

    __slots__ = ()


ROW_TYPES: dict[int, Any] = {1: RunRow, 2: RunRowWithCosts, 3: RunRowWithTarget}
"""By the format version of an export."""


def run_row(cell: Cell, outcome: Outcome, row_type: type[RunRow]) -> RunRow:
    """The row that a user sees, with the fields that `row_type` has."""
    fields = cell._asdict() | outcome._asdict()
    cost, best, target = (
        json.loads(text or "null") for text in (outcome.cost, cell.best_known, cell.target)
    )
    feasible = cost is not None and outcome.status == "solved"
    reached = feasible and target is not None and cost <= target
    fields |= {
        "cost": cost,
        "optimal": bool(outcome.optimal) if cell.has_costs else None,
        "best_known": best,
        "gap": gap(cost, best) if feasible else None,
        "target": target,
        "seconds_to_target": _seconds_to(target, outcome) if reached else None,
    }
    return row_type._make(fields[name] for name in row_type._fields)


def _seconds_to(target: Cost, outcome: Outcome) -> float | None:
    """A run may take a moment to stop, so its trace knows better than its total time."""
    trace = json.loads(outcome.cost_trace or "[]")
    return next((at for at, cost in trace if cost <= float(target)), outcome.seconds)
