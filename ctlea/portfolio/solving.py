"""`solve`: one call for every algorithm."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ctlea.portfolio.contenders import Choice, Contender, contenders_of, name_of
from ctlea.portfolio.method import Method
from ctlea.portfolio.starting import earlier_values, usable_values
from ctlea.problems.changes import with_change_cost
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError, InputWarning, real_number
from ctlea.problems.problem import Problem, model_of
from ctlea.problems.seeds import chosen_seed
from ctlea.running.budget import Budget
from ctlea.running.cores import worker_count
from ctlea.running.incumbent import Incumbent
from ctlea.running.observer import Improvement, Observer
from ctlea.running.result import Progress, Result
from ctlea.running.verdict import result_of, result_on_error
from ctlea.running.watch import Watch


def solve(
    problem: Problem,
    algorithm: Choice | Sequence[Choice] = "auto",
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    max_checks: int | None = None,
    max_generations: int | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    initial: Mapping[Any, Any] | Result | None = None,
    change_cost: float | None = None,
    target: float | None = None,
    callback: Callable[[Improvement], object] | None = None,
    **options: Any,
) -> Result:
    """Search for a solution. Other keywords, such as `popsize`, are the algorithm's options.

    `algorithm` is a name, a function that makes a toolbox for a problem, or a list of these to
    race. `auto` and a list use all cores. One algorithm runs once, or once for each of `workers`.

    With no limit, the search stops after 60 seconds. It also stops on Ctrl-C, at a solution that
    costs `target` or less, and when `callback`, which sees each better assignment, returns True.
    The result holds the best assignment so far. If a callback or an operator raises an exception,
    that has the result as its attribute `result`.

    The search starts from `initial`, which may leave variables out. With `change_cost`, each
    variable that ends with another value adds that much to the cost.
    """
    name, contenders = name_of(algorithm), contenders_of(algorithm, options, problem)
    budget = _budget_for(contenders, Budget(time_limit, max_checks, max_generations))
    model, graph = model_of(problem), graph_without_colors(problem)
    earlier = None if initial is None else earlier_values(model, initial)
    if change_cost is not None:
        if earlier is None:
            raise InputError("change_cost needs initial, the assignment to stay close to")
        if graph:
            raise InputError("change_cost needs the number of colours: give --colors K")
        problem = with_change_cost(problem, earlier, change_cost)
    _check_controls(target, callback, minimises=bool(graph or model_of(problem).costs))
    is_one_algorithm = len(contenders) == 1 and not contenders[0].is_built_in("auto")
    workers = worker_count(1 if workers is None and is_one_algorithm else workers)
    if name == "auto" and is_one_algorithm:  # Copies of `lazy` would make more costly calls.
        workers = 1
    start = usable_values(model, earlier) if earlier else None
    method = Method(name, contenders, chosen_seed(seed), budget, workers, start)
    watch = Watch(budget.seconds, progress, gives_up=budget.unlimited and not graph)
    if graph:
        from ctlea.portfolio.fewest_colors import FewestColors

        colors = FewestColors(problem, graph, method, watch)
        incumbent: Incumbent = colors.incumbent
        search, conclude = colors.search, colors.result
    else:
        incumbent = Incumbent(problem, watch)
        search = partial(method.attempt, incumbent)
        conclude = partial(result_of, incumbent, name, method.seed, watch)
    is_observed = target is not None or callback is not None
    observer = Observer(incumbent, target, callback) if is_observed else None

    def best_so_far() -> Result | None:
        return conclude() if incumbent.offered or incumbent.searches else None

    with result_on_error(best_so_far), watch:
        search()
        if observer:
            observer.finish()
    result = conclude()
    if budget.max_checks is not None and result.conflict_checks is None:
        message = "some operator does not count its checks, so max_checks covers only the rest"
        warnings.warn(message, InputWarning, stacklevel=2)
    return result


def _budget_for(contenders: Sequence[Contender], budget: Budget) -> Budget:
    """Each search must be able to keep the limits, or else it would never end."""
    for each in contenders:
        if budget.max_generations is not None and each.kind != "toolbox":
            raise InputError(f"{each.name} has no generations; use time_limit")
        if budget.max_checks is not None and not each.counts_checks:
            message = f"{each.name} does not count conflict checks, so max_checks has no effect"
            warnings.warn(message, InputWarning, stacklevel=3)
            budget = replace(budget, max_checks=None)
    return budget


def _check_controls(target: object, callback: object, minimises: bool) -> None:
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    if target is not None:
        real_number("target", target, -math.inf, math.inf)
        if not minimises:
            message = "the problem has no costs, so target has no effect"
            warnings.warn(message, InputWarning, stacklevel=3)
