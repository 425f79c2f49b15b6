"""How far the run has come, and whether it must end."""

from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.state import IMPROVE

_MOST_BYTES = 2**30


@tool()
def generation(run: Handle) -> int:
    """The number of the generation that is being made. The first population is number 0."""
    return int(inside(run).status.generations)


@tool()
def should_stop(run: Handle) -> bool:
    """Whether the time or the checks have run out, or the user has interrupted.

    Test it in any loop that can be long, and return when it holds.
    """
    status = inside(run).status
    paused = inside(run).walk.state.mode != IMPROVE and status.work >= status.pause_at
    if status.halt or paused or status.checks >= status.max_checks:
        return True
    status.checks_before = status.checks  # a smaller budget would have ended the run here
    return False


@tool()
def is_halted(run: Handle) -> bool:
    """Whether the run has been stopped from outside, as by the clock or Ctrl-C.

    Unlike `should_stop` it ignores the limit on checks, so a move that has begun can finish.
    """
    return bool(inside(run).status.halt)


@tool()
def restart(run: Handle, popsize: int) -> None:
    """Make the next generation a fresh population of this size, or the most that fits in memory.

    The run keeps its best label, its tabu list and the states of its operators.
    """
    arrays = inside(run)
    row_size = 32 * len(arrays.best) + len(arrays.network.constraints) // 2 + 100
    most = max(_MOST_BYTES // row_size, arrays.status.popsize)
    arrays.buffers.state.restart = max(1, min(popsize, most))
