"""The size, density and tightness of a problem."""

import math
from typing import Any

import numpy as np

from ctlea.problems.compilation.network import NO_TABLE, Network
from ctlea.problems.global_constraints import Global
from ctlea.problems.problem import Problem, compiled_of


def describe(problem: Problem) -> dict[str, Any]:
    """Density and tightness are those of the hard binary constraints, merged for each pair.

    Sums and costs are counted where there are any.
    """
    compiled = compiled_of(problem)
    model, network, count = compiled.model, compiled.network, compiled.visible
    sizes = [len(domain) for domain in model.domains]
    direct = network.constraints[network.constraints["y"] < count]
    kinds = [each.kind for each in model.constraints if isinstance(each, Global)]
    sums = sum(kind.total_bounds() is not None for kind in kinds)
    facts = {
        "variables": count,
        "smallest_domain": min(sizes, default=0),
        "largest_domain": max(sizes, default=0),
        "constraints": model.constraint_count,
        "constrained_pairs": len(direct),
        "wider_constraints": len(kinds) - sums,
        "density": len(direct) / math.comb(count, 2) if count > 1 else 0.0,
        "tightness": _mean_tightness(network, direct) if len(direct) else 0.0,
    }
    if sums:
        facts["sums"] = sums
    if model.costs:
        facts["costs"] = model.cost_count
    return facts


def _mean_tightness(network: Network, constraints: Any) -> float:
    variables, arcs = network.variables, network.arcs[constraints["arc"]]
    places = [variables["first_number"][constraints[end]] for end in "xy"]
    alike = np.stack([arcs["relation"], *places], axis=1)
    _, examples, counts = np.unique(alike, axis=0, return_index=True, return_counts=True)
    tightness = []
    for constraint, arc in zip(constraints[examples], arcs[examples], strict=True):
        x, y = variables[constraint.x], variables[constraint.y]
        if arc.table != NO_TABLE:
            words = network.tables[arc.table : arc.table + y.values * x.words]
            conflicts = int(np.bitwise_count(words.view(np.uint64)).sum())
        else:
            a, b = (network.numbers[v.first_number : v.first_number + v.values] for v in (x, y))
            conflicts = _distance_conflicts(a, np.sort(b), network.relations[arc.relation])
        tightness.append(conflicts / max(int(x.values) * int(y.values), 1))
    return float(np.average(tightness, weights=counts))


def _distance_conflicts(a: Any, b: Any, relation: Any) -> int:
    def within(distance: int) -> int:
        reached = np.searchsorted(b, a + distance, "right") - np.searchsorted(b, a - distance)
        return int(reached.clip(min=0).sum())

    least, most, skip = int(relation.least), int(relation.most), int(relation.skip)
    allowed = max(within(most) - within(least - 1), 0)
    if least <= skip <= most:
        allowed -= within(skip) - within(skip - 1)
    return len(a) * len(b) - allowed
