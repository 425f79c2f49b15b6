"""The part of `auto` that runs kernels on a problem with costs or sums.

Annealing and the best-mix evolution look for cheap solutions, and whichever is ahead gets more of
the time. `mac` tries to prove that nothing is cheaper, and `sat` helps until there is a solution.
"""

import threading
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ctlea.complete.mac import Mac
from ctlea.complete.sat.encoding import clause_estimate
from ctlea.complete.sat.objective import total_cost
from ctlea.complete.sat.search import SatSearch
from ctlea.operators.engine.costs.adjacency import UNEQUAL
from ctlea.operators.engine.costs.state import layout_of
from ctlea.operators.engine.state import EXHAUSTED, NEVER, Label
from ctlea.portfolio.searches import make_search
from ctlea.portfolio.starting import label_of
from ctlea.portfolio.ties import Merged, merge_ties
from ctlea.portfolio.workshop import Workshop
from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.problem import compiled_of, model_of
from ctlea.problems.scaling import scaled_costs
from ctlea.problems.seeds import derived_seed
from ctlea.running.incumbent import Incumbent
from ctlea.running.search import TURN, Search
from ctlea.running.watch import Watch

_OPENING = TURN // 5
_LEAD = 5
"""How many times its share the algorithm that is ahead gets."""
_SMALL, _LARGE = 2_000, 1_000_000
"""In values: where a proof is likely enough to work for, and where it is hopeless."""
_MOST_CLAUSES = 3_000_000


def shares(compiled: Compiled) -> dict[str, float]:
    """Each algorithm's share of the time, in the order in which they join."""
    costs, terrain = compiled.costs, layout_of(compiled).adjacency
    if costs is None or not costs.minimises:
        return {"annealing": 0.6, "mac": 0.4}
    values = int(terrain.variables["values"][terrain.movable].sum(dtype=np.int64))
    proof = {} if values > _LARGE else {"mac": 0.3 if values <= _SMALL else 0.05}
    # Mixing two parents breaks counts and permutations, which swaps and Kempe chains keep.
    unequal = np.count_nonzero(terrain.links["arc"] == UNEQUAL)
    if len(costs.sums) or unequal > 4 * len(terrain.movable):
        return {"annealing": 1.0, **proof}
    return {"best_mix": 0.6, "annealing": 0.4, **proof}


@dataclass
class _Team:
    """Copies of one algorithm. The first that is free takes the turn, so that one gets far."""

    share: float
    free: list[Search | SatSearch]
    used: float = 0
    members: list[Search | SatSearch] = field(init=False)

    def __post_init__(self) -> None:
        self.members = list(self.free)

    def best(self) -> tuple[int, int]:
        statuses = [each.context.status for each in self.members if isinstance(each, Search)]
        return min([(NEVER, NEVER), *((int(s.fewest), int(s.cheapest)) for s in statuses)])


def minimise(incumbent: Incumbent, seed: int, workers: int, watch: Watch) -> None:
    """Search until a proof, the end of the time or, with no limit, a long wait for anything."""
    _Race(incumbent, seed, workers, watch).run()


