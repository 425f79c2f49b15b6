"""One attempt at one problem, by any algorithm."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ctlea.algorithms import ALGORITHMS, features_of, refuse_unhandled
from ctlea.complete.sat.search import SatSearch
from ctlea.portfolio.starting import label_of
from ctlea.portfolio.ties import Merged, merge_ties
from ctlea.problems.errors import InputError, InputWarning, unknown, whole_number
from ctlea.problems.problem import Problem, compiled_of
from ctlea.running.budget import Budget
from ctlea.running.incumbent import Incumbent
from ctlea.running.watch import Watch


@dataclass(frozen=True)
class Method:
    """An algorithm with all its settings."""

    algorithm: str
    seed: int
    budget: Budget
    workers: int
    options: Mapping[str, Any]
    initial: Mapping[Hashable, Any] | None = None
    """Values to start from, for some of the variables. Each is in its variable's domain."""

    def __post_init__(self) -> None:
        algorithm = ALGORITHMS[self.algorithm]
        if algorithm.evolutionary:
            return  # its toolbox checks the options
        for name, value in self.options.items():
            if name not in algorithm.switches:
                raise unknown(f"option of {self.algorithm}", name, algorithm.switches)
            if not isinstance(value, bool):
                raise InputError(f"{name} must be True or False, not {value!r}")
        if self.budget.max_generations is not None:
            raise InputError(f"{self.algorithm} has no generations; use time_limit")

    def check_options(self) -> None:
        """For a caller that may never make an attempt."""
        if ALGORITHMS[self.algorithm].evolutionary:
            from ctlea.evolution.recipes import make_toolbox

            options = dict(self.options)
            whole_number("popsize", options.pop("popsize", 1), 1)
            make_toolbox(Problem(), self.algorithm, **options)

    def attempt(self, incumbent: Incumbent, watch: Watch, polish: bool = True) -> None:
        """Search the problem of `incumbent`, and note there what turns up.

        Without `polish`, no time goes on a good assignment for a problem that has no solution.
        """
        name = self.algorithm
        if name == "auto" and "lazy" in features_of(incumbent.problem):
            name = "lazy"
        refuse_unhandled(incumbent.problem, name)
        algorithm = ALGORITHMS[name]
        incumbent.counts_checks = algorithm.counts_checks
        if self.initial is not None and incumbent.has_labels:
            _start(incumbent, self.initial, watch)
        if incumbent.offered and incumbent.settled:
            self.check_options()
        elif algorithm.kind == "driver":
            with watch.off_the_clock():
                driver = algorithm.load()
            driver(incumbent, self.seed, self.workers, watch, polish)
        else:
            self._run_kernels(name, incumbent, watch)
        if incumbent.misled:
            self._keep_to_upper_bound(incumbent, watch)

    def _keep_to_upper_bound(self, incumbent: Incumbent, watch: Watch) -> None:
        """Only `sat` can bound some of the costs while it minimises them all."""
        if self.algorithm == "auto" and watch.poll():
            incumbent.set_searches_aside(watch)
            with SatSearch(incumbent, watch, self.seed) as sat:
                watch.run(partial(sat.advance, 2**62))
            if not sat.refusal:
                return
        watch.stop("stall")  # unless something else has stopped it
        message = (
            f"the best that {self.algorithm} found passes the file's upper bound, which only "
            "'sat' can keep to while it minimises change_cost or other added costs"
        )
        warnings.warn(message, InputWarning, stacklevel=4)

    def _run_kernels(self, name: str, incumbent: Incumbent, watch: Watch) -> None:
        with watch.off_the_clock():  # these import Numba, which a driver may never need
            from ctlea.evolution.evolving import run_toolbox
            from ctlea.evolution.recipes import make_toolbox
            from ctlea.portfolio.searches import make_search

            if not ALGORITHMS[name].evolutionary:
                ALGORITHMS[name].load()

        problem, options, initial = (
            merge_ties(incumbent.problem),
            dict(self.options),
            incumbent.initial,
        )
        merged = compiled_of(problem)
        if isinstance(merged, Merged) and initial is not None:
            initial = merged.start(compiled_of(incumbent.problem), initial)
        if ALGORITHMS[name].evolutionary:
            popsize = options.pop("popsize", None)
            toolbox = make_toolbox(problem, name, seed=self.seed, **options)
            if initial is not None:
                toolbox._context.start_from(initial)
            try:
                run_toolbox(toolbox, incumbent, self.budget, watch, popsize=popsize)
            finally:  # individuals of the merged problem would mean nothing to the user
                incumbent.members = None if isinstance(merged, Merged) else incumbent.members
        elif not incumbent.proof:
            search = make_search(name, problem, self.seed, initial, **options)
            incumbent.add(name, search.context)
            self.budget.impose(search.context.status)
            search.run(watch)


def _start(incumbent: Incumbent, initial: Mapping[Hashable, Any], watch: Watch) -> None:
    """A whole start is an answer itself: no search gives a worse one, or changes a solution."""
    compiled = compiled_of(incumbent.problem)
    incumbent.initial = label_of(compiled, initial)
    if (incumbent.initial[: compiled.visible] >= 0).all() and not compiled.lazy:
        incumbent.offer("initial", compiled.assignment(incumbent.initial))
