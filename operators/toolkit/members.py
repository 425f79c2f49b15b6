"""What an individual carries beside its genes, and the ranks of a population."""

import math

import numpy as np

from ctlea.operators.engine.guards import check_label, check_variable
from ctlea.operators.engine.handle import Handle, guard, inside, tool
from ctlea.operators.engine.machine.bits import clear, copy, fill, has, include, scalar
from ctlea.operators.engine.machine.forward_arrays import read_only
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import SPARE_SCRATCH, Floats, Integers


@tool()
def mark(run: Handle, variable: int) -> None:
    """Mark a variable of the individual that a kernel moves or decodes. Children inherit it."""
    check_variable(run, variable)
    include(inside(run).buffers.marks, 0, variable)


@tool()
def is_marked(run: Handle, variable: int) -> bool:
    """Whether the individual that a kernel moves or decodes has the variable marked."""
    check_variable(run, variable)
    return has(inside(run).buffers.marks, 0, scalar(variable))


@tool()
def clear_marks(run: Handle) -> None:
    """Unmark every variable of the individual that a kernel moves or decodes."""
    clear(inside(run).buffers.marks)


@guard
def _check_row(run: Handle, row: int) -> None:
    if not 0 <= row < len(inside(run).buffers.row_marks):
        raise IndexError("there is no such row in a survivor selection")


@tool()
def is_marked_in(run: Handle, row: int, variable: int) -> bool:
    """In a survivor selection, whether the individual in this row has the variable marked."""
    _check_row(run, row)
    check_variable(run, variable)
    return has(inside(run).buffers.row_marks[row], 0, variable)


@tool()
def decode_as(run: Handle, label: Integers) -> None:
    """Say which label the order that is being evaluated stands for."""
    check_label(run, label)
    copy(label, inside(run).buffers.decoded)


@inlined
def _rank_by_counting(fitness: Floats, lowest: float, ranked: Integers, places: Integers) -> None:
    fill(places, 0)
    for value in fitness:
        places[int(value - lowest) + 1] += 1
    for bucket in range(1, len(places)):
        places[bucket] += places[bucket - 1]
    for row in range(len(fitness)):
        bucket = int(fitness[row] - lowest)
        ranked[places[bucket]] = row
        places[bucket] += 1


@inlined
def _rank_by_shell_sort(fitness: Floats, ranked: Integers) -> None:
    gap = 1
    for row in range(len(fitness)):
        ranked[row] = row
    while gap < len(fitness) // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for end in range(gap, len(fitness)):
            row, at = ranked[end], end
            while at >= gap and (fitness[ranked[at - gap]], ranked[at - gap]) > (fitness[row], row):
                ranked[at] = ranked[at - gap]
                at -= gap
            ranked[at] = row
        gap //= 3


@guard
def _check_room_to_rank(run: Handle, count: int) -> None:
    if count > len(inside(run).buffers.ranked) - SPARE_SCRATCH:
        raise IndexError("ranking takes the fitness that a selection is given, or a part of it")


@tool(gives_array=True)
def ranking(run: Handle, fitness: Floats) -> Integers:
    """The rows, best first and equal ones in their order. It is a quicker `np.argsort`."""
    _check_room_to_rank(run, len(fitness))
    ranked, lowest, highest, whole = inside(run).buffers.ranked, math.inf, -math.inf, True
    for value in fitness:
        lowest, highest = min(lowest, value), max(highest, value)
        whole &= abs(value) < 2**52 and value == np.int64(value)
    if whole and 0 <= highest - lowest < SPARE_SCRATCH - 1:
        places = ranked[len(fitness) : len(fitness) + int(highest - lowest) + 2]
        _rank_by_counting(fitness, lowest, ranked, places)
    else:
        _rank_by_shell_sort(fitness, ranked)
    return read_only(ranked[: len(fitness)])
