"""What `auto` runs: one table, from a problem's features to its searches.

The first row that suits a problem is taken, and logged at level INFO on the logger `ctlea`. So a
row also depends on every row above it having failed. `features.py` defines what the rows ask.

A row says which searches may run, and not all of them need to. If the formula is small, `sat` first
has a short turn alone, its opening, and an easy problem ends there. See `auto.py`.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ctlea.portfolio.features import Features

MAX_CLAUSES_TO_OPEN = 150_000
"""A formula of this size loads in a quarter of a second, which is less than importing Numba."""
MAX_CLAUSES_TO_OPEN_SUMS = 200_000
"""The limit is higher with sums, because the estimate for a count is often twice its true size."""
MAX_CLAUSES_ENCODED_TO_OPEN = 100_000
"""The estimate for other global constraints may be too low, so the opening also has this limit.

It is abandoned if encoding really makes more clauses than this.
"""
MAX_CLAUSES_TO_OPEN_BRIEFLY = 30_000
"""For problems on which local search is much the quicker: colourings and random tables."""
MAX_CLAUSES_TO_RACE = 3_000_000
"""A larger formula takes over five seconds to load, and about a gigabyte."""
MAX_CLAUSES_TO_ASSIST = 500_000
"""Where annealing needs the cores, `sat` is worth having only if it starts within a second."""
MAX_CLAUSES_OF_TINY = 15_000
"""A formula as small as this that resists is likely to need a proof, so `sat` opens for longer."""

MAX_VALUES_FOR_PROOF = 2_000
"""Up to so many values in all, branch and bound has a fair chance of proving the least cost."""
MAX_VALUES_TO_BOUND_SUMS = 20_000
"""Each node of branch and bound is a pass over all the sums, which is too slow beyond this."""
MAX_VALUES_TO_BOUND = 1_000_000
"""Beyond so many values, branch and bound is too slow even if all the costs are on pairs."""
MAX_VALUES_FOR_SCORES = 50_000_000
"""`tabu` and `breakout` keep a score for each value, which would then take too much memory."""
MAX_BITS_FOR_PROOF = 100
"""Bounds are weak where costs and "different" are both dense. This is about 22 facilities."""
MAX_CELLS_FOR_LNS = 256
"""If the average pair's table is no larger, `lns` can eliminate several variables at once."""
MAX_VERTICES_FOR_MEMETIC = 2_000
"""Each child costs a pass over the whole graph, which its steps repay only on a small one."""

LEADER_FACTOR = 5
"""With costs, the search that is ahead has its share multiplied by this."""
HEAD_START_WORK = 250_000_000
"""Half a second. Most problems are solved in it, and then need no further search compiled."""


class Row(NamedTuple):
    """A kind of problem, and how it is searched."""

    problems: str
    suits: Callable[[Features], bool]
    shares: Mapping[str, float]
    """Each search's share of the cores, in the order in which they join.

    Shares are relative to each other, so they need not add up to 1.
    """
    max_clauses_to_open: int = MAX_CLAUSES_TO_OPEN
    """Up to this size `sat` has the first turn, before Numba is imported."""
    max_clauses_to_race: int = MAX_CLAUSES_TO_RACE
    """Above this size `sat` stays out."""
    has_head_start: bool = False
    """Whether a single worker gives each search a head start before the next one joins."""
    paces_every_copy: bool = False
    """Whether every copy of `annealing` fits one long cooling to the time limit, or one copy."""
    sat_minimises_to_end: bool = False
    """Whether `sat` goes on asking for cheaper solutions for the whole run."""
    leader_factor: float = LEADER_FACTOR


