"""Operators for a toolbox, and what it takes to write one's own."""

from ctlea.operators.crossover import partition_crossover, region_crossover
from ctlea.operators.engine.user_kernels import kernel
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
    count_conflicts,
    domain_size,
    endpoints,
    random_fraction,
    random_index,
)

__all__ = [
    "Individual",
    "adapt_weights",
    "breakout",
    "count_conflicts",
    "domain_size",
    "elitist",
    "endpoints",
    "everyone",
    "generational",
    "greedy_decoder",
    "kernel",
    "known_search",
    "lazy_objective",
    "linear_ranking",
    "move",
    "objective",
    "partition_crossover",
    "random_fraction",
    "random_index",
    "random_individual",
    "region_crossover",
    "returning_elites",
    "swap",
    "tabu",
    "ulsa",
]
