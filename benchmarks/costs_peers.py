"""toulbar2 and CP-SAT on a problem with costs, from the arrays that our own searches get.

So both have the tied variables merged, and the costs on one pair added up. Each function gives a
label or None, whether that is proved optimal, and the seconds of search.
"""

import time
from typing import Any

import numpy as np

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.network import NO_TABLE
from ctlea.problems.compilation.relations import distance_table

Answer = tuple[list[int] | None, bool, float]


def forbidden_pairs(compiled: Compiled) -> dict[tuple[int, int], np.ndarray]:
    """Without the hidden variables' constraints."""
    network, found = compiled.network, {}
    for ends in network.constraints[network.constraints["y"] < compiled.visible]:
        own, other = network.variables[ends.x], network.variables[ends.y]
        arc = network.arcs[ends.arc]
        if arc.table == NO_TABLE:
            a, b = (network.numbers[v.first_number :][: v.values] for v in (own, other))
            table = ~distance_table(a, b, network.relations[arc.relation].item()[:3])
        else:
            words = network.tables[arc.table :][: other.values * own.words]
            bits = words.view(np.uint8).reshape(other.values, -1)
            table = np.unpackbits(bits, axis=1, count=own.values, bitorder="little").T > 0
        found[int(ends.x), int(ends.y)] = table
    return found


def factors(compiled: Compiled) -> list[tuple[tuple[int, ...], np.ndarray, np.ndarray]]:
    """The whole problem but its sums, as scopes, their costs, and what they forbid."""
    variables = compiled.network.variables
    costs, sizes = compiled.costs, variables["values"].tolist()
    hard, found = forbidden_pairs(compiled), []

    def add(scope: tuple[int, ...], entries: Any, forbidden: Any) -> None:
        found.append((scope, *np.broadcast_arrays(entries, forbidden)))

    for x in range(compiled.visible * bool(costs)):
        add((x,), costs.unary[variables[x].first_value :][: sizes[x]], False)
        for arc in costs.arcs[costs.first_arc[x] : costs.first_arc[x + 1]]:
            if (y := int(arc.neighbour)) > x:
                table = costs.tables[arc.table :][: sizes[x] * sizes[y]].reshape(sizes[y], -1).T
                add((x, y), arc.weight * table, hard.pop((x, y), False))
    for scope, table in hard.items():
        add(scope, 0, table)
    for constraint, weight, *_ in compiled.globals:
        if (rows := constraint.kind.tuples()) is not None:
            allowed = np.zeros([table.max() + 1 for table in constraint.tables], np.bool_)
            allowed[tuple(rows[(rows < allowed.shape).all(axis=1)].T)] = True
            add(constraint.scope, 0, ~allowed[np.ix_(*constraint.tables)])
        elif constraint.kind.total_bounds() is None:
            table = constraint.kind.entries.reshape([sizes[x] for x in constraint.scope])
            add(constraint.scope, weight * table, False)
    return found


def toulbar2(compiled: Compiled, path: Any, seed: int, limit: float, vns: bool) -> Answer:
    """It reads a .wcsp file by itself, if `path` is one."""
    import pytoulbar2

    network = pytoulbar2.CFN(seed=seed, **({"vns": -4} if vns else {}))
    if path:
        network.Read(str(path))
    else:
        top = 1 + (compiled.costs.span if compiled.costs else 0)
        network.UpdateUB(top)
        for x, size in enumerate(compiled.network.variables["values"][: compiled.visible]):
            network.AddVariable(f"x{x}", range(size))
        for scope, entries, forbidden in factors(compiled):
            network.AddFunction(list(scope), np.where(forbidden, top, entries).ravel().tolist())
    started = time.perf_counter()
    found = network.Solve(timeLimit=max(1, round(limit)))
    proved = bool(found) and not network.Option.limited and not vns
    return found[0] if found else None, proved, time.perf_counter() - started


def cp_sat(compiled: Compiled, seed: int, limit: float, workers: int) -> Answer:
    """A Boolean for each value. A pair's cost is one variable, bounded below for each value."""
    from ortools.sat.python import cp_model

    model, terms = cp_model.CpModel(), []
    sizes = compiled.network.variables["values"][: compiled.visible].tolist()
    has = [[model.new_bool_var("") for _ in range(size)] for size in sizes]
    for choices in has:
        model.add_exactly_one(choices)
    for scope, entries, forbidden in factors(compiled):
        last, charge = has[scope[-1]], None
        if len(scope) > 1 and entries.any():
            terms.append(charge := model.new_int_var(0, int(entries.max()), ""))
        for row in np.ndindex(entries.shape[:-1]):
            given = [has[x][a] for x, a in zip(scope, row, strict=False)]
            if len(banned := np.flatnonzero(forbidden[row])):
                model.add_bool_and([~last[b] for b in banned]).only_enforce_if(given)
            if len(paid := np.flatnonzero(entries[row])):
                amounts = entries[row][paid].tolist()
                total = cp_model.LinearExpr.weighted_sum([last[b] for b in paid], amounts)
                if charge is None:
                    terms.append(total)
                else:
                    model.add(charge >= total).only_enforce_if(given)
    for constraint, weight, *_ in compiled.globals:
        if bounds := constraint.kind.total_bounds():
            if weight is not None or bounds[2] is not None:
                raise ValueError("only hard sums between two bounds are encoded")
            parts = [
                int(keys[a]) * has[x][a]
                for x, keys in zip(constraint.scope, constraint.tables, strict=True)
                for a in np.flatnonzero(keys)
            ]
            model.add_linear_constraint(sum(parts), bounds[0], bounds[1])
    if terms:
        model.minimize(cp_model.LinearExpr.sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = limit, seed
    solver.parameters.num_workers = workers
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False, solver.wall_time
    label = [[solver.value(each) for each in choices].index(1) for choices in has]
    return label, status == cp_model.OPTIMAL, solver.wall_time
