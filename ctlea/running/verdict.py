"""The checked result that a run's incumbent becomes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.costs import NO_LIMIT
from ctlea.problems.problem import compiled_of, model_of
from ctlea.problems.scaling import survives_rounding
from ctlea.running.incumbent import Answer, Incumbent, best_assignment
from ctlea.running.result import Result, Status
from ctlea.running.watch import Watch

MAX_LOG_ENTRIES = 128
"""As many as the log of a search with kernels holds."""
_USERS_STOPS = ("interrupt", "error", "target", "callback")
"""These reasons are reported even if the answer that came with them ends the search anyway."""


def result_of(incumbent: Incumbent, algorithm: str, seed: int, watch: Watch) -> Result:
    """The best assignment, after the problem's own check of it."""
    best = _best_answer(incumbent, algorithm)
    model, proof, optimal_by = model_of(incumbent.problem), incumbent.proved_by(), None
    if best.solves and best.colors is not None:
        optimal_by = incumbent.optimal_by
    elif best.solves and best.total is not None:
        optimal_by = incumbent.optimal_by or incumbent.exhausted(with_solution=True)
        if optimal_by and (
            incumbent.passes_upper_bound or not survives_rounding(model, best.total)
        ):
            optimal_by = None
    elif best.only_too_costly and model.ceiling and model.ceiling.covers == len(model.costs):
        proof = proof or incumbent.optimal_by or incumbent.exhausted(with_solution=True)
    if best.solves and proof:
        raise model.disagreement(proof)
    statuses = [context.status for _, context in incumbent.searches]
    counted = incumbent.counts_checks and not any(status.uncounted for status in statuses)
    checks_before = incumbent.best()[1].status.checks_before if statuses else 0
    unsolved = Status.UNSATISFIABLE if proof else Status.UNKNOWN
    return Result(
        status=Status.SOLVED if best.solves else unsolved,
        assignment=best.assignment,
        violated=best.violated,
        conflict_checks=sum(int(status.checks) for status in statuses) if counted else None,
        least_budget=int(checks_before) + 1 if counted else None,
        generations=incumbent.generations + sum(int(status.generations) for status in statuses),
        steps=incumbent.steps + sum(int(status.steps) for status in statuses),
        seconds=watch.seconds,
        seed=seed,
        algorithm=algorithm,
        compiled=incumbent.compiled,
        stopped_by=_stopped_by(incumbent, best, bool(proof or optimal_by), watch),
        found_by=best.found_by,
        proof=proof or optimal_by,
        cost=best.cost,
        optimal=optimal_by is not None,
        charges=[] if best.cost is None else incumbent.problem.charges(best.assignment),
        _cost_names=tuple(dict.fromkeys(cost.name for cost in model.costs)),
        _log=_log_of(incumbent, best),
        _members=incumbent.members,
    )


@contextmanager
def result_on_error(result: Callable[[], Result | None]) -> Iterator[None]:
    """An exception that leaves the block gets the best answer so far, as its `result`."""
    try:
        yield
    except Exception as error:
        with suppress(Exception):  # Whatever broke the search may break the check of its answer.
            if (best := result()) is not None:
                error.result = best  # type: ignore[attr-defined]
        raise


def _best_answer(incumbent: Incumbent, algorithm: str) -> Answer:
    if not incumbent.has_labels:
        return Answer(algorithm, {}, [], None, certain=False)
    candidates = [incumbent.offered] if incumbent.offered else []
    if incumbent.searches:
        name, context = incumbent.best()
        if context.run.costs is not None and context.status.fewest < NO_LIMIT:
            from ctlea.operators.engine.costs.kinds import check_kinds  # this imports Numba

            check_kinds(context.run)
        claims_solution = context.status.fewest == 0
        # Asking costly predicates about a label that was given up on would break the limits.
        asks = claims_solution or not context.network.costly
        found = incumbent.check(name, best_assignment(context), asks)
        candidates.append(found)
        if claims_solution and not (found.solves or found.only_too_costly or incumbent.proved_by()):
            raise model_of(incumbent.problem).disagreement(name)
    elif not candidates:
        compiled = compiled_of(incumbent.problem)
        assignment = compiled.assignment(_label_without_search(incumbent))
        candidates.append(incumbent.check(algorithm, assignment, not compiled.network.costly))
    return min(candidates, key=lambda each: each.rank)


def _label_without_search(incumbent: Incumbent) -> NDArray[np.int32]:
    """Random values, since one value for all would break every constraint that says "different"."""
    sizes = compiled_of(incumbent.problem).network.variables["values"]
    label, initial = np.random.default_rng(0).integers(0, sizes, dtype=np.int32), incumbent.initial
    return label if initial is None else np.where(initial < 0, label, initial)


def _stopped_by(incumbent: Incumbent, best: Answer, proved: bool, watch: Watch) -> str:
    if watch.stopped_by in _USERS_STOPS:
        return watch.stopped_by
    if proved:
        return "proof"
    if best is incumbent.offered and best.solves and best.objective is None:
        return "solution"
    if incumbent.searches:
        from ctlea.operators.engine import state

        reasons = {
            state.SOLVED: "solution",
            state.OUT_OF_CHECKS: "max_checks",
            state.OUT_OF_GENERATIONS: "max_generations",
            state.STALLED: "stall",
        }
        if reason := reasons.get(incumbent.best()[1].status.outcome):
            return reason
    return watch.stopped_by or "solution"


def _log_of(incumbent: Incumbent, best: Answer) -> list[dict[str, Any]]:
    if best is incumbent.offered or not incumbent.searches:
        stride = 1 + len(incumbent.log) // (MAX_LOG_ENTRIES + 1)
        return incumbent.log[::-stride][::-1]  # Counting from the end keeps the last entry.
    from ctlea.running.journal import read_log

    return read_log(incumbent.best()[1])