class _Race:
    def __init__(self, incumbent: Incumbent, seed: int, workers: int, watch: Watch) -> None:
        self._incumbent, self._seed, self._workers, self._watch = incumbent, seed, workers, watch
        self._problem, self._stated = merge_ties(incumbent.problem), compiled_of(incumbent.problem)
        self._teams: dict[str, _Team] = {}
        self._lock = threading.Lock()
        self._best, self._work, self._improved_at = self._offered(), 0, 0

    def run(self) -> None:
        incumbent, watch, plan = self._incumbent, self._watch, shares(compiled_of(self._problem))
        start = self._start()
        with Workshop(self._problem, list(plan), self._workers, watch) as workshop:
            for name, share in plan.items():
                if self._over():
                    return
                first = self._make(name, 0, start)
                workshop.wait_for(first, self._over)
                copies = range(1, 1 if name == "mac" else self._workers)
                team = [first, *(self._make(name, copy, start) for copy in copies)]
                for search in team:
                    incumbent.add(name, search.context)
                    search.attach(watch)
                self._teams[name] = _Team(share, list(team))
                watch.run(partial(self._take_turn, self._teams[name], first, _OPENING))
        if self._best[0] > 0 and clause_estimate(incumbent.problem) <= _MOST_CLAUSES:
            with SatSearch(incumbent, watch, self._seed, minimise=False) as sat:
                self._teams["sat"] = _Team(0.5, [sat])
                self._race(until_solved=True)
            del self._teams["sat"]
        elif self._best[0] > 0:
            self._race(until_solved=True)
        if not self._over() and self._teams["annealing"].best()[0] > 0:
            self._anneal_from_solution()
        self._race(until_solved=False)

    def _make(self, name: str, copy: int, start: Label | None) -> Search:
        """`start` is a label of the problem as it was stated."""
        merged = compiled_of(self._problem)
        if start is not None and isinstance(merged, Merged):
            start = merged.start(self._stated, start)
        return make_search(name, self._problem, derived_seed(self._seed, name, copy), start)

    def _start(self) -> Label | None:
        """The user's start, as far as it has been repaired."""
        initial, offered = self._incumbent.initial, self._incumbent.offered
        if initial is not None and offered and offered.solves:
            return label_of(self._stated, offered.assignment)
        return initial

    def _anneal_from_solution(self) -> None:
        """Where solutions are too hard for annealing to find, it starts from another's."""
        incumbent, (_, context) = self._incumbent, self._incumbent.best()
        if context.status.fewest == 0:
            solution = context.compiled.assignment(context.run.best)
        else:
            assert incumbent.offered is not None
            solution = incumbent.offered.assignment
        search = self._make("annealing", self._workers, label_of(self._stated, solution))
        incumbent.add(search.name, search.context)
        search.attach(self._watch)
        team = self._teams["annealing"]
        team.members.insert(0, search)
        team.free.append(search)

    def _offered(self) -> tuple[int, int]:
        """What the incumbent hold from elsewhere, ranked as a search's best is."""
        offered, model = self._incumbent.offered, model_of(self._incumbent.problem)
        if not offered or not offered.solves:
            return NEVER, NEVER
        pairs = zip(model.domains, map(offered.assignment.get, model.names), strict=True)
        indices = np.array([domain.find(value) for domain, value in pairs], np.intp)
        return 0, total_cost(model, scaled_costs(model).costs, indices)

    def _over(self) -> bool:
        return self._incumbent.settled or self._watch.stopped_by is not None

    def _race(self, until_solved: bool) -> None:
        """Turns go by work and not by time, so that a single worker repeats them exactly."""

        def work() -> None:
            while not self._over() and not (until_solved and self._best[0] == 0):
                with self._lock:
                    teams = [team for team in self._teams.values() if team.free]
                    team = min(teams, key=lambda each: each.used)
                    search = next(each for each in team.members if each in team.free)
                    team.free.remove(search)
                self._take_turn(team, search, min(TURN, max(_OPENING, self._work // 8)))
                with self._lock:
                    team.free.append(search)

        if not self._over():
            self._watch.run(*[work] * self._workers)

    def _take_turn(self, team: _Team, search: Search | SatSearch, work: int) -> None:
        if isinstance(search, SatSearch):
            before = search.work
            search.move_out()
            search.advance(max(TURN, before // 4))
            spent = search.work - before if search.running else NEVER
            best = self._offered() if search.has_solution else self._best
        else:
            before = int(search.context.status.work)
            self._advance(search, team, work)
            spent, best = int(search.context.status.work) - before, team.best()
        with self._lock:
            rivals = [each.best() for each in self._teams.values() if each is not team]
            team.used += spent / team.share / (_LEAD if all(best < r for r in rivals) else 1)
            self._work += spent * (spent < NEVER)
            if best < self._best:
                self._best, self._improved_at = best, self._work
        if self._incumbent.settled:
            self._watch.halt_searches()
        elif self._watch.gives_up and self._has_stalled():
            self._watch.stop("stall")

    def _advance(self, search: Search, team: _Team, work: int) -> None:
        watch, (violations, cost) = self._watch, self._best
        if isinstance(search, Mac) and violations == 0:
            search.beat(cost)
        by_the_clock = self._workers > 1 and not watch.gives_up and watch.time_limit > 0
        if by_the_clock and search.name == "annealing" and search is team.members[0]:
            search.context.run.costs.state.time_spent = watch.seconds / watch.time_limit
        search.advance(work)
        if search.context.status.outcome == EXHAUSTED and violations == 0:
            self._incumbent.optimal_by = search.name

    def _has_stalled(self) -> bool:
        patience = int(self._incumbent.searches[0][1].status.patience)
        waited = self._work - self._improved_at
        return self._best[0] == 0 and waited >= max(patience, 3 * self._improved_at)
