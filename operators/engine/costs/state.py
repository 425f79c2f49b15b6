"""The part of a run that only a problem with costs or global constraints has."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any
from weakref import WeakKeyDictionary, proxy

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.costs.adjacency import Adjacency, new_adjacency
from ctlea.operators.engine.costs.global_arrays import STAGES, Globals, new_globals
from ctlea.operators.engine.costs.linked import MAX_LINKED
from ctlea.operators.engine.costs.structure import Structure, new_structure
from ctlea.operators.engine.machine.bundle import Bundle, new_record
from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.cost_layout import CostLayout
from ctlea.problems.compilation.costs import SPARE_ENTRIES, Costs, Integers
from ctlea.problems.compilation.network import Records, Words, record
from ctlea.problems.problem import Problem, compiled_of

HOLDER_ROWS = 256
"""Value indices that differ by a multiple of this share a row of `holders`."""

COST_WALK = record(
    is_filled="i8",  # whether the walk's tables agree with its label
    violations="i8",  # violated pairs, and how far the hard global constraints are violated
    cost="i8",
    best_violations="i8",
    best_cost="i8",
    charged="i8",  # entries of `charged`
    planned="i8",  # entries of `plan`
    kept_part="i8",  # the partition whose class the plan's variables stay in, or -1
    time_spent="f8",  # the share of the time limit, if search may depend on the clock
    listed="i8",  # entries of `conflicted`, or -1 if a move has been made since they were listed
)
CHANGE = record(slot="i4", earlier="i4", key="i8")
TRIAL = record(
    last_change="i8",  # its changes are a list, from this place in `changes`; 0 ends it
    unit="f8",  # what each unit of its violation adds to the score
    first_word="i8",  # of its state before the move
)

Indices = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Scratch(Bundle):
    """Room for rescoring a move. Nothing is noted in it between two moves."""

    changes: Records
    trials: Records
    """One for each global constraint."""
    staged: Indices
    """A row of touched constraints for each stage."""
    counts: Integers
    """The length of each of those rows, and then the number of changes."""
    touched: Integers
    keys: Integers


@dataclass(frozen=True, eq=False)
class CostWalk(Bundle):
    """Those from `adjacency` on are empty until an operator walks. Zeros in `state` reset it."""

    arrays: Costs
    globals: Globals
    addresses: Integers
    """Of the helpers in `linked.py`."""
    scratch: Scratch
    state: Any
    adjacency: Adjacency
    structure: Structure
    scores: Integers
    """For each value of each variable, its own cost and that of its pairs."""
    conflicts: Indices
    """Likewise, the binary constraints that it would violate."""
    holders: Words
    """For each value index, the set of the variables that have it."""
    keys: Integers
    """The present key in each slot of each global constraint."""
    states: Integers
    violations: Integers
    charged: Indices
    """The soft constraints that cost more than they might, in no order."""
    charged_place: Indices
    key_holders: Indices
    """For each exclusive key of each constraint, a slot that has it if any does."""
    conflicted: Indices
    marked: Words
    """A set of variables for the work in hand, and otherwise empty."""
    found: Integers
    plan: Integers
    targets: Integers
    """The value that the plan gives each variable, or -1."""


class Layout:
    """The read-only arrays of a problem. Each is made when it is first needed, and then shared."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled: Compiled = proxy(compiled)  # so that the two are freed together

    @cached_property
    def arrays(self) -> Costs:
        """A plain CSP gets costs of nothing."""
        variables, limits = self._compiled.network.variables, self._compiled.model.limits
        return self._compiled.costs or CostLayout(variables, limits).finish(minimises=False)

    @cached_property
    def globals(self) -> Globals:
        return new_globals(self._compiled)

    @cached_property
    def adjacency(self) -> Adjacency:
        return new_adjacency(self._compiled, self.arrays)

    @cached_property
    def structure(self) -> Structure:
        return new_structure(self._compiled)


_LAYOUTS: WeakKeyDictionary[Compiled, Layout] = WeakKeyDictionary()


def layout_of(compiled: Compiled) -> Layout:
    if compiled not in _LAYOUTS:
        _LAYOUTS[compiled] = Layout(compiled)
    return _LAYOUTS[compiled]


@cache
def _no_problem() -> Compiled:
    return compiled_of(Problem())


def new_costs(compiled: Compiled, walk: bool = False) -> CostWalk:
    """With `walk`, it has the tables of one too."""
    layout = layout_of(compiled)
    walked = layout if walk else layout_of(_no_problem())
    variables, table = walked.adjacency.variables, walked.globals
    count, words = len(variables), (len(variables) + 63) // 64
    sizes = variables["values"] * (variables["is_hidden"] == 0)
    scores = int((variables["first_score"] + sizes).max(initial=0)) + SPARE_ENTRIES
    return CostWalk(
        arrays=layout.arrays,
        globals=layout.globals,
        addresses=np.zeros(MAX_LINKED, np.int64),
        scratch=_new_scratch(layout.globals),
        state=new_record(COST_WALK),
        adjacency=walked.adjacency,
        structure=walked.structure,
        scores=_aligned(scores),
        conflicts=np.zeros(scores, np.int32),
        holders=np.zeros((min(int(sizes.max(initial=1)), HOLDER_ROWS), words), np.int64),
        keys=np.zeros(len(table.variables), np.int64),
        states=np.zeros(len(table.first_states) + 1, np.int64),
        violations=np.zeros(len(table.records), np.int64),
        charged=np.zeros(len(table.records), np.int32),
        charged_place=np.zeros(len(table.records), np.int32),
        key_holders=np.zeros(int(table.records["exclusives"].sum(dtype=np.int64)), np.int32),
        conflicted=np.zeros(count, np.int32),
        marked=np.zeros(words, np.int64),
        found=np.zeros(count + len(table.records), np.int64),
        plan=np.zeros(count, np.int64),
        targets=np.zeros(count, np.int64),
    )


def _new_scratch(table: Globals) -> Scratch:
    count = len(table.records)
    return Scratch(
        changes=np.zeros(len(table.variables) + 1, CHANGE),
        trials=np.zeros(count, TRIAL),
        staged=np.zeros((STAGES, count), np.int32),
        counts=np.zeros(STAGES + 1, np.int64),
        touched=np.zeros(count, np.int64),
        keys=np.zeros(table.records["slots"].max(initial=0), np.int64),
    )


def clear_costs(costs: CostWalk) -> None:
    """Forget the walk, and any move that an error in a rule has left half made."""
    for array in (costs.state.base, costs.scratch.trials, costs.scratch.counts, costs.marked):
        array.view(np.uint8).fill(0)


def _aligned(length: int) -> Integers:
    """Zeros, of which no vector spans two cache lines."""
    room = np.zeros(length + 8, np.int64)
    return room[-room.ctypes.data % 64 // 8 :][:length]
