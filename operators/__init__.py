"""Operators for a toolbox, and the part of `toolkit` that most new ones need."""

from ctlea.operators.costs import moves
from ctlea.operators.costs.annealing import anneal
from ctlea.operators.costs.best_mix import best_mix, descend
from ctlea.operators.costs.large_neighbourhoods import (
    connected_variables,
    lns,
    random_variables,
    variables_of_a_rule,
)
from ctlea.operators.costs.replacement import replace_if_no_worse
from ctlea.operators.crossover import partition_crossover, region_crossover
from ctlea.operators.engine.roles.adaptive import adaptive
from ctlea.operators.individual import Individual
from ctlea.operators.initialisation import random_individual
from ctlea.operators.lazy import known_search, lazy_objective
from ctlea.operators.local.breakout import breakout
from ctlea.operators.local.tabu_search import tabu
from ctlea.operators.local.ulsa import ulsa
from ctlea.operators.move import move
from ctlea.operators.objective import objective
from ctlea.operators.saw import adapt_weights, greedy_decoder, swap
from ctlea.operators.selection import everyone, linear_ranking
from ctlea.operators.survival import elitist, generational, returning_elites
from ctlea.operators.toolkit import (
    assign,
    conflicted,
    count_conflicts,
    delta,
    domain_size,
    domain_sizes,
    endpoints,
    generation,
    is_conflict,
    is_tabu,
    kernel,
    neighbours,
    random_fraction,
    random_index,
    reoptimise,
    should_stop,
    start_walk,
    take_best,
)

__all__ = [
    "Individual",
    "adapt_weights",
    "adaptive",
    "anneal",
    "assign",
    "best_mix",
    "breakout",
    "conflicted",
    "connected_variables",
    "count_conflicts",
    "delta",
    "descend",
    "domain_size",
    "domain_sizes",
    "elitist",
    "endpoints",
    "everyone",
    "generation",
    "generational",
    "greedy_decoder",
    "is_conflict",
    "is_tabu",
    "kernel",
    "known_search",
    "lazy_objective",
    "linear_ranking",
    "lns",
    "move",
    "moves",
    "neighbours",
    "objective",
    "partition_crossover",
    "random_fraction",
    "random_index",
    "random_individual",
    "random_variables",
    "region_crossover",
    "reoptimise",
    "replace_if_no_worse",
    "returning_elites",
    "should_stop",
    "start_walk",
    "swap",
    "tabu",
    "take_best",
    "ulsa",
    "variables_of_a_rule",
]