# With costs, `sat` leaves once there is a solution, unless the costs make a small formula too.
TABLE = (
    # Such models define variables from others, and a maximum is flat, so local search does badly.
    Row(
        "an objective in a file, as in XCSP3",
        lambda f: f.has_objective and f.values <= MAX_VALUES_TO_BOUND,
        {"annealing": 0.4, "mac": 0.3, "sat": 0.5},
        sat_minimises_to_end=True,
        leader_factor=1,  # Annealing is ahead at first, but seldom wins.
    ),
    Row(
        "rules or large sums, as in course timetables and rosters",
        lambda f: (
            (f.has_rules and f.values > MAX_VALUES_FOR_PROOF)
            or (f.has_sums and f.minimises and f.values > MAX_VALUES_TO_BOUND_SUMS)
        ),
        {"annealing": 1.0, "sat": 0.2},
        max_clauses_to_open=0,
        max_clauses_to_race=MAX_CLAUSES_TO_ASSIST,
        paces_every_copy=True,
    ),
    Row(
        "sums or rules, and no costs",
        lambda f: f.has_globals and not f.minimises,
        {"annealing": 0.6, "mac": 0.4, "sat": 0.5},
        max_clauses_to_open=MAX_CLAUSES_TO_OPEN_SUMS,
    ),
    Row(
        "dense costs on variables that differ, as in exam timetables and quadratic assignment",
        lambda f: f.has_dense_costs and f.is_mostly_different and f.bits > MAX_BITS_FOR_PROOF,
        {"annealing": 1.0, "sat": 0.5},
    ),
    # Mixing two parents breaks counts and permutations, which swaps and Kempe chains keep.
    Row(
        "costs with sums, rules or variables that differ: small",
        lambda f: f.minimises and f.needs_swaps and f.values <= MAX_VALUES_FOR_PROOF,
        {"annealing": 1.0, "mac": 0.3, "sat": 0.5},
        max_clauses_to_open=MAX_CLAUSES_TO_OPEN_SUMS,
        paces_every_copy=True,
    ),
    Row(
        "costs with sums or variables that differ",
        lambda f: f.minimises and f.needs_swaps and f.values <= MAX_VALUES_TO_BOUND,
        {"annealing": 1.0, "mac": 0.05, "sat": 0.5},
        max_clauses_to_open=MAX_CLAUSES_TO_OPEN_SUMS,
    ),
    Row(
        "costs with variables that differ: huge",
        lambda f: f.minimises and f.needs_swaps,
        {"annealing": 1.0, "sat": 0.5},
    ),
    Row(
        "costs with small tables, as in facility location and pedigrees",
        lambda f: (
            f.minimises and f.values <= MAX_VALUES_TO_BOUND and f.pair_cells <= MAX_CELLS_FOR_LNS
        ),
        {"lns": 0.6, "best_mix": 0.3, "annealing": 0.2, "mac": 0.2, "sat": 0.5},
    ),
    Row(
        "costs: small",
        lambda f: f.minimises and f.values <= MAX_VALUES_FOR_PROOF,
        {"best_mix": 0.6, "annealing": 0.4, "mac": 0.3, "sat": 0.5},
    ),
    Row(
        "costs, as in frequency plans",
        lambda f: f.minimises and f.values <= MAX_VALUES_TO_BOUND,
        {"best_mix": 0.6, "annealing": 0.4, "mac": 0.05, "sat": 0.5},
    ),
    Row(
        "costs: huge",
        lambda f: f.minimises,
        {"best_mix": 0.6, "annealing": 0.4, "sat": 0.5},
    ),
    Row(
        "too many values to score",
        lambda f: f.values > MAX_VALUES_FOR_SCORES,
        {"ulsa": 0.9, "mac": 0.1},
    ),
    Row(
        "a colouring",
        lambda f: f.is_colouring and f.variables <= MAX_VERTICES_FOR_MEMETIC,
        {"memetic": 0.45, "tabu": 0.12, "breakout": 0.23, "mac": 0.1, "sat": 0.1},
        max_clauses_to_open=MAX_CLAUSES_TO_OPEN_BRIEFLY,
    ),
    Row(
        "a large colouring",
        lambda f: f.is_colouring,
        {"tabu": 0.48, "breakout": 0.44, "mac": 0.03, "sat": 0.05},
        max_clauses_to_open=MAX_CLAUSES_TO_OPEN_BRIEFLY,
    ),
    # A hidden variable's value seldom moves without a conflict, which hampers local search.
    Row(
        "tables on three or more variables",
        lambda f: f.has_hidden_variables,
        {"mac": 0.5, "breakout": 0.1, "sat": 0.4},
    ),
    Row(
        "random tables",
        lambda f: f.is_unstructured,
        {"ulsa": 0.88, "mac": 0.1, "breakout": 0.02},
        max_clauses_to_open=MAX_CLAUSES_TO_OPEN_BRIEFLY,
        has_head_start=True,
    ),
    Row(
        "any other constraints on pairs",
        lambda f: True,
        {"mac": 0.45, "breakout": 0.22, "tabu": 0.06, "ulsa": 0.07, "sat": 0.2},
    ),
)

FEWEST_COLORS = {
    "long shots": (0.3, 0.05),
    "clique": (0.01, 0.15),
    "sat": (0.02, 0.3),
    "memetic": (0.5, 0.12),
    "breakout": (0.16, 0.35),
    "tabu": (0.05, 0.07),
}
"""For a graph with no number of colours: each share while the bounds are far apart, and near."""
MAX_CLAUSES_TO_OPEN_NEAR_BOUND = 200_000
"""With the bounds near, `sat` opens up to this size. With them far apart, only if it is tiny."""
COLORING_LEADER_FACTOR = 2
"""The search that found the best colouring has its share multiplied by this."""


def row_for(features: Features) -> Row:
    row = next(row for row in TABLE if row.suits(features))
    log_choice(row.problems, [f"{name} {share:g}" for name, share in row.shares.items()], features)
    return row


def log_choice(problems: str, searches: Sequence[str], features: object) -> None:
    """`features` becomes text only if the message is shown."""
    message = 'auto takes the row "%s" of its table: %s. The problem has %s.'
    logging.getLogger("ctlea").info(message, problems, ", ".join(searches), features)
