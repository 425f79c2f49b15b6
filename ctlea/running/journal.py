"""The bookkeeping of a run, shared by both loops: when to go on, and a log of bounded size."""

from typing import Any

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.state import (
    NEVER,
    OUT_OF_CHECKS,
    OUT_OF_GENERATIONS,
    RUNNING,
    SOLVED,
    STALLED,
    Floats,
    Run,
)
from ctlea.running.result import LOG_COLUMNS

_STEPS_PER_OFFSPRING = 20
"""The rate at which local search counts towards a stall."""


@inlined
def may_continue(run: Run) -> bool:
    """Whether a search may take another step in this turn. The budget is tested here alone."""
    status = run.status
    if status.outcome == RUNNING and status.checks >= status.max_checks:
        status.outcome = OUT_OF_CHECKS
    if status.outcome != RUNNING or status.halt or status.work >= status.pause_at:
        return False
    status.checks_before = status.checks
    return True


@compiled
def write_log(run: Run, tick: int, least: float, mean: float) -> None:
    """Add an entry. A full log drops every other one, and then fills half as fast."""
    status, log = run.status, run.log
    if status.logged == len(log):
        for i in range(1, len(log) // 2):
            log[i] = log[2 * i]
        status.logged, status.log_every = len(log) // 2, 2 * status.log_every
    entry = log[status.logged]  # until it is due, the latest entry stands in the next free place
    entry.gen, entry.checks, entry.steps = status.generations, status.checks, status.steps
    entry.best, entry.least, entry.avg = status.fewest, least, mean
    status.log_length = status.logged + 1
    status.logged += tick % status.log_every == 0


@compiled
def begin_generation(run: Run) -> bool:
    """Line 4 of Algorithm 1: go on while no solution is found and checks remain."""
    if not may_continue(run):
        return False
    run.status.generations += 1
    return True


@compiled
def end_generation(run: Run, fitness: Floats) -> None:
    status = run.status
    least, total = fitness[0], 0.0
    for value in fitness:
        least, total = min(least, value), total + value
    write_log(run, status.generations, least, total / len(fitness))
    status.work += 20 * len(fitness) * (1 + len(run.best))
    status.work += 2 * (status.checks - status.checks_before)
    effort = status.generations * len(fitness) + status.steps // _STEPS_PER_OFFSPRING
    if status.checks > status.checks_before:
        status.last_busy = effort
    if status.fewest == 0:
        status.outcome = SOLVED
    elif status.generations >= status.max_generations:
        status.outcome = OUT_OF_GENERATIONS
    elif effort - status.last_busy >= status.max_idle:
        status.outcome = STALLED


def read_log(context: Context) -> list[dict[str, Any]]:
    """The entries from the first evaluated label on."""
    log = context.run.log[: context.status.log_length]
    return [dict(zip(LOG_COLUMNS, row, strict=True)) for row in log[log["best"] < NEVER].tolist()]
