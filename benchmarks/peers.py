"""Solves one binary problem with another solver, and prints JSON as `ctlea solve` does.

The clock covers the search alone, not reading the file or building the model.
"""

import argparse
import json
import random
import signal
import time
from collections.abc import Iterator
from typing import Any

import networkx
import numpy as np

import ctlea
from ctlea.problems.constraints import Table
from ctlea.problems.problem import model_of
from ctlea.running.cores import worker_count

Answer = tuple[str, dict[Any, Any] | None, float]


def tables(problem: ctlea.Problem) -> dict[tuple[int, ...], Any]:
    """What is allowed on each pair of a nogood file."""
    merged: dict[tuple[int, ...], Any] = {}
    for table in model_of(problem).constraints:
        assert isinstance(table, Table)
        allowed = table.allowed if table.scope[0] < table.scope[1] else table.allowed.T
        pair = tuple(sorted(table.scope))
        merged[pair] = merged.get(pair, True) & allowed
    return merged


def clique_cover(graph: networkx.Graph) -> Iterator[list[Any]]:
    uncovered = graph.copy()
    for vertex in sorted(graph, key=graph.degree, reverse=True):
        while uncovered[vertex]:
            clique, candidates = [vertex], set(graph[vertex])
            while candidates:
                new = candidates & set(uncovered[vertex]) or candidates
                clique.append(max(sorted(new), key=lambda v: len(candidates & set(graph[v]))))
                candidates &= set(graph[clique[-1]])
            uncovered.remove_edges_from((u, v) for u in clique for v in clique)
            yield clique


def cpsat(problem: ctlea.Problem, colors: int | None, seed: int, limit: float) -> Answer:
    """One Boolean for each value, with at-most-one constraints over cliques of conflicts."""
    from ortools.sat.python import cp_model

    model, names = cp_model.CpModel(), problem.variables
    takes = {name: [model.new_bool_var("") for _ in problem.domain(name)] for name in names}
    for choices in takes.values():
        model.add_exactly_one(choices)
    if colors:
        cliques = list(clique_cover(problem.graph))
        for clique in cliques:
            for color in range(colors):
                model.add_at_most_one(takes[vertex][color] for vertex in clique)
        for color, vertex in enumerate(max(cliques, key=len)[:colors]):  # breaks the symmetry
            model.add(takes[vertex][color] == 1)
    else:
        for (x, y), allowed in tables(problem).items():
            for a, row in enumerate(allowed):
                conflicting = [takes[names[y]][b] for b in np.flatnonzero(~row)]
                model.add_at_most_one([takes[names[x]][a], *conflicting])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = limit, seed
    solver.parameters.num_workers = worker_count(None)
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        verdict = "unsatisfiable" if status == cp_model.INFEASIBLE else "unknown"
        return verdict, None, solver.wall_time
    chosen = {name: [solver.value(each) for each in takes[name]].index(1) for name in names}
    return "solved", {name: problem.domain(name)[chosen[name]] for name in names}, solver.wall_time


def timed(search: Any, limit: float) -> Answer:
    """For a solver that has no time limit of its own."""

    def ring(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, limit)
    started = time.perf_counter()
    try:
        assignment = search()
    except TimeoutError:
        return "unknown", None, limit
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return "solved" if assignment else "unsatisfiable", assignment, time.perf_counter() - started


def gcol(problem: ctlea.Problem, colors: int, seed: int, limit: float) -> Answer:
    """Its hybrid evolutionary algorithm with TabuCol."""
    import gcol

    graph = problem.graph
    random.seed(seed)

    def search() -> dict[Any, int]:
        found = gcol.node_k_coloring(graph, colors, opt_alg=4, it_limit=10**12)
        return {vertex: color + 1 for vertex, color in found.items()}

    return timed(search, limit)


def python_constraint(
    problem: ctlea.Problem, colors: int | None, seed: int, limit: float
) -> Answer:
    """Its default backtracking solver, with forward checking."""
    import constraint

    model, names = constraint.Problem(), problem.variables
    for name in names:
        model.addVariable(name, list(problem.domain(name)))
    if colors:
        for edge in problem.graph.edges:
            model.addConstraint(constraint.AllDifferentConstraint(), edge)
    else:
        for (x, y), allowed in tables(problem).items():
            rows = allowed.tolist()
            model.addConstraint(lambda a, b, rows=rows: rows[a][b], (names[x], names[y]))
    return timed(model.getSolution, limit)


PEERS: dict[str, Any] = {"cp-sat": cpsat, "gcol": gcol, "python-constraint": python_constraint}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=PEERS)
    parser.add_argument("file")
    parser.add_argument("--colors", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=60)
    args = parser.parse_args()
    loaded = ctlea.load(args.file, args.colors)
    answer = PEERS[args.solver](loaded, args.colors, args.seed, args.time_limit)
    print(json.dumps(dict(zip(("status", "assignment", "seconds"), answer, strict=True))))
