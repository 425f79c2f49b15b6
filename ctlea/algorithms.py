"""The algorithms that `solve` knows. This module is light, so that listing them is quick."""

from typing import NamedTuple

from ctlea.problems.errors import unknown


class Algorithm(NamedTuple):
    summary: str
    evolutionary: bool = False
    counts_checks: bool = False
    proves: bool = False


ALGORITHMS = {
    "auto": Algorithm("The searches that suit the problem, on all cores", proves=True),
    "ctlea": Algorithm("The paper's EA, with a tabu list of conflicts", True, True),
    "stlea": Algorithm("The same EA, with a tabu list of compound labels", True, True),
    "rsawea": Algorithm("An EA on variable orders, with adaptive weights", True, True),
    "lazy": Algorithm("Searches on known pairs; for costly constraints", True, True),
    "memetic": Algorithm("Crossover and tabu search; for hard colourings", True),
    "ulsa": Algorithm("Repairs a random violation; for random tables"),
    "tabu": Algorithm("Tabu search with an adaptive tenure"),
    "breakout": Algorithm("Constraint weighting; for structured problems"),
    "hcawr": Algorithm("Hill climbing with restarts", counts_checks=True),
    "cba": Algorithm("Chronological backtracking", counts_checks=True, proves=True),
    "fccdba": Algorithm("Forward checking with backjumping", counts_checks=True, proves=True),
    "mac": Algorithm("Arc consistency, dom/wdeg, restarts and nogoods", proves=True),
}


def algorithm_named(name: str) -> Algorithm:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return ALGORITHMS[name]
