"""The part of a run that only a problem with costs or sums has: its arrays, and a walk's tables."""

from dataclasses import dataclass
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.costs.adjacency import Terrain, new_terrain
from ctlea.operators.engine.machine.bundle import Bundle, new_record
from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.cost_layout import CostLayout
from ctlea.problems.compilation.costs import SPARE_ENTRIES, Costs, Integers
from ctlea.problems.compilation.network import Words, record
from ctlea.problems.problem import Problem, compiled_of

HOLDER_ROWS = 256
"""Value indices that differ by a multiple of this share a row of `holders`."""

COST_WALK = record(
    started="i8",
    hard="i8",  # violated constraints, and how far the hard sums are broken
    cost="i8",
    best_hard="i8",
    best_cost="i8",
    unsaved="i8",  # entries of `unsaved`
    faults="i8",  # entries of `faults`
    planned="i8",  # entries of `plan`
    time_spent="f8",  # the share of the time limit, if search may depend on the clock
    listed="i8",  # entries of `trouble`, or -1 if a move has been made since they were listed
)

Indices = NDArray[np.int32]
_TERRAINS: WeakKeyDictionary[Compiled, Terrain] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class CostWalk(Bundle):
    """All but `arrays` is empty until an operator walks. Zeros in `state` reset it."""

    arrays: Costs
    terrain: Terrain
    state: Any
    label: Indices
    best: Indices
    unsaved: Indices
    """The variables where `best` may differ from `label`."""
    is_unsaved: NDArray[np.bool_]
    scores: Integers
    """For each value of each variable, its own cost and that of its pairs."""
    conflicts: Indices
    """Likewise, the binary constraints that it would violate."""
    holders: Words
    """For each value index, the set of the variables that have it."""
    cells: Integers
    """The place of each grid's present entry."""
    totals: Integers
    faults: Indices
    """What is violated: variables, then grids, then sums, numbered on from one another."""
    place: Indices
    """Where each one stands in `faults`, or -1."""
    trouble: Indices
    marked: Words
    """A set of variables for the work in hand, and otherwise empty."""
    found: Indices
    plan: Indices
    targets: Indices
    """The value that the plan gives each variable, or -1."""


def new_costs(compiled: Compiled, walk: bool = False) -> CostWalk:
    """With `walk`, it has the tables of one too. A plain CSP gets costs of nothing."""
    arrays = _arrays(compiled)
    terrain = terrain_of(compiled) if walk else _no_terrain()
    sites, sums = terrain.sites, len(arrays.sums) * walk
    count, words = len(sites), (len(sites) + 63) // 64
    sizes = sites["values"] * (sites["follows"] == 0)
    scores = int((sites["first_score"] + sizes).max(initial=0)) + SPARE_ENTRIES
    faults = count + len(terrain.grids) + sums
    return CostWalk(
        arrays=arrays,
        terrain=terrain,
        state=new_record(COST_WALK),
        label=np.zeros(count, np.int32),
        best=np.zeros(count, np.int32),
        unsaved=np.zeros(count + 1, np.int32),
        is_unsaved=np.zeros(count, np.bool_),
        scores=_aligned(scores),
        conflicts=np.zeros(scores, np.int32),
        holders=np.zeros((min(int(sizes.max(initial=1)), HOLDER_ROWS), words), np.int64),
        cells=np.zeros(len(terrain.grids), np.int64),
        totals=np.zeros(sums, np.int64),
        faults=np.zeros(faults, np.int32),
        place=np.zeros(faults, np.int32),
        trouble=np.zeros(count, np.int32),
        marked=np.zeros(words, np.int64),
        found=np.zeros(count, np.int32),
        plan=np.zeros(count, np.int32),
        targets=np.zeros(count, np.int32),
    )


def terrain_of(compiled: Compiled) -> Terrain:
    if compiled not in _TERRAINS:
        _TERRAINS[compiled] = new_terrain(compiled, _arrays(compiled))
    return _TERRAINS[compiled]


def _arrays(compiled: Compiled) -> Costs:
    variables, limits = compiled.network.variables, compiled.model.limits
    return compiled.costs or CostLayout(variables, limits).finish(minimises=False)


@cache
def _no_terrain() -> Terrain:
    return terrain_of(compiled_of(Problem()))


def _aligned(length: int) -> Integers:
    """Zeros, of which no vector spans two cache lines."""
    room = np.zeros(length + 8, np.int64)
    return room[-room.ctypes.data % 64 // 8 :][:length]
