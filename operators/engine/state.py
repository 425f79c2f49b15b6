"""Everything that changes during a search, as named arrays that kernels share."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import typeof_impl
from numpy.typing import NDArray

from ctlea.operators.engine.bundle import Bundle
from ctlea.operators.engine.forward_arrays import ForwardArray
from ctlea.problems.compilation.network import Network, Records, Words, record

Label = NDArray[np.int32]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

NEVER = 2**62
"""A limit that no run reaches."""

SPARE_SCRATCH = 128
"""Scratch space beyond two entries for each variable and value, or one for each individual."""

# Why a search has ended.
RUNNING, SOLVED, EXHAUSTED, OUT_OF_CHECKS, OUT_OF_GENERATIONS, STALLED, BAD_OUTPUT = range(7)

STATUS = record(
    random="u8",
    halt="i8",  # set from another thread, to make kernels return
    outcome="i8",
    checks="i8",
    uncounted="i8",  # whether an operator has looked at constraints without counting
    steps="i8",  # of local search, or decisions of complete search
    work="i8",  # a repeatable stand-in for time: a unit takes about 2 ns
    pause_at="i8",  # the work at which a search gives up its turn
    fewest="i8",  # violations of the best label so far
    cheapest="i8",  # its cost, in the units of the compiled costs
    deepest="i8",  # one more than the variables in the longest consistent partial label
    generations="i8",
    checks_before="i8",  # checks spent when the last generation began
    last_busy="i8",  # the effort made when a check was last spent
    max_checks="i8",
    max_generations="i8",
    max_idle="i8",
    logged="i8",
    log_every="i8",
    log_length="i8",
    labels_listed="i8",
    wanted="i8",  # the row and constraint, as one number, that Python must ask about; or -1
    bad_variable="i8",
    bad_value="i8",
)
LOG_ENTRY = record(gen="i8", checks="i8", steps="i8", best="i8", least="f8", avg="f8")

# What `changed` holds when it is not a variable.
NOTHING, EVERYTHING = -1, -2
MEMBER = record(changed="i4", violations="i4")


class Population(NamedTuple):
    """Individuals, one to a row."""

    label: Label
    violated: Words
    selected: Words
    order: NDArray[np.int32]
    """A permutation of the variables, where that is what evolves. Otherwise it has no columns."""
    members: Records
    fitness: Floats


def _population_type(population: Population, context: object) -> Any:
    arrays = [ForwardArray(typeof_impl(array, context)) for array in population]
    return types.NamedTuple(arrays, Population)


typeof_impl.register(Population)(_population_type)


@dataclass(frozen=True, eq=False)
class TabuList(Bundle):
    """What a run remembers. A part that it does not use is empty."""

    rows: Integers
    """Where each arc's sets start in `conflicts` and `allowed`."""
    conflicts: Words
    allowed: Words
    labels: Integers
    """An open-addressed set of hashes of compound labels."""
    width: int
    """The number of variables if the list is dense, and otherwise 0.

    A dense list suits small problems such as the paper's. For each value of each variable it has a
    row with one word for every variable, neighbour or not.
    """


# A walk improves each child for some steps. Run alone, it begins once and resumes each turn.
IMPROVE, BEGIN, RESUME = range(3)
WALK = record(
    cost="i8",
    best_cost="i8",
    pending="i8",  # members of `trouble`
    unsaved="i8",  # entries of `unsaved`
    clock="i8",  # steps, as `tabu_until` counts them
    mode="i8",
    previous="i8",  # the variable that changed last
    tenure="i8",  # the part of the tabu tenure that adapts
    window_low="i8",
    window_high="i8",
    raised="i8",  # constraint weight added since the last smoothing
)


@dataclass(frozen=True, eq=False)
class Walk(Bundle):
    """A local search's position and tables. They are empty until a local search is registered."""

    state: Any
    label: Label
    best: Label
    unsaved: NDArray[np.int32]
    """The variables where `best` may differ from `label`."""
    changed_at: Integers
    trouble: NDArray[np.int32]
    """The conflicted variables, or for ULSA the violated constraints."""
    place: NDArray[np.int32]
    """Where each one stands in `trouble`, or -1."""
    is_unsaved: NDArray[np.bool_]
    scores: NDArray[np.int32]
    """For each value of each variable, the weight of the constraints that it would violate."""
    tabu_until: NDArray[np.int32]
    weights: NDArray[np.int32]
    """One for each arc."""
    byte_rows: NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Run(Bundle):
    """One search on one network. Every kernel takes this first."""

    network: Network
    status: Any
    open_values: Words
    """For each variable, the values that search may use."""
    tabu: TabuList
    walk: Walk
    best: Label
    initial: Label
    """Where search starts, with -1 for a variable that is left open. Empty if nowhere."""
    dependence: Words
    elites: Population
    variable_weights: Integers
    log: Records
    scratch: Integers


def new_population(network: Network, size: int, ordered: bool = False) -> Population:
    """Room for `size` individuals, not yet evaluated."""
    variables, constraints = len(network.variables), len(network.constraints)
    members = np.zeros(size, MEMBER)
    members["changed"] = EVERYTHING
    return Population(
        label=np.zeros((size, variables), np.int32),
        violated=np.zeros((size, (constraints + 63) // 64), np.int64),
        selected=np.zeros((size, (variables + 63) // 64), np.int64),
        order=np.zeros((size, variables if ordered else 0), np.int32),
        members=members,
        fitness=np.zeros(size),
    )
