"""Colours a graph with as few colours as the time allows, and proves that if it can."""

import itertools
import random
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ctlea.complete.clique_search import QUICK, CliqueSearch, find_clique
from ctlea.complete.graph import Graph
from ctlea.portfolio import table
from ctlea.portfolio.colors.best import BestColoring
from ctlea.portfolio.colors.bounds import Prover, grow_clique
from ctlea.portfolio.colors.greedy import Coloring, count_colors, dsatur, recolor, squeeze
from ctlea.portfolio.colors.reduction import Core, mycielski_bound
from ctlea.portfolio.colors.restricted import first_fit
from ctlea.portfolio.method import Method
from ctlea.portfolio.scheduler import Scheduler, Task, Turns
from ctlea.problems.encodings.coloring import EdgeList, GraphColoring
from ctlea.problems.problem import Problem, compiled_of, model_of
from ctlea.problems.seeds import derived_seed
from ctlea.running.incumbent import Incumbent
from ctlea.running.result import Result, Status
from ctlea.running.verdict import result_of
from ctlea.running.watch import Watch

WALKS = ("tabu", "breakout")
"""These can go on from one number of colours to the next. Others start an attempt for each."""
MAX_GREEDY_PASSES = 30
"""Further passes of iterated greedy seldom gain a colour."""
MAX_GREEDY_ARCS = 4_000_000
"""A large graph gets only as many passes as visit so many arcs."""
PROOF_OPENING_WORK = 100_000_000
"""What `sat` may do on a small graph before Numba is imported."""


