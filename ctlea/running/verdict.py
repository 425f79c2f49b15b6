"""The checked result that a run's incumbent become."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.problem import compiled_of, model_of
from ctlea.problems.scaling import survives_rounding
from ctlea.running.incumbent import Checked, Incumbent
from ctlea.running.result import Result, Status
from ctlea.running.watch import Watch


def result_of(incumbent: Incumbent, algorithm: str, seed: int, watch: Watch) -> Result:
    """The best assignment, after the problem's own check of it."""
    best = _best_checked(incumbent, algorithm)
    model, proof, optimal_by = model_of(incumbent.problem), incumbent.proved_by(), None
    if best.solves and best.total is not None:
        optimal_by = incumbent.optimal_by or incumbent.exhausted(with_solution=True)
        if optimal_by and (incumbent.misled or not survives_rounding(model, best.total)):
            optimal_by = None
    elif best.only_too_costly and model.ceiling and model.ceiling.covers == len(model.costs):
        proof = proof or incumbent.optimal_by or incumbent.exhausted(with_solution=True)
    if best.solves and proof:
        raise RuntimeError(f"{proof} disagrees with the problem: please report this")
    statuses = [each.status for _, each in incumbent.searches]
    status = incumbent.best()[1].status if statuses else None
    counted = incumbent.counts_checks and not (status is not None and status.uncounted)
    checks, before = (0, 0) if status is None else (status.checks, status.checks_before)
    unsolved = Status.UNSATISFIABLE if proof else Status.UNKNOWN
    return Result(
        status=Status.SOLVED if best.solves else unsolved,
        assignment=best.assignment,
        violated=best.violated,
        conflict_checks=int(checks) if counted else None,
        least_budget=int(before) + 1 if counted else None,
        generations=incumbent.generations + sum(int(each.generations) for each in statuses),
        steps=incumbent.steps + sum(int(each.steps) for each in statuses),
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


def _best_checked(incumbent: Incumbent, algorithm: str) -> Checked:
    compiled = compiled_of(incumbent.problem)
    if not incumbent.has_labels:
        return Checked(algorithm, {}, [], None, certain=False)
    candidates = [incumbent.offered] if incumbent.offered else []
    if incumbent.searches:
        name, context = incumbent.best()
        claims = context.status.fewest == 0
        # Asking costly predicates about a label that was given up on would break the limits.
        asks = claims or not compiled.network.costly
        found = incumbent.check(name, context.compiled.assignment(context.run.best), asks)
        candidates.append(found)
        if claims and not (found.solves or found.only_too_costly or incumbent.proved_by()):
            raise RuntimeError(f"{name} disagrees with the problem: please report this")
    elif not candidates:
        assignment = compiled.assignment(_unsearched(incumbent))
        candidates.append(incumbent.check(algorithm, assignment, not compiled.network.costly))
    return min(candidates, key=lambda each: each.rank)


def _unsearched(incumbent: Incumbent) -> NDArray[np.int32]:
    """One value for all would break every "different", and listing those can take seconds."""
    sizes = compiled_of(incumbent.problem).network.variables["values"]
    label = np.random.default_rng(0).integers(0, sizes, dtype=np.int32) * (not incumbent.proof)
    return (
        label
        if incumbent.initial is None
        else np.where(incumbent.initial < 0, label, incumbent.initial)
    )


def _stopped_by(incumbent: Incumbent, best: Checked, proved: bool, watch: Watch) -> str:
    if watch.stopped_by == "interrupt":
        return "interrupt"
    if proved:
        return "proof"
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
    if best is incumbent.offered and best.solves and best.cost is None:
        return "solution"
    return watch.stopped_by or "solution"


def _log_of(incumbent: Incumbent, best: Checked) -> list[dict[str, Any]]:
    if best is incumbent.offered or not incumbent.searches:
        return incumbent.log[::-1][:: 1 + len(incumbent.log) // 129][
            ::-1
        ]  # at most 128, with the last
    from ctlea.running.journal import read_log

    return read_log(incumbent.best()[1])
