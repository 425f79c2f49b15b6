"""The bookkeeping of a run, shared by all searches: when to go on, and a log of bounded size."""

from typing import Any

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.state import (
    NEVER,
    OUT_OF_CHECKS,
    OUT_OF_GENERATIONS,
    RUNNING,
    SOLVED,
    STALLED,
    Run,
)
from ctlea.running.result import LOG_COLUMNS

_UNTIMED = -1.0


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


@inlined
def log_entry(run: Run, tick: int, least: float, mean: float) -> None:
    """Add an entry. A full log drops every other one, and then fills half as fast."""
    status, log = run.status, run.log
    if status.logged == len(log):
        for i in range(1, len(log) // 2):
            log[i] = log[2 * i]
        status.logged, status.log_every = len(log) // 2, 2 * status.log_every
    entry = log[status.logged]  # until it is due, the latest entry stands in the next free place
    entry.gen, entry.checks, entry.steps = status.generations, status.checks, status.steps
    entry.best, entry.least, entry.avg = status.fewest, least, mean
    entry.cost, entry.seconds = status.cheapest, _UNTIMED
    status.log_length = status.logged + 1
    status.logged += tick % status.log_every == 0


@compiled
def write_log(run: Run, tick: int, least: float, mean: float) -> None:
    log_entry(run, tick, least, mean)


@inlined
def verdict(run: Run) -> int:
    """Why an evolution or a walk ends after this generation or turn, or RUNNING."""
    status = run.status
    if status.improved:
        status.improved, status.improved_at = 0, status.offspring
        status.improved_at_work = status.work
    if status.fewest == 0 and status.cheapest <= status.floor:
        return SOLVED
    if status.generations >= status.max_generations:
        return OUT_OF_GENERATIONS
    if status.fewest == 0 and status.gives_up:
        waited = status.work - status.improved_at_work
        return STALLED if waited >= max(status.patience, 3 * status.improved_at_work) else RUNNING
    idle = status.effort - status.last_busy >= status.max_idle
    barren = status.offspring - status.improved_at >= max(status.max_barren, status.improved_at)
    return STALLED if idle or (barren and status.steps == 0) else RUNNING


def minimises(context: Context) -> bool:
    return context.compiled.costs is not None and context.compiled.costs.minimises


def time_entries(context: Context, seconds: float) -> None:
    """Kernels have no clock, so their entries get the time at which their turn ended."""
    if minimises(context):
        times = context.run.log["seconds"]
        times[times == _UNTIMED] = seconds


def read_log(context: Context) -> list[dict[str, Any]]:
    """The entries from the first evaluated label on. With costs, they have two more columns."""
    log, entries = context.run.log[: context.status.log_length], []
    for *row, cost, seconds in log[log["best"] < NEVER].tolist():
        entries.append(entry := dict(zip(LOG_COLUMNS, row, strict=True)))
        if minimises(context):
            entry["cost"] = None if entry["best"] else context.compiled.cost(cost)
            entry["seconds"] = max(seconds, 0.0)
    return entries