class FewestColors:
    """A greedy colouring comes first, however short the time, and then the method improves it."""

    def __init__(self, problem: Problem, edges: EdgeList, method: Method, watch: Watch) -> None:
        self.incumbent = BestColoring(problem, watch)
        self._edges, self._method, self._watch = edges, method, watch
        self._limits, self._rng = model_of(problem).limits, random.Random(method.seed)
        self._attempts: list[Result] = []
        with watch.off_the_clock():
            method.check_options()
        distances = np.broadcast_to(edges.distances, len(edges.edges))
        self._graph = Graph.of_edges(len(edges.vertices), edges.edges[distances > 0])
        self._is_plain = not edges.allowed and distances.max(initial=1) == 1
        self._initial = self._coloring(method.initial or {})
        if self._is_plain:
            self._start_plain()
        else:
            self._start_restricted()

    def search(self) -> None:
        best, method = self.incumbent, self._method
        if best.offered is None:  # Lists of colours may leave no colouring at all.
            first = self._attempt(self._edges.ample_colors(), self._initial, method, polish=True)
            if first.status != Status.SOLVED:
                return
            best.offer_coloring(first.found_by, self._coloring(first.assignment))
        elif best.on_offer:
            best.on_offer(best.offered)
        if not self._is_plain:
            best.raise_bound("clique", len(find_clique(self._graph, best.colors)))
            self._count_down()
            return
        cliques = CliqueSearch(self._graph)
        cliques.advance(QUICK, best.colors)
        best.raise_bound("clique", len(cliques.best))
        if best.settled:
            return
        core = Core(self._graph, best.least_colors)
        self._iterate_greedy(core)
        only = method.contenders[0] if len(method.contenders) == 1 else None
        is_raced = only and not only.options and any(map(only.is_built_in, ("auto", *WALKS)))
        if only and is_raced and self._watch.poll():
            with Scheduler(self._watch, method.workers, lambda: best.settled) as scheduler:
                if only.name == "auto":
                    self._race(scheduler, core, cliques)
                else:
                    self._walk(scheduler, core, only.name)
        else:
            self._count_down()

    def result(self) -> Result:
        """The best colouring, after the problem's own check of it."""
        best, method, attempts = self.incumbent, self._method, self._attempts
        if best.offered is None:
            unsearched = partial(self._incumbent_for, self._edges.ample_colors(), self._initial)
            return attempts[-1] if attempts else self._conclude(unsearched())
        if best.problem.violated(best.offered.assignment) or best.colors < best.least_colors:
            raise model_of(best.problem).disagreement(best.offered.found_by)
        result = result_of(best, method.name, method.seed, self._watch)
        stopped_by = result.stopped_by
        if not (best.settled or self._watch.stopped_by):
            stopped_by = attempts[-1].stopped_by if attempts else "stall"
        return replace(
            result,
            conflict_checks=self._checks() if method.counts_checks else None,
            compiled=all(each.compiled for each in attempts),
            stopped_by=stopped_by,
            colors=best.colors,
            colors_lower_bound=best.least_colors,
            _log=attempts[-1]._log if attempts else result._log,
        )

    def _start_plain(self) -> None:
        coloring = dsatur(self._graph)
        names = list(range(count_colors(coloring)))
        self._rng.shuffle(names)  # So seeds vary even a colouring that needs no search.
        coloring = recolor(self._graph, np.array(names, np.int32)[coloring], self._rng)
        if (self._initial >= 0).any():  # It is offered first, and so wins a tie.
            mended = np.unique(dsatur(self._graph, self._initial), return_inverse=True)[1]
            self.incumbent.offer_coloring("initial", mended.astype(np.int32))
        self.incumbent.offer_coloring("greedy", coloring)

    def _start_restricted(self) -> None:
        best, initial = self.incumbent, self._method.initial or {}
        if (self._initial >= 0).all() and not best.problem.violated(initial):
            best.offer_coloring("initial", self._initial)
        if (greedy := first_fit(self._edges)) is not None:
            best.offer_coloring("greedy", greedy)

    def _iterate_greedy(self, core: Core) -> None:
        coloring, rng = self.incumbent.coloring[core.vertices], random.Random(self._method.seed)
        for _ in range(
            min(MAX_GREEDY_PASSES, 1 + MAX_GREEDY_ARCS // (1 + len(core.graph.targets)))
        ):
            coloring = recolor(core.graph, coloring, rng)
        self.incumbent.offer_coloring("greedy", core.extend(coloring))

    def _walk(self, scheduler: Scheduler, core: Core, name: str) -> None:
        """A chosen local search, with a copy for each worker."""
        with self._watch.off_the_clock():
            from ctlea.portfolio.colors.descent import Descent

        descent = Descent(self.incumbent, core, self._limits)
        descent.compile([name], scheduler)
        seeds = self._method.seeds(0, scheduler.workers)
        scheduler.run([Task([descent.step_down(name, seed) for seed in seeds])])

    def _race(self, scheduler: Scheduler, core: Core, cliques: CliqueSearch) -> None:
        """`auto`: searches for fewer colours and for higher bounds, side by side."""
        best, seed = self.incumbent, partial(derived_seed, self._method.seed)
        names = [name for name in table.FEWEST_COLORS if name in ("memetic", *WALKS)]
        if len(core.graph) > table.MAX_VERTICES_FOR_MEMETIC:
            names.remove("memetic")
        features = f"{len(core.graph):,} vertices that cannot simply be coloured last"
        table.log_choice("the fewest colours", [*names, "long shots", "clique", "sat"], features)
        prover = Prover(best, self._graph, cliques, self._limits)
        proving = prover.turns(seed("sat"))
        clauses = len(core.graph.targets) // 2 * best.least_colors
        limits = table.MAX_CLAUSES_OF_TINY, table.MAX_CLAUSES_TO_OPEN_NEAR_BOUND
        if clauses <= limits[best.is_near_bound]:
            opening = Task([proving])
            scheduler.run([opening], until=lambda: opening.work >= PROOF_OPENING_WORK)
        if scheduler.open:
            best.raise_bound("mycielski", mycielski_bound(core.graph))
        if not (scheduler.open and self._watch.poll()):
            return
        with self._watch.off_the_clock():
            from ctlea.portfolio.colors.descent import Descent

        descent = Descent(best, core, self._limits)
        descent.compile(["tabu"], scheduler)
        scheduler.run([Task([descent.step_down("tabu", seed("easy"), while_easy=True)])])
        descent.compile(names, scheduler)
        prover.has_company = True
        searches: list[tuple[str, Turns]] = [
            ("long shots", descent.long_shots(seed("long"))),
            ("clique", grow_clique(best, cliques)),
            ("sat", proving),
        ]
        walkers = itertools.islice(itertools.cycle(names), max(len(names), scheduler.workers - 1))
        for copy, name in enumerate(walkers):
            descend = partial(descent.step_down, name) if name in WALKS else descent.evolve_down
            searches.append((name, descend(seed(name, copy))))
        scheduler.run([Task([turns], partial(self._share, name)) for name, turns in searches])

    def _share(self, name: str) -> float:
        best = self.incumbent
        leads = best.offered is not None and best.offered.found_by == name
        factor = table.COLORING_LEADER_FACTOR if leads else 1
        return table.FEWEST_COLORS[name][best.is_near_bound] * factor

    def _count_down(self) -> None:
        """Any algorithm: an attempt with one colour fewer each time, from the last colouring."""
        best, method = self.incumbent, self._method
        while best.open and self._watch.poll():
            budget = method.budget
            if budget.max_checks is not None:
                if (left := budget.max_checks - self._checks()) < 1:
                    self._watch.stop("max_checks")
                    return
                budget = replace(budget, max_checks=left)
            colors, start = best.colors - 1, best.coloring
            start = squeeze(self._graph, start, colors) if self._is_plain else start
            result = self._attempt(colors, start, replace(method, budget=budget), polish=False)
            if result.status != Status.SOLVED:
                if result.proof:
                    best.raise_bound(result.proof, best.colors)
                return
            found = self._coloring(result.assignment)
            found = recolor(self._graph, found, self._rng) if self._is_plain else found
            best.offer_coloring(result.found_by, found)

    def _attempt(self, colors: int, start: Coloring, method: Method, polish: bool) -> Result:
        self._watch.forget_searches()
        incumbent = self._incumbent_for(colors, start)
        try:
            method.attempt(incumbent, polish)
        finally:  # Its effort counts after Ctrl-C too.
            result = self._conclude(incumbent)
        return result

    def _incumbent_for(self, colors: int, start: Coloring) -> Incumbent:
        """For a problem with so many colours. A vertex that cannot keep its colour starts open."""
        problem = GraphColoring(self._edges, colors, limits=self._limits)
        compiled = compiled_of(problem)  # Between attempts, this is part of the search's time.
        label = np.where(start < colors, start, -1).astype(np.int32)
        for x in self._edges.allowed:
            left = compiled.remaining_values(x)
            label[x] = left.index(start[x] + 1) if start[x] + 1 in left else -1
        return Incumbent(problem, self._watch, initial=label if (label >= 0).any() else None)

    def _conclude(self, incumbent: Incumbent) -> Result:
        result = result_of(incumbent, self._method.name, self._method.seed, self._watch)
        self._attempts.append(result)
        self.incumbent.count(result.steps, result.generations)
        return result

    def _checks(self) -> int:
        return sum(each.conflict_checks or 0 for each in self._attempts)

    def _coloring(self, assignment: Mapping[Hashable, Any]) -> Coloring:
        return np.array([assignment.get(x, 0) for x in self._edges.vertices], np.int32) - 1
