"""What searches have found, and the checked result that it becomes."""

from dataclasses import dataclass, field

from ctlea.operators.engine import state
from ctlea.operators.engine.context import Context
from ctlea.problems.problem import Problem, compiled_of
from ctlea.running.journal import read_log
from ctlea.running.result import Result, Status
from ctlea.running.watch import Watch

_REASONS = {
    state.SOLVED: "solution",
    state.EXHAUSTED: "proof",
    state.OUT_OF_CHECKS: "max_checks",
    state.OUT_OF_GENERATIONS: "max_generations",
    state.STALLED: "stall",
}


@dataclass
class Findings:
    """Filled in as a run goes, so that an interrupt at any moment still has something to give."""

    problem: Problem
    searches: list[tuple[str, Context]] = field(default_factory=list)
    counts_checks: bool = False
    compiled: bool = True
    proof: str | None = None

    def __post_init__(self) -> None:
        if compiled_of(self.problem).infeasible:
            self.proof = "empty domain"

    @property
    def has_labels(self) -> bool:
        """False if some variable was declared with no value at all."""
        return bool(compiled_of(self.problem).network.variables["values"].all())

    def add(self, name: str, context: Context) -> None:
        self.searches.append((name, context))

    def proved_by(self) -> str | None:
        ended = (name for name, each in self.searches if each.status.outcome == state.EXHAUSTED)
        return self.proof or next(ended, None)

    def best(self) -> tuple[str, Context]:
        return min(self.searches, key=lambda search: search[1].status.fewest)

    def result(self, algorithm: str, seed: int, watch: Watch) -> Result:
        """The best assignment, after the problem's own check of it."""
        if not self.searches:
            self.add(algorithm, Context(self.problem, seed))
        name, context = self.best()
        status, proof = context.status, self.proved_by()
        assignment = context.compiled.assignment(context.run.best) if self.has_labels else {}
        # Asking costly predicates about a label that the search gave up on would break its limits.
        asks = status.fewest == 0 or not context.network.costly
        violated = self.problem._violated(assignment, asks) if self.has_labels else []
        solved = self.has_labels and asks and not violated
        if (solved and proof) or (status.fewest == 0 and not solved and not proof):
            raise RuntimeError(f"{proof or name} disagrees with the problem: please report this")
        stopped_by = "proof" if proof else _REASONS.get(status.outcome, watch.stopped_by)
        counted = self.counts_checks and not status.uncounted
        statuses = [each.status for _, each in self.searches]
        return Result(
            status=Status.SOLVED if solved else Status.UNSATISFIABLE if proof else Status.UNKNOWN,
            assignment=assignment,
            violated=violated,
            conflict_checks=int(status.checks) if counted else None,
            least_budget=int(status.checks_before) + 1 if counted else None,
            generations=sum(int(each.generations) for each in statuses),
            steps=sum(int(each.steps) for each in statuses),
            seconds=watch.seconds,
            seed=seed,
            algorithm=algorithm,
            compiled=self.compiled,
            stopped_by="interrupt" if watch.stopped_by == "interrupt" else stopped_by or "solution",
            found_by=name,
            proof=proof,
            _log=read_log(context),
        )
