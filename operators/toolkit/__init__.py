"""All that an operator may import. Each function works in a kernel and in plain Python alike."""

from ctlea.operators.engine.handle import Handle as Run
from ctlea.operators.engine.kernels import kernel, shared
from ctlea.operators.engine.options import Choice, Number
from ctlea.operators.engine.state import Floats, Integers
from ctlea.operators.toolkit.checks import conflicts_at_most, count_conflicts, is_conflict, is_tabu
from ctlea.operators.toolkit.knowledge import (
    ask,
    assign_known,
    conflict_score,
    start_known_walk,
    survey,
)
from ctlea.operators.toolkit.members import (
    clear_marks,
    decode_as,
    is_marked,
    is_marked_in,
    mark,
    ranking,
)
from ctlea.operators.toolkit.moving import count_dependents, deal_values, draw_value, relabel
from ctlea.operators.toolkit.penalties import is_no_dearer, penalty
from ctlea.operators.toolkit.progress import generation, is_halted, restart, should_stop
from ctlea.operators.toolkit.randomness import (
    random_fraction,
    random_index,
    random_order,
    random_value,
    randomise,
)
from ctlea.operators.toolkit.repairs import best_value, repair, start_repairs, unrepaired
from ctlea.operators.toolkit.structure import (
    colour_count,
    constraint_count,
    constraints_of,
    counters,
    domain_size,
    domain_sizes,
    endpoints,
    initial_value,
    is_colouring,
    neighbours,
)
from ctlea.operators.toolkit.walks import (
    assign,
    best_move,
    best_score,
    conflicted,
    delta,
    forbid,
    new_tenures,
    stand_still,
    start_walk,
    take_best,
    walk_score,
    walk_steps,
)
from ctlea.operators.toolkit.weights import add_weight, added_weight, is_violated, weight
from ctlea.problems.problem import Problem

__all__ = [
    "Choice",
    "Floats",
    "Integers",
    "Number",
    "Problem",
    "Run",
    "add_weight",
    "added_weight",
    "ask",
    "assign",
    "assign_known",
    "best_move",
    "best_score",
    "best_value",
    "clear_marks",
    "colour_count",
    "conflict_score",
    "conflicted",
    "conflicts_at_most",
    "constraint_count",
    "constraints_of",
    "count_conflicts",
    "count_dependents",
    "counters",
    "deal_values",
    "decode_as",
    "delta",
    "domain_size",
    "domain_sizes",
    "draw_value",
    "endpoints",
    "forbid",
    "generation",
    "initial_value",
    "is_colouring",
    "is_conflict",
    "is_halted",
    "is_marked",
    "is_marked_in",
    "is_no_dearer",
    "is_tabu",
    "is_violated",
    "kernel",
    "mark",
    "neighbours",
    "new_tenures",
    "penalty",
    "random_fraction",
    "random_index",
    "random_order",
    "random_value",
    "randomise",
    "ranking",
    "relabel",
    "repair",
    "restart",
    "shared",
    "should_stop",
    "stand_still",
    "start_known_walk",
    "start_repairs",
    "start_walk",
    "survey",
    "take_best",
    "unrepaired",
    "walk_score",
    "walk_steps",
    "weight",
]
