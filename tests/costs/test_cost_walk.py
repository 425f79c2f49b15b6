"""A walk's incremental tables always agree with the problem's own check."""

import math
import random
from itertools import product

import numpy as np
import pytest

import ctlea
from cost_problems import random_problem
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.costs import effects, global_arrays, plans, violations, walk
from ctlea.operators.engine.costs.evaluation import evaluate, evaluate_move
from ctlea.operators.engine.costs.rescoring import as_violations
from ctlea.operators.engine.goal import add_cost_walk
from ctlea.operators.engine.lookup import violates


def run_of(problem):
    context = Context(problem, 1)
    add_cost_walk(context)
    return context.run


def peaks(keys):
    count = 0
    for i in range(1, len(keys) - 1):
        count += keys[i - 1] < keys[i] > keys[i + 1]
    return count


def with_rules(problem, rng):
    """Adds one of each kind, hard or soft, with a variable twice in some."""
    names = list(problem.variables)

    def given():
        return {"variables": rng.sample(names, 3), "cost": rng.choice([None, 2, -1])}

    problem.add_rule(rng.choices(names, k=4), peaks, cost=rng.choice([None, 3]))
    problem.add_distinct(operator=rng.choice(["<=", "=="]), bound=2, **given())
    problem.add_runs(key=lambda value: value % 2, values=1, shortest=2, longest=2, **given())
    problem.add_all_different(key=lambda value: value % 3, **given())
    return problem


def measure(problem, run, label):
    """The violations as a walk counts them, and the cost from the problem itself."""
    compiled = ctlea.problems.problem.compiled_of(problem)
    pairs = [ends for ends in run.network.constraints if ends.y < compiled.visible]
    count = sum(violates(run.network, label, ends) for ends in pairs)
    for (constraint, weight, *_), record in zip(
        compiled.globals, run.costs.globals.records, strict=True
    ):
        if weight is None:
            count += as_violations(record, constraint.violation(constraint.keys(label)))
    assignment = compiled.assignment(label)
    assert (count == 0) == (not problem.violated(assignment))
    exact = sum(amount for _, amount in charges(problem, assignment))
    return np.array([count, int(exact * compiled.scale)])


def charges(problem, assignment):
    model = ctlea.problems.problem.model_of(problem)
    assigned = ctlea.problems.checking.assigned_of(model, assignment)
    return (charge for cost in model.costs for charge in cost.charges(assigned))


@pytest.mark.parametrize("seed", range(40))
def test_moves_do_what_the_problem_says(seed, monkeypatch):
    if seed % 5 == 0:
        monkeypatch.setattr(global_arrays, "MAX_CELLS_IN_TABLE", 1)
    rng = random.Random(seed)
    problem = with_rules(random_problem(seed), rng) if seed % 4 < 2 else random_problem(seed)
    run = run_of(problem)
    costs, sizes = run.costs, run.network.variables["values"].tolist()
    state, movable = costs.state, costs.adjacency.movable.tolist()
    is_searched = movable and not ctlea.problems.problem.compiled_of(problem).infeasible
    for step in range(24 * bool(is_searched)):
        if step % 8 == 0:
            walk.start_at(run, [rng.randrange(size) for size in sizes])
            met = []
        now = measure(problem, run, run.walk.label)
        met.append(tuple(now))
        assert (state.violations, state.cost) == tuple(now)
        assert (state.violations == 0) == (run.walk.state.pending == 0)
        best = (state.best_violations, state.best_cost)
        assert tuple(measure(problem, run, run.walk.best)) == best == min(met)

        moved, label = rng.sample(movable, rng.randint(1, len(movable))), run.walk.label.copy()
        values = [rng.randrange(sizes[x]) for x in moved]
        x, value = moved[0], values[0]
        label[x] = value
        change = tuple(measure(problem, run, label) - now)
        assert effects.effect(run, x, value) == change
        assert (effects.as_one_number(run, *map(int, change)) < 0) == (change < (0, 0))
        from_nothing = np.subtract(evaluate(run, label), evaluate(run, run.walk.label))
        assert evaluate_move(run, run.walk.label, x, value) == tuple(from_nothing)
        assert from_nothing[1] == change[1]
        if change[0] < 0 or (state.violations == 0 and change < (0, 0)):
            assert x in costs.conflicted[: violations.list_conflicted(run)]
        assert (violations.suggest_change(run, False)[0] < 0) == (state.violations == 0)

        plans.clear_plan(run)
        for y, target in zip(moved, values, strict=True):
            plans.add_to_plan(run, y, target)
        plans.add_swap(run, rng.choice(movable), rng.choice(movable))
        plans.extend_plan(run, rng.randint(1, 6), ejects=step % 2)
        label = np.where(costs.targets >= 0, costs.targets, run.walk.label)
        change = tuple(measure(problem, run, label) - now)
        assert plans.plan_effect(run) == change
        if seed % 4 < 3:  # floats cannot hold the huge costs exactly
            penalties = np.append(1 / costs.globals.steps, 1)
            score = plans.plan_score(run, penalties, 7.0, math.inf)
            assert plans.plan_score(run, penalties, 0.0, math.inf) == change[1]
            assert plans.plan_score(run, penalties, 7.0, score + 0.5) == pytest.approx(score)
            assert plans.plan_score(run, penalties, 7.0, score - 0.5) > score - 0.5
        if step % 3:
            walk.assign(run, x, value)
        else:
            walk.follow_plan(run)


def test_a_kempe_chain_keeps_a_colouring_proper():
    rng = random.Random(1)
    problem = ctlea.Problem()
    for x in range(150):
        problem.add_variable(x, range(4))
        for y in rng.sample(range(x), min(x, 3)):
            if (x - y) % 4:
                problem.add_all_different([x, y])
    run, lengths = run_of(problem), []
    walk.start_at(run, np.arange(150) % 4)
    for x in rng.sample(range(150), 12):
        plans.clear_plan(run)
        plans.add_to_plan(run, x, (run.walk.label[x] + 1) % 4)
        assert plans.extend_plan(run, 150, ejects=False)
        lengths.append(run.costs.state.planned)
        walk.follow_plan(run)
        assert problem.violated(dict(enumerate(run.walk.label.tolist()))) == []
    assert max(lengths) > 3


def test_a_chain_that_keeps_a_part_moves_lectures_between_periods_in_their_own_rooms():
    problem, places = ctlea.Problem(), list(product(range(5), "abcd"))
    for x in range(16):
        problem.add_variable(x, places)
    problem.add_all_different(range(16), key=lambda place: place)
    for first in range(0, 16, 4):
        problem.add_all_different(range(first, first + 4), key=lambda place: place[0])
    problem.add_distinct(range(4), "<=", 1, key=lambda place: place[1], cost=1)
    run, lengths = run_of(problem), []
    walk.start_at(run, [places.index((x % 4, "abcd"[(x + x // 4) % 4])) for x in range(16)])
    (by_room,) = np.flatnonzero(run.costs.structure.parts["members"][:, 0] == 5)
    rooms = [places[value][1] for value in run.walk.label]
    for x in range(16):
        plans.clear_plan(run)
        assert plans.add_part(run, x, by_room)
        assert plans.extend_plan(run, 16, ejects=False)
        lengths.append(run.costs.state.planned)
        walk.follow_plan(run)
        assert problem.violated({y: places[a] for y, a in enumerate(run.walk.label)}) == []
        assert [places[value][1] for value in run.walk.label] == rooms
    assert max(lengths) > 3
