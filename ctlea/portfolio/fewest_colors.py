"""Colours a graph with as few colours as the time allows, and proves that if it can."""

import random
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ctlea.algorithms import ALGORITHMS
from ctlea.complete.clique_search import find_clique
from ctlea.complete.graph import Graph
from ctlea.portfolio.colors.greedy import Coloring, count_colors, dsatur, recolor, squeeze
from ctlea.portfolio.colors.plain import WALKS, PlainSearch
from ctlea.portfolio.colors.record import Record
from ctlea.portfolio.colors.restricted import first_fit
from ctlea.portfolio.method import Method
from ctlea.problems.encodings.coloring import EdgeList, GraphColoring
from ctlea.problems.limits import Limits
from ctlea.problems.problem import compiled_of
from ctlea.running.incumbent import Incumbent
from ctlea.running.result import LOG_COLUMNS, Progress, Result, Status
from ctlea.running.verdict import result_of
from ctlea.running.watch import Watch


def fewest_colors(
    graph: EdgeList, limits: Limits, method: Method, progress: Callable[[Progress], object] | None
) -> Result:
    method.check_options()
    return _FewestColors(graph, limits, method, Watch(method.budget.seconds, progress)).result()


class _FewestColors:
    def __init__(self, edges: EdgeList, limits: Limits, method: Method, watch: Watch) -> None:
        self._edges, self._limits, self._method, self._watch = edges, limits, method, watch
        distances = np.broadcast_to(edges.distances, len(edges.edges))
        self._graph = Graph.of_edges(len(edges.vertices), edges.edges[distances > 0])
        self._plain = not edges.allowed and distances.max(initial=1) == 1
        self._rng = random.Random(method.seed)
        self._attempts: list[Result] = []

    def result(self) -> Result:
        initial = self._coloring(self._method.initial or {})
        record = self._start_plain(initial) if self._plain else self._start_restricted(initial)
        if record is None:  # no colouring is known yet, so the first attempt may have to fail
            incumbent = self._incumbent(self._edges.ample_colors(), initial)
        with self._watch as watch:
            if record is None:
                self._method.attempt(incumbent, watch)
                if (first := self._conclude(incumbent)).status != Status.SOLVED:
                    return first
                record = Record(watch, first.found_by, self._coloring(first.assignment))
            self._search(record)
        return self._conclude(incumbent) if record is None else self._checked(record)

    def _start_plain(self, initial: Coloring) -> Record:
        coloring = dsatur(self._graph)
        names = list(range(count_colors(coloring)))
        self._rng.shuffle(names)  # so that seeds vary even a colouring that needs no search
        coloring = recolor(self._graph, np.array(names, np.int32)[coloring], self._rng)
        if (initial >= 0).any():
            mended = np.unique(dsatur(self._graph, initial), return_inverse=True)[1].astype(
                np.int32
            )
            if count_colors(mended) <= count_colors(coloring):
                return Record(self._watch, "initial", mended)
        return Record(self._watch, "greedy", coloring)

    def _start_restricted(self, initial: Coloring) -> Record | None:
        greedy = first_fit(self._edges)
        no_worse = greedy is None or count_colors(initial) <= count_colors(greedy)
        if no_worse and (initial >= 0).all() and not self._violates(initial):
            return Record(self._watch, "initial", initial)
        return None if greedy is None else Record(self._watch, "greedy", greedy)

    def _search(self, record: Record) -> None:
        name = self._method.algorithm
        if not self._plain:
            record.prove("clique", len(find_clique(self._graph, record.colors)))
            self._count_down(record)
            return
        self._watch.note(0)
        search = PlainSearch(record, self._graph, self._method, self._limits)
        if not (record.open and self._watch.poll()):
            return
        if name == "auto":
            search.race()
        elif name in WALKS:
            search.walk(name)
        else:
            self._count_down(record)

    def _count_down(self, record: Record) -> None:
        """Any algorithm: an attempt with one colour fewer each time, from the last colouring."""
        method, watch = self._method, self._watch
        while record.open and watch.poll():
            if method.budget.max_checks is not None:
                left = method.budget.max_checks - self._checks()
                if left < 1:
                    watch.stop("max_checks")
                    return
            watch.forget_searches()
            colors, start = record.colors - 1, record.coloring
            start = squeeze(self._graph, start, colors) if self._plain else start
            incumbent = self._incumbent(colors, start)
            budget = method.budget
            budget = budget if budget.max_checks is None else replace(budget, max_checks=left)
            try:
                replace(method, budget=budget).attempt(incumbent, watch, polish=False)
            finally:  # after Ctrl-C too, its effort counts
                result = self._conclude(incumbent)
            if result.status != Status.SOLVED:
                if result.proof:
                    record.prove(result.proof, record.colors)
                return
            found = self._coloring(result.assignment)
            found = recolor(self._graph, found, self._rng) if self._plain else found
            record.offer(result.found_by, found)

    def _incumbent(self, colors: int, start: Coloring) -> Incumbent:
        """For a problem with so many colours. A vertex that cannot keep its colour starts open."""
        incumbent = Incumbent(GraphColoring(self._edges, colors, limits=self._limits), self._watch)
        label = np.where(start < colors, start, -1).astype(np.int32)
        for x in self._edges.allowed:
            left = compiled_of(incumbent.problem).remaining_values(x)
            label[x] = left.index(start[x] + 1) if start[x] + 1 in left else -1
        incumbent.initial = label if (label >= 0).any() else None
        return incumbent

    def _conclude(self, incumbent: Incumbent) -> Result:
        method = self._method
        self._attempts.append(result_of(incumbent, method.algorithm, method.seed, self._watch))
        return self._attempts[-1]

    def _checks(self) -> int:
        return sum(each.conflict_checks or 0 for each in self._attempts)

    def _coloring(self, assignment: Mapping[Hashable, Any]) -> Coloring:
        return np.array([assignment.get(x, 0) for x in self._edges.vertices], np.int32) - 1

    def _assignment(self, coloring: Coloring) -> dict[Hashable, Any]:
        return dict(zip(self._edges.vertices, (coloring + 1).tolist(), strict=True))

    def _violates(self, coloring: Coloring) -> bool:
        problem = GraphColoring(self._edges, count_colors(coloring), limits=self._limits)
        return bool(problem.violated(self._assignment(coloring)))

    def _checked(self, record: Record) -> Result:
        """The best colouring, after the problem's own check of it."""
        if self._violates(record.coloring) or record.colors < record.bound:
            raise RuntimeError(f"{record.found_by} disagrees with the problem: please report this")
        attempts, method = self._attempts, self._method
        counted = ALGORITHMS[method.algorithm].counts_checks
        stopped_by = self._watch.stopped_by or (attempts[-1].stopped_by if attempts else "stall")
        unsearched = dict(zip(LOG_COLUMNS, (0, 0, record.steps, 0, 0.0, 0.0), strict=True))
        return Result(
            status=Status.SOLVED,
            assignment=self._assignment(record.coloring),
            violated=[],
            conflict_checks=self._checks() if counted else None,
            least_budget=None,
            generations=record.generations + sum(each.generations for each in attempts),
            steps=record.steps + sum(each.steps for each in attempts),
            seconds=self._watch.seconds,
            seed=method.seed,
            algorithm=method.algorithm,
            compiled=all(each.compiled for each in attempts),
            stopped_by="proof" if record.settled else stopped_by,
            found_by=record.found_by,
            proof=record.proof if record.settled else None,
            optimal=record.settled,
            colors=record.colors,
            colors_lower_bound=record.bound,
            _log=attempts[-1]._log if attempts else record.log or [unsearched],
        )
