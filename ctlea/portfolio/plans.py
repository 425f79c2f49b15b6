"""Which searches suit a problem, by its structure."""

import numpy as np

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.network import NO_TABLE

_LARGEST_MEMETIC = 2000
"""Each child costs a pass over the whole graph, which its steps repay only on a small one."""
_LARGEST_SCORES = 50_000_000


def has_room_for_scores(compiled: Compiled) -> bool:
    return bool(compiled.network.variables["values"].sum(dtype=np.int64) <= _LARGEST_SCORES)


def is_unstructured(compiled: Compiled) -> bool:
    """Whether most constraints have a small table of their own, as in a random problem."""
    network = compiled.network
    return bool(
        len(network.relations) > len(network.constraints)
        and not network.interchangeable
        and compiled.visible == len(network.variables)
        and (network.arcs["table"] != NO_TABLE).all()
        and network.variables["values"].max() <= 128
    )


def shares(compiled: Compiled) -> dict[str, float]:
    """Each search's share of the time, in the order of joining. The first fills spare cores."""
    network = compiled.network
    if not has_room_for_scores(compiled):
        return {"ulsa": 0.9, "mac": 0.1}
    if network.interchangeable and len(network.variables) <= _LARGEST_MEMETIC:
        return {"memetic": 0.45, "tabu": 0.12, "breakout": 0.23, "mac": 0.1, "sat": 0.1}
    if network.interchangeable:
        return {"tabu": 0.48, "breakout": 0.44, "mac": 0.03, "sat": 0.05}
    if compiled.visible < len(network.variables):
        # A hidden variable's value seldom moves without a conflict.
        return {"mac": 0.5, "breakout": 0.1, "sat": 0.4}
    if is_unstructured(compiled):
        return {"ulsa": 0.88, "mac": 0.1, "breakout": 0.02}
    return {"mac": 0.45, "breakout": 0.22, "tabu": 0.06, "ulsa": 0.07, "sat": 0.2}
