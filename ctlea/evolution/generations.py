"""What both loops do with an evaluated generation: keep its best, log it, and judge the run."""

from ctlea.operators.engine.goal import is_finished, offer_label, offer_walk
from ctlea.operators.engine.lookup import violations_of
from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.rows import update_violated
from ctlea.operators.engine.state import NOTHING, Population, Run
from ctlea.running.journal import log_entry, may_continue, verdict

_STEPS_PER_OFFSPRING = 20
"""The rate at which local search counts towards a stall."""
_MAX_LOOKUPS_AFTER_HALT = 200_000
"""A few milliseconds."""


@inlined
def next_generation(run: Run) -> bool:
    """Line 4 of Algorithm 1: go on while no solution is found and checks remain."""
    if not may_continue(run):
        return False
    run.status.generations += 1
    run.status.checks_at_start = run.status.checks
    return True


@inlined
def _first_late_child(run: Run, population: Population) -> int:
    """After a halt, the last children that were made are still looked at, from this row on.

    An operator may have spent all the time on them. Looking at every child could overrun the limit.
    """
    row = len(population.label)
    if run.network.costly:  # only the lazy predicates could tell how good they are
        return row
    allowed = 1 + _MAX_LOOKUPS_AFTER_HALT // (1 + len(run.network.constraints) + len(run.best))
    while row > 0 and allowed > 0:
        row -= 1
        allowed -= population.members[row].changed != NOTHING
    return row


@inlined
def record_generation(run: Run, population: Population) -> bool:
    """Keep the best label, log the generation, and decide whether the run ends.

    The best goes by true violations, since a user's objective may measure anything. Returns False
    if a halt has left the generation unfinished.
    """
    status, size = run.status, len(population.label)
    offer_walk(run)
    least, total = population.fitness[0], 0.0
    first_late = _first_late_child(run, population) if status.halt else size
    for row in range(size):
        if population.members[row].changed == NOTHING:
            offer_label(run, population.label[row], population.members[row].violations)
        elif not status.halt or row >= first_late:
            status.uncounted |= not status.halt and status.checks == status.checks_at_start
            offer_label(run, population.label[row], violations_of(run, population.label[row]))
        least, total = min(least, population.fitness[row]), total + population.fitness[row]
    if status.halt:
        return False
    log_entry(run, status.generations, least, total / size)
    status.work += 20 * size * (1 + len(run.best)) + 2 * (status.checks - status.checks_at_start)
    status.offspring += size * (status.generations > 0)
    status.effort = status.offspring + status.steps // _STEPS_PER_OFFSPRING
    if status.checks > status.checks_at_start:
        status.last_busy = status.effort
    status.outcome = verdict(run)
    return True


# Entry points for the Python loop.


@compiled
def begin_generation(run: Run, _: Population) -> bool:
    return next_generation(run)


@compiled
def end_generation(run: Run, population: Population) -> bool:
    return record_generation(run, population)


@compiled
def find_solutions(run: Run, population: Population) -> None:
    """Set each row's fitness to whether it is a solution."""
    for row in range(len(population.label)):
        population.fitness[row] = is_finished(run, population, row)


@compiled
def find_violated(run: Run, population: Population) -> None:
    update_violated(run, population, 0)
