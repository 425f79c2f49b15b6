"""Colours a graph with as few colours as the time allows: greedily, then one fewer each time."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ctlea.complete.cliques import find_clique
from ctlea.portfolio.method import Method
from ctlea.problems.compilation.network import starts
from ctlea.problems.encodings.coloring import EdgeList, GraphColoring
from ctlea.problems.limits import Limits
from ctlea.problems.problem import compiled_of
from ctlea.running.result import Progress, Result, Status
from ctlea.running.verdict import Findings
from ctlea.running.watch import Watch


def fewest_colors(
    graph: EdgeList, limits: Limits, method: Method, progress: Callable[[Progress], object] | None
) -> Result:
    method.check_options()
    best, found_by = _first_fit(graph), "greedy"
    colors = _highest(best) if best is not None else graph.ample_colors() + 1
    findings = Findings(GraphColoring(graph, min(colors, graph.ample_colors()), limits=limits))
    everything, bound, proof, results = findings.problem, 0, None, []
    budget = method.budget
    with Watch(method.budget.seconds, progress) as watch:
        bound = _clique_size(graph, limits, watch)
        while (colors > bound or best is None) and watch.poll():
            watch.colors = None if best is None else colors
            watch.forget_searches()
            findings = Findings(GraphColoring(graph, colors - 1, limits=limits))
            replace(method, budget=budget).attempt(findings, watch, polish=best is None)
            results.append(findings.result(method.algorithm, method.seed, watch))
            if results[-1].status != Status.SOLVED:
                proof = results[-1].proof
                break
            best, found_by = results[-1].assignment, results[-1].found_by
            colors = _highest(best)
            if budget.max_checks is not None:
                left = budget.max_checks - (results[-1].conflict_checks or 0)
                if left < 1:
                    watch.stop("max_checks")
                budget = replace(budget, max_checks=max(left, 1))
    if not results or watch.stopped_by == "interrupt":
        results.append(findings.result(method.algorithm, method.seed, watch))
    last = results[-1]
    if best is None:
        return last
    if everything.violated(best):
        raise RuntimeError(f"{found_by} disagrees with the problem: please report this")
    proof = "clique" if colors <= bound else proof
    counted = [each.conflict_checks for each in results if each.conflict_checks is not None]
    return replace(
        last,
        status=Status.SOLVED,
        assignment=best,
        violated=[],
        conflict_checks=sum(counted) if counted else None,
        least_budget=None,
        generations=sum(each.generations for each in results),
        steps=sum(each.steps for each in results),
        seconds=watch.seconds,
        stopped_by="proof" if proof else watch.stopped_by or last.stopped_by,
        found_by=found_by,
        proof=proof,
        colors=colors,
        colors_lower_bound=colors if proof else bound,
    )


def _highest(coloring: dict[Hashable, Any]) -> int:
    return int(max(coloring.values(), default=0))


def _clique_size(graph: EdgeList, limits: Limits, watch: Watch) -> int:
    apart = np.broadcast_to(graph.distances, len(graph.edges)) > 0
    plain = GraphColoring(EdgeList(graph.vertices, graph.edges[apart]), 1, limits=limits)
    return len(find_clique(compiled_of(plain).network, watch))


def _first_fit(graph: EdgeList) -> dict[Hashable, Any] | None:
    """Each vertex takes its lowest free colour, hardest first. None if one runs out of colours."""
    ends = graph.edges.ravel()
    order = np.argsort(ends, kind="stable")
    neighbours = graph.edges[:, ::-1].ravel()[order]
    gaps = np.repeat(np.broadcast_to(graph.distances, len(graph.edges)), 2)[order]
    first = starts(np.bincount(ends, minlength=len(graph.vertices))).tolist()
    colors = [0] * len(graph.vertices)
    for x in sorted(
        range(len(colors)), key=lambda x: (x not in graph.allowed, first[x] - first[x + 1])
    ):
        own = slice(first[x], first[x + 1])
        taken = zip(neighbours[own].tolist(), gaps[own].tolist(), strict=True)
        shut = sorted((colors[y] - gap + 1, colors[y] + gap) for y, gap in taken if colors[y])
        if x in graph.allowed:
            listed: Any = graph.allowed[x]
            free = [c for c in listed if not any(low <= c < high for low, high in shut)]
            if not free:
                return None
            colors[x] = min(free)
        else:
            colors[x] = 1
            for low, high in shut:
                if low <= colors[x] < high:
                    colors[x] = high
    return dict(zip(graph.vertices, colors, strict=True))
