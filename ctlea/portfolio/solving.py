"""`solve`: one call for every algorithm."""

import difflib
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from ctlea.algorithms import algorithm_named, features_of
from ctlea.portfolio.method import Method
from ctlea.portfolio.starting import earlier_values, usable_values
from ctlea.problems.changes import with_change_cost
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.problem import Problem, model_of
from ctlea.problems.seeds import chosen_seed
from ctlea.running.budget import Budget
from ctlea.running.cores import worker_count
from ctlea.running.incumbent import Incumbent
from ctlea.running.result import Progress, Result
from ctlea.running.verdict import result_of
from ctlea.running.watch import Watch

_KEYWORDS = {
    "time_limit": ("timeout", "max_time", "max_seconds"),
    "seed": ("random_state", "random_seed"),
    "workers": ("n_jobs", "threads", "num_workers"),
    "initial": ("warm_start", "hint"),
    "max_checks": (),
    "max_generations": ("ngen",),
    "change_cost": (),
}
"""With what other libraries call them."""


def solve(
    problem: Problem,
    algorithm: str = "auto",
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    max_checks: int | None = None,
    max_generations: int | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    initial: Mapping[Any, Any] | Result | None = None,
    change_cost: float | None = None,
    **options: Any,
) -> Result:
    """Search for a solution. Other keywords, such as `popsize`, are the algorithm's options.

    With no limit, the search stops after 60 seconds. Ctrl-C stops it too, and in either case the
    result holds the best assignment so far. Only `auto` uses more than one worker.

    The search starts from `initial`, which may leave variables out. With `change_cost`, each
    variable that ends with another value adds that much to the cost.
    """
    _refuse_near_misses(options)
    budget = Budget(time_limit, max_checks, max_generations)
    costly = "lazy" in features_of(problem)
    counts = algorithm_named(algorithm).counts_checks or (algorithm == "auto" and costly)
    if max_checks is not None and not counts:
        message = f"{algorithm} does not count conflict checks, so max_checks has no effect"
        warnings.warn(message, InputWarning, stacklevel=2)
        budget = Budget(time_limit, None, max_generations)
    model, graph = model_of(problem), graph_without_colors(problem)
    earlier = None if initial is None else earlier_values(model, initial)
    if change_cost is not None:
        if earlier is None:
            raise InputError("change_cost needs initial, the assignment to stay close to")
        if graph:
            raise InputError("change_cost needs the number of colours: give --colors K")
        problem = with_change_cost(problem, earlier, change_cost)
    start = usable_values(model, earlier) if earlier else None
    method = Method(algorithm, chosen_seed(seed), budget, worker_count(workers), options, start)
    if graph:
        from ctlea.portfolio.fewest_colors import fewest_colors

        return fewest_colors(graph, model.limits, method, progress)
    watch = Watch(budget.seconds, progress, gives_up=budget.unlimited)
    incumbent = Incumbent(problem, watch)
    with watch:
        method.attempt(incumbent, watch)
    return result_of(incumbent, algorithm, method.seed, watch)


def _refuse_near_misses(options: Mapping[str, Any]) -> None:
    """The algorithm would refuse them too, but it knows only its own options."""
    meanings = {name: own for own, others in _KEYWORDS.items() for name in (own, *others)}
    for name in options:
        for close in difflib.get_close_matches(name, meanings, n=1, cutoff=0.8):
            raise InputError(f"unknown option {name!r}; did you mean {meanings[close]!r}?")
