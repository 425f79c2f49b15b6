"""The part of `auto` that runs kernels. Searches join one at a time, each with a short turn, so
that a problem never pays to compile or set up those that it does not need.
"""

import math
from collections.abc import Callable
from functools import partial

from ctlea.complete.mac import Mac
from ctlea.portfolio.plans import has_room_for_scores, is_unstructured, shares
from ctlea.portfolio.race import Runner, race
from ctlea.portfolio.searches import make_search
from ctlea.portfolio.sideline import Sideline
from ctlea.portfolio.workshop import Workshop, is_cached
from ctlea.problems.compilation.network import Words
from ctlea.problems.problem import compiled_of
from ctlea.problems.seeds import derived_seed
from ctlea.running.incumbent import Incumbent
from ctlea.running.search import TURN, Search
from ctlea.running.watch import Watch

_OPENING = TURN // 10
_HEAD_START = 25 * TURN
"""What the searches that are ready do, before the run waits for another to be compiled."""
_PATIENCE = 10 * TURN
"""Work without progress, after which an unsatisfiable problem has its best assignment."""


class Contest:
    def __init__(self, incumbent: Incumbent, seed: int, workers: int, watch: Watch) -> None:
        self._incumbent, self._seed, self._workers, self._watch = incumbent, seed, workers, watch
        self._compiled = compiled_of(incumbent.problem)
        self._runners: list[Runner] = []
        self._open_values: Words | None = None

    def decide(self, clique: list[int], sideline: Sideline, if_cold: Callable[[], None]) -> None:
        """`clique` is a colouring's. With several workers, `if_cold` comes before compiling."""
        plan, workers, watch = shares(self._compiled), self._workers, self._watch
        names = [name for name in plan if name != "sat"]
        # With one worker, what happens may not depend on the cache.
        leads = workers == 1 and is_unstructured(self._compiled)
        with Workshop(self._incumbent.problem, names, workers, watch) as workshop:
            for name in names:
                copies = max(1, math.ceil(plan[name] * workers - 0.1))
                copies += max(0, workers - len(plan)) * (name == names[0]) * (copies == 1)
                for copy in range(copies):
                    if self._over():
                        return
                    search = self._make(name, derived_seed(self._seed, name, copy))
                    cold = workers > 1 and not is_cached(search, watch)
                    if cold:
                        if_cold()
                    if self._runners and (leads or cold) and not self._over():
                        race(self._runners, workers, watch, _HEAD_START * workers)
                    workshop.wait_for(search, self._over, patiently=sideline.searching)
                    if self._over():
                        return
                    self._enter(search, clique)
                    self._runners.append(Runner(search, plan[name] / copies))
        if not self._over():
            race(self._runners + sideline.hand_over(plan.get("sat", 0)), workers, watch)

    def polish(self, floor: int) -> bool:
        """Search the whole domains: a value that no solution can use may still violate least.

        Returns False if it gave up for want of compiled kernels.
        """
        incumbent, watch, side_by_side = self._incumbent, self._watch, self._workers > 1
        jobs, complete = [], True
        for name in ("tabu", "breakout") if has_room_for_scores(self._compiled) else ("ulsa",):
            if incumbent.searches and incumbent.best()[1].status.fewest <= floor:
                break
            search = self._make(name, self._seed)
            has_one = incumbent.offered or incumbent.searches
            if has_one and side_by_side and not is_cached(search, watch):
                complete = False  # the answer is known, and its assignment is not worth a wait
                break
            incumbent.add(name, search.context)
            search.attach(watch)
            jobs.append(partial(_until_stale, search, floor, watch))
            if not side_by_side:
                watch.run(jobs.pop())
        watch.run(*jobs)
        return complete

    def _over(self) -> bool:
        return self._incumbent.settled or self._watch.stopped_by is not None

    def _make(self, name: str, seed: int) -> Search:
        return make_search(name, self._incumbent.problem, seed, self._incumbent.initial)

    def _enter(self, search: Search, clique: list[int]) -> None:
        self._incumbent.add(search.name, search.context)
        search.attach(self._watch)
        if isinstance(search, Mac):
            for x, color in _colors_of(clique, self._incumbent):
                search.fix(x, color)  # spares mac every renaming of these colours
            self._watch.run(partial(search.advance, 1))
            if not clique and not search.wiped_out:
                self._open_values = search.store.domains.copy()  # they are arc consistent
        elif self._open_values is not None:
            search.context.run.open_values[:] = self._open_values
        self._watch.run(partial(search.advance, _OPENING))
        self._watch.poll()


def _colors_of(clique: list[int], incumbent: Incumbent) -> list[tuple[int, int]]:
    """A colour for each member: its initial one, where that is its alone."""
    initial = incumbent.initial
    keepers = {} if initial is None else {int(initial[x]): x for x in clique if initial[x] >= 0}
    members = dict.fromkeys([*keepers.values(), *clique])
    return list(zip(members, dict.fromkeys([*keepers, *range(len(clique))]), strict=False))


def _until_stale(search: Search, floor: int, watch: Watch) -> None:
    status = search.context.status
    patience = min(_PATIENCE, TURN // 2 + 60_000 * len(search.context.network.constraints))
    fewest, improved_at = math.inf, 0
    while search.running and status.fewest > floor and status.work - improved_at < patience:
        search.advance(_OPENING)
        if status.fewest < fewest:
            fewest, improved_at = status.fewest, status.work
    if status.fewest <= floor:
        watch.halt_searches()  # no other can do better
