"""A race: several searches on one problem, which share the cores and the best solution's cost.

Searches join one at a time, each with a short first turn, so a problem never pays to set up or
compile those that it does not need. Numba is imported when the first search with kernels joins.
"""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.formula import MOST_LITERALS
from ctlea.complete.sat.objective import total_cost
from ctlea.complete.sat.search import SatSearch
from ctlea.complete.sat.solver import WORK_PER_CLAUSE
from ctlea.portfolio.contenders import Contender
from ctlea.portfolio.scheduler import Scheduler, Task, Turns
from ctlea.portfolio.starting import label_of
from ctlea.portfolio.table import HEAD_START_WORK, MAX_CLAUSES_TO_RACE
from ctlea.problems.errors import InputError
from ctlea.problems.problem import Problem, compiled_of, model_of
from ctlea.problems.scaling import scaled_costs
from ctlea.running.budget import Budget
from ctlea.running.incumbent import Answer, Incumbent, best_assignment, standing_of

if TYPE_CHECKING:
    from ctlea.complete.mac import Mac
    from ctlea.running.search import Search

MIN_SAT_TURN_WORK = 10_000_000
"""CaDiCaL restarts at each turn, so its turns are long, and grow with the work that it has done."""
MAX_SAT_TURN_WORK = 250_000_000
"""Half a second is the longest that another search should wait behind it."""
LITERALS_PER_CLAUSE = 4
"""Turns a limit on clauses into one on literals. It is a little above the average for sums."""
STALL_FACTOR = 3
"""With no limit, a race ends when it has waited this many times as long as its best took."""


class Entry(NamedTuple):
    """A search with kernels in a race."""

    contender: Contender
    share: float
    seeds: Sequence[int]
    """One for each copy."""
    paced_copies: int
    """With several workers, so many copies are told what share of the time limit has gone."""
    leader_factor: float = 1
    """Its share is multiplied by this while its best label is better than any other's."""
    adopts_solution: bool = False
    """Whether it starts afresh from another algorithm's solution, if it has found none."""
    budget: Budget | None = None
    """For a search that the user named: the limits that each copy keeps by itself."""


class SatEntry(NamedTuple):
    """`sat` in a race."""

    share: float
    seeds: Sequence[int]
    clauses: int = 0
    """An estimate of the formula's size.

    Encoding cannot be paused, so the larger this is, the longer the others run before `sat` begins.
    """
    max_clauses: int | None = None
    """If given, encoding is abandoned at about this size, and tried again later with more room."""
    tightening_work: float = np.inf
    """After a first solution, it asks for cheaper ones until it has done this much work."""
    counts_early: bool = False
    """Whether an opening that finds no solution ends with an attempt at a proof by counting."""
    is_optional: bool = False
    """Whether the race goes on without it if the formula is too large, rather than failing."""


