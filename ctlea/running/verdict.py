"""The checked result that a run's findings become."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.problem import compiled_of, model_of
from ctlea.problems.scaling import survives_rounding
from ctlea.running.findings import Checked, Findings
from ctlea.running.result import Result, Status
from ctlea.running.watch import Watch


def result_of(findings: Findings, algorithm: str, seed: int, watch: Watch) -> Result:
    """The best assignment, after the problem's own check of it."""
    best = _best_checked(findings, algorithm)
    model, proof, optimal_by = model_of(findings.problem), findings.proved_by(), None
    if best.solves and best.total is not None:
        optimal_by = findings.optimal_by or findings.exhausted(with_solution=True)
        if optimal_by and (findings.misled or not survives_rounding(model, best.total)):
            optimal_by = None
    elif best.only_too_costly and model.ceiling and model.ceiling.covers == len(model.costs):
        proof = proof or findings.optimal_by or findings.exhausted(with_solution=True)
    if best.solves and proof:
        raise RuntimeError(f"{proof} disagrees with the problem: please report this")
    statuses = [each.status for _, each in findings.searches]
    status = findings.best()[1].status if statuses else None
    counted = findings.counts_checks and not (status is not None and status.uncounted)
    checks, before = (0, 0) if status is None else (status.checks, status.checks_before)
    unsolved = Status.UNSATISFIABLE if proof else Status.UNKNOWN
    return Result(
        status=Status.SOLVED if best.solves else unsolved,
        assignment=best.assignment,
        violated=best.violated,
        conflict_checks=int(checks) if counted else None,
        least_budget=int(before) + 1 if counted else None,
        generations=findings.generations + sum(int(each.generations) for each in statuses),
        steps=findings.steps + sum(int(each.steps) for each in statuses),
        seconds=watch.seconds,
        seed=seed,
        algorithm=algorithm,
        compiled=findings.compiled,
        stopped_by=_stopped_by(findings, best, bool(proof or optimal_by), watch),
        found_by=best.found_by,
        proof=proof or optimal_by,
        cost=best.cost,
        optimal=optimal_by is not None,
        charges=[] if best.cost is None else findings.problem.charges(best.assignment),
        _log=_log_of(findings, best),
        _members=findings.members,
    )


def _best_checked(findings: Findings, algorithm: str) -> Checked:
    compiled = compiled_of(findings.problem)
    if not findings.has_labels:
        return Checked(algorithm, {}, [], None, certain=False)
    candidates = [findings.offered] if findings.offered else []
    if findings.searches:
        name, context = findings.best()
        claims = context.status.fewest == 0
        # Asking costly predicates about a label that was given up on would break the limits.
        asks = claims or not compiled.network.costly
        found = findings.check(name, context.compiled.assignment(context.run.best), asks)
        candidates.append(found)
        if claims and not (found.solves or found.only_too_costly or findings.proved_by()):
            raise RuntimeError(f"{name} disagrees with the problem: please report this")
    elif not candidates:
        assignment = compiled.assignment(_unsearched(findings))
        candidates.append(findings.check(algorithm, assignment, not compiled.network.costly))
    return min(candidates, key=lambda each: each.rank)


def _unsearched(findings: Findings) -> NDArray[np.int32]:
    """One value for all would break every "different", and listing those can take seconds."""
    sizes = compiled_of(findings.problem).network.variables["values"]
    label = np.random.default_rng(0).integers(0, sizes, dtype=np.int32) * (not findings.proof)
    return (
        label
        if findings.initial is None
        else np.where(findings.initial < 0, label, findings.initial)
    )


def _stopped_by(findings: Findings, best: Checked, proved: bool, watch: Watch) -> str:
    if watch.stopped_by == "interrupt":
        return "interrupt"
    if proved:
        return "proof"
    if findings.searches:
        from ctlea.operators.engine import state

        reasons = {
            state.SOLVED: "solution",
            state.OUT_OF_CHECKS: "max_checks",
            state.OUT_OF_GENERATIONS: "max_generations",
            state.STALLED: "stall",
        }
        if reason := reasons.get(findings.best()[1].status.outcome):
            return reason
    if best is findings.offered and best.solves and best.cost is None:
        return "solution"
    return watch.stopped_by or "solution"


def _log_of(findings: Findings, best: Checked) -> list[dict[str, Any]]:
    if best is findings.offered or not findings.searches:
        return findings.log[::-1][:: 1 + len(findings.log) // 129][
            ::-1
        ]  # at most 128, with the last
    from ctlea.running.journal import read_log

    return read_log(findings.best()[1])
