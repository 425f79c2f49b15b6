"""The rows that a study stores and gives back."""

from collections.abc import Sequence
from typing import NamedTuple


def largest(budgets: Sequence[int]) -> int:
    """The budget that runs are made with. With none, it is out of any run's reach."""
    return max(budgets, default=2**62)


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

    def solved_within(self, max_checks: int | None) -> bool:
        """Whether a run with this budget, no larger than the study's, would have been solved."""
        # A label that a stopped search had not yet checked does not count, even if it is right.
        if self.status != "solved" or self.stopped_by not in ("solution", "proof"):
            return False
        return max_checks is None or (self.least_budget or 0) <= max_checks
