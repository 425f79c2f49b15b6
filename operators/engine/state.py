"""Everything that changes during a search, as named arrays that kernels share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.machine.bundle import Bundle
from ctlea.problems.compilation.network import Network, Records, Words, record

Label = NDArray[np.int32]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

NEVER = 2**62
"""A limit that no run reaches."""

SPARE_SCRATCH = 128
"""Scratch space beyond two entries for each variable and value."""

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
    floor="i8",  # a cost that no label is below
    scale="f8",  # units of cost in one of the user's
    popsize="i8",
    deepest="i8",  # one more than the variables in the longest consistent partial label
    generations="i8",
    completed="i8",  # populations, the first included
    checks_before="i8",  # checks spent when the budget last let the search go on
    checks_at_start="i8",  # of this generation
    offspring="i8",
    effort="i8",  # offspring, with steps counted as parts of one
    last_busy="i8",  # the effort made when a check was last spent
    improved="i8",  # whether the best label has improved since the last test for a stall
    improved_at="i8",  # the offspring made when it last did
    improved_at_work="i8",
    max_checks="i8",
    max_generations="i8",
    max_idle="i8",  # effort without a check being spent
    max_barren="i8",  # offspring without an improvement
    patience="i8",  # work without a cheaper solution, after which a run may give up
    gives_up="i8",
    logged="i8",
    log_every="i8",
    log_length="i8",
    labels_listed="i8",
    role="i8",  # the one that the compiled loop is applying
)
LIMITS = ("pause_at", "max_checks", "max_generations", "max_idle", "max_barren")
"""The fields of the status that are NEVER until a budget or a turn sets them."""
LOG_ENTRY = record(
    gen="i8", checks="i8", steps="i8", best="i8", least="f8", avg="f8", cost="i8", seconds="f8"
)

# `changed` is the one variable that has changed since the last evaluation, or else one of these.
NOTHING, EVERYTHING = -1, -2
MEMBER = record(changed="i4", violations="i4")


@dataclass(frozen=True, eq=False)
class Population(Bundle):
    """Individuals, one to a row."""

    label: Label
    violated: Words
    marks: Words
    order: NDArray[np.int32]
    """A permutation of the variables, where that is what evolves. Otherwise it has no columns."""
    members: Records
    fitness: Floats


NOBODY = Population(
    label=np.zeros((0, 0), np.int32),
    violated=np.zeros((0, 0), np.int64),
    marks=np.zeros((0, 0), np.int64),
    order=np.zeros((0, 0), np.int32),
    members=np.zeros(0, MEMBER),
    fitness=np.zeros(0),
)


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


@dataclass(frozen=True, eq=False)
class Dependents(Bundle):
    """The toolbox's `dependence`, tabulated. It is empty until an operator asks for it."""

    first: Integers
    members: NDArray[np.int32]
    counts: NDArray[np.int32]
    """For a small problem, a row of 32 for each constraint, and a last one of zeros."""
    total: NDArray[np.int32]


# A walk improves each child for some steps. Run alone, it begins once and resumes each turn.
IMPROVE, BEGIN, RESUME = range(3)
# What a walk keeps up to date: a score for each value (SCORES), such scores from the tabu list
# alone (DOUBTS), only the violated constraints (REPAIRS), or scores that include costs (COSTS).
UNSTARTED, SCORES, DOUBTS, REPAIRS, COSTS = range(5)
WALK = record(
    kind="i8",
    mode="i8",
    cost="i8",
    best_cost="i8",
    pending="i8",  # how many entries of `violated` are in use
    unsaved="i8",  # how many entries of `unsaved` are in use
    clock="i8",  # steps since the start
    hidden="i8",  # variables at the end of the label that this walk does not move
    raised="i8",  # the sum of the constraints' weights above 1
)


@dataclass(frozen=True, eq=False)
class Walk(Bundle):
    """A local search's position and tables. They are empty until an operator asks for them."""

    state: Any
    label: Label
    best: Label
    unsaved: NDArray[np.int32]
    """The variables where `best` may differ from `label`."""
    violated: NDArray[np.int32]
    """The conflicted variables, or in a walk of repairs the violated constraints."""
    place: NDArray[np.int32]
    """Where each one stands in `violated`, or -1."""
    is_unsaved: NDArray[np.bool_]
    scores: NDArray[np.int32]
    """For each value of each variable, the weight of the constraints that it would violate."""
    weights: NDArray[np.int32]
    """One for each arc."""
    byte_rows: NDArray[np.uint8]


# Faults in an operator's output, other than a value that is outside its variable's domain.
BAD_ROW, BAD_ORDER, BAD_FITNESS = -1, -2, -3
BUFFER_STATE = record(
    renewed="i8",  # whether the individual has been drawn anew
    restart="i8",  # the size of the fresh population that an operator has asked for, or 0
    candidates="i8",  # rows of `fitness` in use
    choices="i8",  # entries of `chosen` in use
    dealt_to="i8",  # the variable whose values are in `deck`
    undrawn="i8",
    rest="i8",  # the hash of the label without that variable
    wanted="i8",  # the constraint whose lazy predicate Python must ask, or -1
    wanted_a="i8",
    wanted_b="i8",
    bad_variable="i8",
    bad_value="i8",
)


@dataclass(frozen=True, eq=False)
class Buffers(Bundle):
    """What an operator is handed. These are copies, so nothing that it does can damage the run."""

    state: Any
    labels: Integers
    """Rows of genes: one for most roles, two to mate, and all for a survivor selection."""
    violated: Integers
    marks: Words
    decoded: Label
    deck: Words
    fitness: Floats
    chosen: Integers
    ranked: Integers
    row_marks: Words


@dataclass(frozen=True, eq=False)
class Run(Bundle):
    """One search on one network. Every kernel takes this first."""

    network: Network
    status: Any
    ordered: bool
    """Whether individuals are orders of the variables rather than labels."""
    open_values: Words
    """For each variable, a bit set of the values that search may use, which are called open."""
    tabu: TabuList
    dependents: Dependents
    walk: Walk
    buffers: Buffers
    spare: Population
    """Room for a survivor selection to gather its rows in."""
    best: Label
    initial: Label
    """Where search starts, with -1 for a variable that is left open. Empty if nowhere."""
    log: Records
    scratch: Integers
    costs: Any
    """A `CostWalk`, or None for a plain problem. Kernels are compiled for each apart."""


def new_population(network: Network, size: int, ordered: bool = False) -> Population:
    """Room for `size` individuals, not yet evaluated."""
    variables, constraints = len(network.variables), len(network.constraints)
    members = np.zeros(size, MEMBER)
    members["changed"] = EVERYTHING
    order = np.empty((size, variables if ordered else 0), np.int32)
    order[:] = np.arange(order.shape[1])
    return Population(
        label=np.zeros((size, variables), np.int32),
        violated=np.zeros((size, (constraints + 63) // 64), np.int64),
        marks=np.zeros((size, (variables + 63) // 64), np.int64),
        order=order,
        members=members,
        fitness=np.full(size, np.inf),
    )
