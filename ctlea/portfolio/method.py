"""One attempt at one problem: by `auto`, by one algorithm, or by a race of several."""

import warnings
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ctlea.algorithms import ALGORITHMS
from ctlea.complete.sat.search import SatSearch
from ctlea.portfolio.auto import BRIEF_PATIENCE_STEPS, copies_for, run_auto
from ctlea.portfolio.contenders import Contender
from ctlea.portfolio.race import Entry, Race, SatEntry
from ctlea.portfolio.repair import repair
from ctlea.portfolio.starting import label_of
from ctlea.portfolio.ties import merge_ties
from ctlea.problems.errors import InputWarning
from ctlea.problems.problem import compiled_of
from ctlea.problems.seeds import derived_seed
from ctlea.running.budget import Budget
from ctlea.running.incumbent import Incumbent


@dataclass(frozen=True)
class Method:
    """The algorithms of a run, with all their settings."""

    name: str
    contenders: Sequence[Contender]
    seed: int
    budget: Budget
    workers: int
    initial: Mapping[Hashable, Any] | None = None
    """Values to start from, for some of the variables. Each is in its variable's domain."""

    @property
    def counts_checks(self) -> bool:
        return all(each.counts_checks for each in self.contenders)

    def includes(self, name: str) -> bool:
        return any(each.is_built_in(name) for each in self.contenders)

    def check_options(self) -> None:
        """Refuse bad options now, for a run that may end before any search is set up."""
        for each in self.contenders:
            each.check_options()

    def attempt(self, incumbent: Incumbent, polish: bool = True) -> None:
        """Search the incumbent's problem.

        Without `polish`, no time goes on a good assignment for a problem that has no solution.
        """
        for each in self.contenders:
            each.refuse_unhandled(incumbent.problem)
        incumbent.counts_checks = self.counts_checks
        if self.initial is not None and incumbent.has_labels:
            _start(incumbent, self.initial)
        if incumbent.offered and not incumbent.open:
            with incumbent.watch.off_the_clock():
                self.check_options()
        elif self.includes("auto"):
            run_auto(incumbent, self.seed, self.workers, polish, self._entries())
        elif len(self.contenders) > 1 or self.workers > 1:
            self._race(incumbent, polish)
        elif self.contenders[0].kind == "driver":
            ALGORITHMS[self.contenders[0].name].load()(incumbent, self.seed, 1, polish)
        else:
            self._run_alone(self.contenders[0], incumbent)
        if incumbent.passes_upper_bound:
            self._keep_to_upper_bound(incumbent)

    def _run_alone(self, contender: Contender, incumbent: Incumbent) -> None:
        watch, initial = incumbent.watch, incumbent.initial
        with watch.off_the_clock():
            from ctlea.evolution.evolving import run_toolbox
            from ctlea.portfolio.searches import make_search, make_started_toolbox

            problem = merge_ties(incumbent.problem)
        if contender.kind == "toolbox":
            with watch.off_the_clock():
                toolbox = make_started_toolbox(contender, problem, self.seed, initial)
            try:
                run_toolbox(toolbox, incumbent, self.budget, watch)
            finally:
                # Individuals of a problem with merged ties do not fit the user's problem.
                if problem is not incumbent.problem:
                    incumbent.members = None
        elif not incumbent.proof:
            with watch.off_the_clock():
                search = make_search(contender, problem, self.seed, initial)
            incumbent.add(contender.name, search.context)
            self.budget.impose(search.context.status)
            search.run(watch)

    def _race(self, incumbent: Incumbent, polish: bool) -> None:
        entries = self._entries()
        if polish and not entries and incumbent.has_labels:  # `sat` holds no assignment.
            repair(incumbent, self.seed, 0, BRIEF_PATIENCE_STEPS)
        if incumbent.settled:
            self.check_options()
            return
        with incumbent.watch.off_the_clock():
            problem = merge_ties(incumbent.problem)
        with Race(incumbent, problem, self.workers) as race:
            if self.includes("sat"):
                race.add_sat(SatEntry(1.0, self.seeds(0, self._copies)))
            race.run(entries)

    def _entries(self) -> list[Entry]:
        """The contenders with kernels. Each has a share of 1, about as much as `auto` in all."""
        made, entries, copies = Counter[str](), [], self._copies
        for each in self.contenders:
            if each.kind != "driver":
                seeds = self.seeds(made[each.name], copies)
                made[each.name] += copies
                entries.append(Entry(each, 1.0, seeds, paced_copies=copies, budget=self.budget))
        return entries

    @property
    def _copies(self) -> int:
        return copies_for(1 / len(self.contenders), self.workers)

    def seeds(self, first: int, copies: int) -> list[int]:
        """An algorithm's first copy has the run's seed, and so repeats its run alone."""
        numbers = range(first, first + copies)
        return [derived_seed(self.seed, "copy", n) if n else self.seed for n in numbers]

    def _keep_to_upper_bound(self, incumbent: Incumbent) -> None:
        """Only `sat` can bound some of the costs while it minimises them all."""
        watch = incumbent.watch
        if self.includes("auto") and watch.poll():
            incumbent.set_searches_aside()
            with SatSearch(incumbent, watch, self.seed) as sat:
                watch.run(partial(sat.advance, 2**62))
            if not sat.refusal:
                return
        watch.stop("stall")  # If something else has stopped the run, that reason stands.
        message = (
            f"the best that {self.name} found passes the file's upper bound, which only "
            "'sat' can keep to while it minimises change_cost or other added costs"
        )
        warnings.warn(message, InputWarning, stacklevel=4)


def _start(incumbent: Incumbent, initial: Mapping[Hashable, Any]) -> None:
    """Give the incumbent the user's start, and offer it as an answer if it has every variable.

    The result is then never worse than the start.
    """
    compiled = compiled_of(incumbent.problem)
    with incumbent.watch.off_the_clock():
        incumbent.initial = label_of(compiled, initial)
        if (incumbent.initial[: compiled.visible] >= 0).all() and not compiled.lazy:
            incumbent.offer("initial", compiled.assignment(incumbent.initial))