class Race:
    """`problem` is the one to search: the incumbent's, perhaps with its ties merged."""

    def __init__(
        self, incumbent: Incumbent, problem: Problem, workers: int, clique: Sequence[int] = ()
    ) -> None:
        """`clique` is a colouring's. Its members can be given their colours at once."""
        self._incumbent, self._watch = incumbent, incumbent.watch
        self._problem, self._clique = problem, clique
        self._scheduler = Scheduler(self._watch, workers, lambda: incumbent.settled)
        self._tasks: list[Task] = []
        self._searches: dict[Contender, list[Search]] = {}
        self._chosen: list[Search] = []
        """Those that the user named, as against those of `auto`."""
        self._consistent_values: NDArray[np.int64] | None = None
        """What `mac` has left of the domains at its root, which spares the others some values."""
        self._offered: tuple[Answer, int] | None = None
        """The incumbent's offered solution, with its cost in the kernels' units."""
        self._standings: dict[Search, tuple[int, int]] = {}
        """Each search's violations and cost after its last turn. In a turn, they may not agree."""
        self._cheapest: int | None = None
        self._improved_at = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        try:
            self._scheduler.__exit__(*error)
        finally:
            self._keep_population()

    def add_sat(self, entry: SatEntry, opening_work: int = 0) -> None:
        """Enter `sat` in the race.

        With `opening_work`, it has a turn of that length now. If its share is 0, it has no other.
        """
        copies = [self._sat_turns(entry, seed, opening_work) for seed in entry.seeds]
        task = Task(copies, entry.share or 1)
        if opening_work:
            self._scheduler.run([task], until=lambda: task.work > 0)
        elif entry.share:
            task.used = _encoding_work(entry.clauses) / entry.share
        if entry.share:
            self._tasks.append(task)

    def run(self, entries: Sequence[Entry], head_start: bool = False) -> None:
        """Search to the end. With `head_start`, the first has the cores to itself for a while."""
        scheduler = self._scheduler
        if entries and scheduler.open and self._watch.poll():
            with scheduler.meanwhile([task for task in self._tasks if task.work]):
                import_module("ctlea.portfolio.searches")
                import_module("ctlea.portfolio.helpers")
        for entry in entries:
            if scheduler.open and self._watch.poll():
                self._join(entry, head_start)
        scheduler.run(self._tasks, until=self._has_stalled)
        if self._has_stalled() and not self._incumbent.settled:
            self._watch.stop("stall")

    def _join(self, entry: Entry, head_start: bool) -> None:
        from ctlea.portfolio.helpers import compile_with_helpers, is_cached

        scheduler, start = self._scheduler, self._start()
        first = self._make(entry, entry.seeds[0], start)
        # With one worker, what happens must not depend on what is in the cache.
        is_built_in = not entry.contender.factory
        must_compile = scheduler.workers > 1 and is_built_in and not is_cached(first, self._watch)
        if self._searches and (head_start or must_compile) and entry.budget is None:
            enough = HEAD_START_WORK * scheduler.workers
            scheduler.run(self._tasks, until=lambda: self._kernel_work() >= enough)
        if must_compile and scheduler.open:
            compile_with_helpers(first, scheduler, self._tasks, self._watch)
        if not scheduler.open:
            return
        searches = [first, *(self._make(entry, seed, start) for seed in entry.seeds[1:])]
        for search in searches:
            self._enter(entry, search)
        copies = [self._turns(entry, copy, search) for copy, search in enumerate(searches)]
        task = Task(copies, partial(self._share, entry) if entry.leader_factor > 1 else entry.share)
        self._tasks.append(task)
        scheduler.run([task], until=lambda: task.work > 0)

    def _start(self) -> NDArray[np.int32] | None:
        """The user's start, as far as it has been repaired."""
        initial, offered = self._incumbent.initial, self._incumbent.offered
        if initial is not None and offered and offered.solves:
            return label_of(compiled_of(self._incumbent.problem), offered.assignment)
        return initial

    def _make(self, entry: Entry, seed: int, start: NDArray[np.int32] | None) -> "Search":
        from ctlea.portfolio.searches import make_search

        with self._watch.off_the_clock():  # This also compiles the problem's rules.
            return make_search(entry.contender, self._problem, seed, start)

    def _enter(self, entry: Entry, search: "Search") -> None:
        from ctlea.portfolio.searches import PythonSearch

        incumbent, context = self._incumbent, search.context
        if any(context is other for _, other in incumbent.searches):
            raise InputError(f"the factory {search.name} must make a new toolbox at each call")
        if entry.budget:
            entry.budget.impose(context.status, search.converges)
        elif self._consistent_values is not None:
            context.run.open_values[:] = self._consistent_values
        incumbent.compiled &= not isinstance(search, PythonSearch)
        incumbent.add(entry.contender.name, context)
        search.attach(self._watch)
        self._searches.setdefault(entry.contender, []).append(search)
        if entry.budget:
            self._chosen.append(search)

    def _turns(self, entry: Entry, copy: int, search: "Search") -> Turns:
        from ctlea.complete.mac import Mac

        if isinstance(search, Mac):
            yield from self._mac_turns(search)
            return
        watch = self._watch
        is_paced = self._scheduler.workers > 1 and not watch.gives_up and copy < entry.paced_copies
        while search.running:
            if is_paced and search.context.run.costs is not None and watch.time_limit > 0:
                search.context.run.costs.state.time_spent = watch.seconds / watch.time_limit
            yield self._take_turn(search)
            if (
                entry.adopts_solution
                and (start := self._solution_to_adopt(entry, search)) is not None
            ):
                search = self._make(entry, entry.seeds[copy], start)
                self._enter(entry, search)

    def _take_turn(self, search: "Search") -> int:
        work = search.take_turn()
        self._standings[search] = standing_of(search.context)
        return work

    def _solution_to_adopt(self, entry: Entry, search: "Search") -> NDArray[np.int32] | None:
        """Another algorithm's solution, if this search has none of its own."""
        incumbent = self._incumbent
        if search.context.status.fewest == 0 or not search.running:
            return None
        others = (context for name, context in incumbent.searches if name != entry.contender.name)
        if solved := next((each for each in others if each.status.fewest == 0), None):
            return label_of(compiled_of(incumbent.problem), best_assignment(solved))
        if incumbent.offered and incumbent.offered.solves:
            return label_of(compiled_of(incumbent.problem), incumbent.offered.assignment)
        return None

    def _mac_turns(self, mac: "Mac") -> Turns:
        """With costs, `mac` looks only for solutions that are cheaper than anyone's."""
        from ctlea.operators.engine.state import EXHAUSTED

        for x, color in _colors_of(self._clique, self._incumbent.initial):
            mac.fix(x, color)  # This spares it every renaming of these colours.
        if mac.context.compiled.costs is None:
            mac.advance(1)
            if not self._clique and not mac.wiped_out:
                self._consistent_values = mac.store.domains.copy()
        while mac.running:
            if (cheapest := self._cheapest_solution()) is not None:
                mac.beat(cheapest)
            work = self._take_turn(mac)
            if mac.context.status.outcome == EXHAUSTED and cheapest is not None:
                self._incumbent.optimal_by = mac.name
            yield work

    def _sat_turns(self, entry: SatEntry, seed: int, opening_work: int) -> Turns:
        incumbent, max_clauses = self._incumbent, entry.max_clauses
        minimises = entry.tightening_work > 0
        while minimises or self._cheapest_solution() is None:
            room = MOST_LITERALS if max_clauses is None else LITERALS_PER_CLAUSE * max_clauses
            with SatSearch(
                incumbent, self._watch, seed, self._clique or None, minimises, room
            ) as sat:
                if opening_work:
                    self._open(sat, entry, opening_work)
                    opening_work = 0
                    yield max(sat.work, 1)
                sat.move_out()
                while sat.running and self._needs(sat, entry):
                    before = sat.work
                    sat.advance(min(max(before // 4, MIN_SAT_TURN_WORK), MAX_SAT_TURN_WORK))
                    yield sat.work - before
            if sat.refusal and not entry.is_optional:
                raise sat.refusal
            if not sat.refusal or max_clauses is None or max_clauses >= MAX_CLAUSES_TO_RACE:
                return
            max_clauses = min(4 * max_clauses, MAX_CLAUSES_TO_RACE)
            yield _encoding_work(max_clauses)

    def _open(self, sat: SatSearch, entry: SatEntry, work: int) -> None:
        sat.advance(work)
        if entry.counts_early and sat.running and not sat.has_solution:
            with self._watch.off_the_clock():
                import_module("scipy.optimize")
            sat.look_for_shortage()

    def _needs(self, sat: SatSearch, entry: SatEntry) -> bool:
        return sat.work < entry.tightening_work or self._cheapest_solution() is None

    def _cheapest_solution(self) -> int | None:
        """The cost of the best solution that anyone has, in the kernels' units."""
        incumbent, offered = self._incumbent, self._incumbent.offered
        costs = [cost for violations, cost in self._standings.copy().values() if violations == 0]
        if offered and offered.solves:
            if (known := self._offered) is None or known[0] is not offered:
                known = self._offered = offered, _cost_in_units(incumbent.problem, offered)
            costs.append(known[1])
        return min(costs, default=None)

    def _share(self, entry: Entry) -> float:
        bests = {
            contender: min(standing_of(search.context) for search in searches)
            for contender, searches in list(self._searches.items())
        }
        own = bests.pop(entry.contender)
        return entry.share * (entry.leader_factor if all(own < b for b in bests.values()) else 1)

    def _kernel_work(self) -> int:
        return sum(int(context.status.work) for _, context in self._incumbent.searches)

    def _has_stalled(self) -> bool:
        """With no limit: whether there is a solution, and none cheaper has come for long."""
        if not (self._watch.gives_up and self._searches):
            return False
        cheapest, work = self._cheapest_solution(), sum(task.work for task in self._tasks)
        if cheapest != self._cheapest:
            self._cheapest, self._improved_at = cheapest, work
        patience = int(self._incumbent.searches[0][1].status.patience)
        longest_wait = max(patience, STALL_FACTOR * self._improved_at)
        return cheapest is not None and work - self._improved_at >= longest_wait

    def _keep_population(self) -> None:
        """Keep the best search's population for the result, if the user named that search.

        If ties were merged, its individuals belong to the merged problem, and none is kept.
        """
        if self._chosen and self._problem is self._incumbent.problem:
            best = self._incumbent.best()[1]
            for search in self._chosen:
                if search.context is best:
                    self._incumbent.members = search.members()


def _encoding_work(clauses: int) -> int:
    """Twice the work of encoding so many clauses, which the other searches get to do first."""
    return 2 * WORK_PER_CLAUSE * clauses


def _cost_in_units(problem: Problem, answer: Answer) -> int:
    model = model_of(problem)
    values = zip(model.domains, map(answer.assignment.get, model.names), strict=True)
    indices = np.array([domain.find(value) for domain, value in values], np.intp)
    return total_cost(model, scaled_costs(model).costs, indices)


def _colors_of(clique: Sequence[int], initial: NDArray[np.int32] | None) -> list[tuple[int, int]]:
    """A colour for each member of a clique: its initial one, where no other has that too."""
    keepers = {} if initial is None else {int(initial[x]): x for x in clique if initial[x] >= 0}
    members = dict.fromkeys([*keepers.values(), *clique])
    return list(zip(members, dict.fromkeys([*keepers, *range(len(clique))]), strict=False))
