"""`count`: how many solutions a problem has."""

import math

from ctlea.complete.mac import Mac
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import EXHAUSTED
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError
from ctlea.problems.problem import Problem, compiled_of
from ctlea.running.budget import Budget
from ctlea.running.watch import Watch


def count(problem: Problem, *, time_limit: float | None = None) -> int:
    """The exact number of solutions. Raises TimeoutError at the time limit, if there is one."""
    if graph_without_colors(problem):
        raise InputError("counting colourings needs the number of colours: give --colors K")
    compiled, seconds = compiled_of(problem), Budget(time_limit).time_limit
    if compiled.lazy:
        raise InputError("counting would call lazy predicates on every pair; add them without lazy")
    if compiled.infeasible:
        return 0
    mac = Mac(Context(problem, 0), counting=True)
    for x in compiled.model.uncounted:
        mac.fix(x, 0)
    with Watch(math.inf if seconds is None else seconds, None) as watch:
        mac.run(watch)
    if mac.context.status.outcome == EXHAUSTED:
        return mac.solutions
    partial = f"stopped after {watch.seconds:.1f} s, with at least {mac.solutions} solutions"
    raise KeyboardInterrupt(partial) if watch.stopped_by == "interrupt" else TimeoutError(partial)
