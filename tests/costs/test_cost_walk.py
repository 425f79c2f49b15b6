"""A walk's incremental tables always agree with an evaluation from nothing."""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

from cost_problems import random_problem
from ctlea.operators.engine import cost_moves, cost_terrain, cost_trouble, cost_walk
from ctlea.operators.engine.bundle import Bundle, new_record
from ctlea.operators.engine.cost_state import new_costs
from ctlea.operators.engine.costs import evaluate
from ctlea.operators.engine.state import STATUS
from ctlea.problems.problem import compiled_of


@dataclass(frozen=True, eq=False)
class Walker(Bundle):
    network: Any
    status: Any
    costs: Any


def broken_pairs(compiled, label):
    network = compiled.network
    for ends in network.constraints:
        variable, arc = network.variables[ends.x], network.arcs[ends.arc]
        if cost_moves.is_conflict(network, variable, arc, int(label[ends.x]), int(label[ends.y])):
            yield ends.x, ends.y


def standing(compiled, run, label):
    """A follower's broken constraints count as one, whichever tuple it is left with."""
    label = np.array(label)
    cost_walk.settle(run.costs, label)
    follows = run.costs.terrain.sites["follows"]
    pairs = {y if follows[y] else (x, y) for x, y in broken_pairs(compiled, label)}
    hard, cost = evaluate(compiled.network, compiled.costs, label)
    return np.array([hard + len(pairs), cost])


@pytest.mark.parametrize("seed", range(40))
def test_moves_do_what_a_full_evaluation_says(seed, monkeypatch):
    if seed % 5 == 0:
        monkeypatch.setattr(cost_terrain, "LARGEST_GRID", 1)
    problem, rng = random_problem(seed), random.Random(seed)
    compiled = compiled_of(problem)
    run = Walker(compiled.network, new_record(STATUS), new_costs(compiled, walk=True))
    walk, sizes = run.costs, compiled.network.variables["values"].tolist()
    state, movable = walk.state, walk.terrain.movable.tolist()
    for step in range(24 * bool(movable and not compiled.infeasible)):
        if step % 8 == 0:
            cost_walk.start_at(run, [rng.randrange(size) for size in sizes])
            met = []
        now = standing(compiled, run, walk.label)
        met.append(tuple(now))
        assert (state.hard, state.cost) == tuple(now)
        assert (state.hard == 0) == (state.faults == 0)
        assert tuple(standing(compiled, run, walk.best)) == (state.best_hard, state.best_cost)
        assert (state.best_hard, state.best_cost) == min(met)

        moved, label = rng.sample(movable, rng.randint(1, len(movable))), walk.label.copy()
        values = [rng.randrange(sizes[x]) for x in moved]
        x, value = moved[0], values[0]
        label[x] = value
        change = tuple(standing(compiled, run, label) - now)
        assert cost_moves.effect(run, x, value) == change
        assert (cost_moves.as_one_number(walk, *map(int, change)) < 0) == (change < (0, 0))
        if change[0] < 0 or (state.hard == 0 and change < (0, 0)):
            assert x in walk.trouble[: cost_trouble.list_trouble(run)]
        found = np.zeros(len(sizes), np.int64)
        rivals = {a + b - x for a, b in broken_pairs(compiled, label) if x in (a, b)}
        rivals = [y for y in sorted(rivals) if not walk.terrain.sites[y].follows]
        assert sorted(found[: cost_moves.clashes(run, x, value, found)]) == rivals
        label[moved] = values
        assert cost_moves.joint_effect(run, moved, values) == tuple(
            standing(compiled, run, label) - now
        )
        cost_walk.assign(run, x, value)
