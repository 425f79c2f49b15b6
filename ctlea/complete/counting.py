"""`solutions` and `count`. `sat` begins, so that a small problem needs no compiling, and `mac`,
which needs no memory for the solutions that it has passed, takes turns with it and then goes on.
"""

import copy
import math
from collections.abc import Hashable, Iterator
from contextlib import closing
from functools import lru_cache, partial
from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import Indices, assignment_of
from ctlea.complete.sat.encoding import clause_estimate
from ctlea.complete.sat.listing import SatListing
from ctlea.problems.constraints import Lazy
from ctlea.problems.domains import Domain
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError
from ctlea.problems.problem import Problem, compiled_of, model_of
from ctlea.running.budget import Budget
from ctlea.running.watch import Watch

if TYPE_CHECKING:
    from ctlea.complete.mac import Mac

TURN_WORK = 100_000_000
"""About 0.2 s, after which the other search has its turn."""
MAX_CLAUSES_TO_LIST = 500_000
"""A larger formula takes longer to load than `mac` does."""


def solutions(
    problem: Problem, *, time_limit: float | None = None
) -> Iterator[dict[Hashable, Any]]:
    """Every solution, once, found as it is asked for. Costs play no part.

    Raises TimeoutError if the time limit passes before the last has been found.
    """
    return _solutions(without_costs(problem, "listing"), _watch(time_limit))


def count(problem: Problem, *, time_limit: float | None = None) -> int:
    """The exact number of solutions. Raises TimeoutError at the time limit, if there is one."""
    problem, watch = without_costs(problem, "counting"), _watch(time_limit)
    if compiled_of(problem).lazy:
        raise InputError("counting would call lazy predicates on every pair; add them without lazy")
    if compiled_of(problem).infeasible:
        return 0
    sat, mac = SatListing(model_of(problem)), None
    with watch, closing(sat.solver):
        watch.on_halt(sat.solver.stop)
        _sat_turn(problem, sat, watch, sat.room)
        while not sat.complete and watch.poll():
            mac = mac or _mac(problem, watch, listing=False)
            watch.run(partial(mac.advance, TURN_WORK))
            if _has_ended(mac):
                return mac.solutions
            if mac.solutions < sat.room:
                _sat_turn(problem, sat, watch, sat.room)
    if sat.complete:
        return len(sat.known)
    stopped = _stopped(watch, max(len(sat.known), mac.solutions if mac else 0))
    raise KeyboardInterrupt(stopped) if watch.stopped_by == "interrupt" else TimeoutError(stopped)


def without_costs(problem: Problem, doing: str) -> Problem:
    """A copy with the same solutions. It keeps only the costs that an upper bound limits."""
    if graph_without_colors(problem):
        raise InputError(f"{doing} colourings needs the number of colours: give --colors K")
    hard = copy.copy(problem)
    model = hard._model = model_of(problem).fork()
    del model.costs[model.ceiling.covers if model.ceiling else 0 :]
    return hard


def _watch(time_limit: float | None) -> Watch:
    seconds = Budget(time_limit).time_limit
    return Watch(math.inf if seconds is None else seconds, None)


def _solutions(problem: Problem, watch: Watch) -> Iterator[dict[Hashable, Any]]:
    if compiled_of(problem).infeasible:
        return
    model, lazy = model_of(problem), bool(compiled_of(problem).lazy)
    sat, mac, given = SatListing(model), None, 0
    watch.on_halt(sat.solver.stop)
    with closing(sat.solver):
        while not sat.complete:
            if not watch.poll():
                raise TimeoutError(_stopped(watch, given))
            found = _sat_turn(problem, sat, watch, 1 + given)
            given += len(found)
            yield from (_checked(problem, assignment_of(model, indices)) for indices in found)
            if found or sat.complete or (lazy and _sat_goes_on(problem, sat)) or not watch.poll():
                continue
            if mac is None:
                problem = _tabulated(problem) if lazy else problem
                mac = _mac(problem, watch, listing=True)
            watch.run(partial(mac.advance, TURN_WORK))
            fresh = _new_solutions(problem, mac.take(), sat)
            given += len(fresh)
            yield from map(dict, map(zip, repeat(model.names), fresh))
            if _has_ended(mac):
                return


def _sat_goes_on(problem: Problem, sat: SatListing) -> bool:
    return (
        sat.room > 0 and not sat.solver.stopped and clause_estimate(problem) <= MAX_CLAUSES_TO_LIST
    )


def _sat_turn(problem: Problem, sat: SatListing, watch: Watch, most: int) -> list[Indices]:
    found: list[Indices] = []
    if _sat_goes_on(problem, sat):
        watch.run(lambda: found.extend(sat.search(TURN_WORK, most)))
    return found


def _mac(problem: Problem, watch: Watch, listing: bool) -> "Mac":
    with watch.off_the_clock():
        from ctlea.complete.mac import Mac
        from ctlea.operators.engine.context import Context

    mac = Mac(Context(problem, 0), counting=True, listing=listing)
    for x in model_of(problem).uncounted:
        mac.fix(x, 0)
    mac.attach(watch)
    return mac


def _has_ended(mac: "Mac") -> bool:
    from ctlea.operators.engine.state import EXHAUSTED

    return bool(mac.context.status.outcome == EXHAUSTED)


def _new_solutions(problem: Problem, labels: NDArray[np.int32], sat: SatListing) -> list[list[Any]]:
    """The values of those solutions that have not been given. Hidden variables add none."""
    model, narrowed = model_of(problem), compiled_of(problem).narrowed
    rows = np.empty((len(labels), len(model.names)), np.intp)
    for x, kind in enumerate(narrowed.kinds):
        rows[:, x] = narrowed.kept[kind][labels[:, x]]
    rows = sat.unknown(rows)
    values = np.empty(rows.shape, object)
    for x, domain in enumerate(model.domains):
        values[:, x] = _as_array(domain)[rows[:, x]]
    if model.ceiling:
        kept = [not problem.violated(dict(zip(model.names, own, strict=True))) for own in values]
        rows, values = rows[kept], values[kept]
    for row in rows[: max(sat.room, 0)].tolist():
        sat.note(tuple(row))
    for own in values[:1]:  # to check each would take many times as long as to find it
        _checked(problem, dict(zip(model.names, own, strict=True)))
    listed: list[list[Any]] = values.tolist()
    return listed


@lru_cache(maxsize=16)
def _as_array(domain: Domain) -> NDArray[Any]:
    return np.fromiter(domain.values, object, len(domain))


def _checked(problem: Problem, assignment: dict[Hashable, Any]) -> dict[Hashable, Any]:
    if problem.violated(assignment):
        raise model_of(problem).disagreement("a search")
    return assignment


def _tabulated(problem: Problem) -> Problem:
    """With so many solutions, most pairs would be asked about anyway."""
    eager = without_costs(problem, "listing")
    model = model_of(eager)
    lazy = [each for each in model.constraints if isinstance(each, Lazy)]
    model.constraints = [each for each in model.constraints if not isinstance(each, Lazy)]
    for each in lazy:
        shape = model.shape(each.scope)
        first, second = (model.domains[x].values for x in each.scope)
        answers = [each.allows((a, b)) for a in first for b in second]
        model.add_table(each.name, each.scope, np.reshape(answers, shape))
    return eager


def _stopped(watch: Watch, found: int) -> str:
    return f"stopped after {watch.seconds:.1f} s, with at least {found} solutions"
