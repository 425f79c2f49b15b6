"""The fewest colours for a graph with no lists and no distances."""

import itertools
import random
from contextlib import suppress
from functools import partial

from ctlea.complete.clique_search import QUICK, CliqueSearch
from ctlea.complete.graph import Graph
from ctlea.portfolio.colors.bounds import Prover, grow_clique
from ctlea.portfolio.colors.greedy import recolor
from ctlea.portfolio.colors.record import Record
from ctlea.portfolio.colors.reduction import Core, mycielski_bound
from ctlea.portfolio.colors.turns import Task, Turns, take_turns
from ctlea.portfolio.method import Method
from ctlea.problems.limits import Limits
from ctlea.problems.seeds import derived_seed

WALKS = ("tabu", "breakout")
_GREEDY_PASSES, _GREEDY_ARCS = 30, 4_000_000
_OPENING = 100_000_000
"""The work that a small graph gets before Numba is imported. A limit under a second cuts it."""
_SMALL, _TINY = 200_000, 15_000
"""Edges times colours: the most for such an opening, with the bounds near and far apart."""
_LARGEST_MEMETIC = 2000
_SHARES = {
    "tabu": (0.05, 0.07),
    "breakout": (0.16, 0.35),
    "memetic": (0.5, 0.12),
    "long shots": (0.3, 0.05),
    "clique": (0.01, 0.15),
    "sat": (0.02, 0.3),
}
"""Each task's share of the time while the bounds are far apart, and once they are near."""
_IN_FORM = 2
"""The search that found the best colouring has its share multiplied by this."""


class PlainSearch:
    def __init__(self, record: Record, graph: Graph, method: Method, limits: Limits) -> None:
        """Does what is quick, however short the time: bounds, reductions and greedy passes."""
        self._record, self._graph, self._method, self._limits = record, graph, method, limits
        self._cliques = CliqueSearch(graph)
        self._cliques.advance(QUICK, record.colors)
        record.prove("clique", len(self._cliques.best))
        if not record.settled:
            self._core = Core(graph, record.bound)
            self._iterate_greedy()

    def _iterate_greedy(self) -> None:
        core, rng = self._core, random.Random(self._method.seed)
        coloring = self._record.coloring[core.vertices]
        for _ in range(min(_GREEDY_PASSES, 1 + _GREEDY_ARCS // (1 + len(core.graph.targets)))):
            coloring = recolor(core.graph, coloring, rng)
        self._record.offer("greedy", core.extend(coloring))

    def walk(self, name: str) -> None:
        """One chosen local search, alone."""
        with self._record.watch.off_the_clock():
            from ctlea.portfolio.colors.descent import Descent

        descent = Descent(self._record, self._core, self._limits)
        descent.compile([name])
        take_turns([Task(descent.step_down(name, self._method.seed), lambda: 1)], 1, self._record)

    def race(self) -> None:
        """Every search that suits the graph. Kernels join only once they are needed."""
        record = self._record
        proving = Prover(record, self._graph, self._cliques, self._limits).turns(self._seed("sat"))
        try:
            clauses = len(self._core.graph.targets) // 2 * record.bound
            if clauses <= (_SMALL if record.near else _TINY):
                work = _OPENING * min(max(self._method.budget.seconds, 0.2), 1)
                take_turns([Task(_for_a_while(proving, work), lambda: 1)], 1, record)
            if record.open:
                record.prove("mycielski", mycielski_bound(self._core.graph))
            if record.open and record.watch.poll():
                self._race_kernels(proving)
        finally:
            with suppress(ValueError):  # an interrupt has left it in the middle of a turn
                proving.close()

    def _race_kernels(self, proving: Turns) -> None:
        record, workers = self._record, self._method.workers
        with record.watch.off_the_clock():
            from ctlea.portfolio.colors.descent import Descent

        descent = Descent(record, self._core, self._limits)
        descent.compile(["tabu"])
        easy = descent.step_down("tabu", self._seed("easy"), while_easy=True)
        take_turns([Task(easy, lambda: 1)], 1, record)
        if not (record.open and record.watch.poll()):
            return
        names = ["memetic"] * (len(self._core.graph) <= _LARGEST_MEMETIC) + ["breakout", "tabu"]
        descent.compile(names, workers)
        walkers = itertools.islice(itertools.cycle(names), max(len(names), workers - 1))
        jobs = [
            ("long shots", descent.long_shots(self._seed("long"))),
            ("clique", grow_clique(record, self._cliques)),
            ("sat", proving),
        ]
        for copy, name in enumerate(walkers):
            seed = self._seed(name, copy)
            walks = name in WALKS
            jobs.append(
                (name, descent.step_down(name, seed) if walks else descent.evolve_down(seed))
            )
        tasks = [Task(turns, partial(self._share, name)) for name, turns in jobs]
        take_turns(tasks, workers, record)

    def _share(self, name: str) -> float:
        return _SHARES[name][self._record.near] * (_IN_FORM if self._record.found_by == name else 1)

    def _seed(self, *parts: object) -> int:
        return derived_seed(self._method.seed, *parts)


def _for_a_while(turns: Turns, work: float) -> Turns:
    """The next turns of a task, which can be resumed afterwards."""
    while work > 0 and (spent := next(turns, None)) is not None:
        work -= spent
        yield spent
