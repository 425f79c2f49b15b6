"""A walk's incremental tables always agree with an evaluation from nothing."""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

import ctlea
from cost_problems import random_problem
from ctlea.operators.engine.costs import adjacency as cost_terrain
from ctlea.operators.engine.costs import effects as cost_moves
from ctlea.operators.engine.costs import plans as cost_plans
from ctlea.operators.engine.costs import violations as cost_trouble
from ctlea.operators.engine.costs import walk as cost_walk
from ctlea.operators.engine.costs.evaluation import evaluate
from ctlea.operators.engine.costs.state import new_costs
from ctlea.operators.engine.machine.bundle import Bundle, new_record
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
        cost_plans.clear_plan(walk)
        for y, target in zip(moved, values, strict=True):
            cost_plans.add_to_plan(walk, y, target)
        cost_plans.add_swap(run, rng.choice(movable), rng.choice(movable))
        cost_plans.make_way(run, rng.randint(1, 6), ejects=step % 2)
        label = np.where(walk.targets >= 0, walk.targets, walk.label)
        assert cost_plans.plan_effect(run) == tuple(standing(compiled, run, label) - now)
        cost_walk.assign(run, x, value)


def test_a_kempe_chain_keeps_a_colouring_proper():
    rng = random.Random(1)
    problem = ctlea.Problem()
    for x in range(150):
        problem.add_variable(x, range(4))
        for y in rng.sample(range(x), min(x, 3)):
            if (x - y) % 4:
                problem.add_all_different([x, y])
    compiled, lengths = compiled_of(problem), []
    run = Walker(compiled.network, new_record(STATUS), new_costs(compiled, walk=True))
    cost_walk.start_at(run, np.arange(150) % 4)
    for x in rng.sample(range(150), 12):
        cost_plans.clear_plan(run.costs)
        cost_plans.add_to_plan(run.costs, x, (run.costs.label[x] + 1) % 4)
        assert cost_plans.make_way(run, 150, ejects=False)
        lengths.append(run.costs.state.planned)
        for y in run.costs.plan[: lengths[-1]]:
            cost_walk.assign(run, y, run.costs.targets[y])
        assert problem.violated(compiled.assignment(run.costs.label)) == []
    assert max(lengths) > 3
