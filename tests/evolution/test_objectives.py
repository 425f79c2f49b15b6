"""`evolve(objectives=...)`, against the front that brute force finds."""

import json
import random
from collections import Counter
from itertools import combinations, product

import pytest
from deap import tools

import ctlea
from ctlea.problems import Queens
from ctlea.report import plot_front


def plan(seed, names=("money", "time"), size=6):
    """Jobs that share four machines. Money is on a much larger scale than the other costs."""
    rng, problem = random.Random(seed), ctlea.Problem()
    for job in range(size):
        problem.add_variable(job, range(4))
        for name in names:
            scale = 100 if name == "money" else 0.1
            problem.add_cost([job], [scale * rng.randrange(20) for _ in range(4)], name=name)
    problem.add_all_different(range(3))
    problem.add_count(range(size), 0, "<=", size // 3)
    problem.add_constraint([3, 4], lambda a, b: a <= b, cost=0.7, name="time")
    problem.add_cost([5], [0, 9, 3, 1], name="no objective")
    return problem


def objectives_of(problem, assignment, names):
    totals = Counter()
    for charge in problem.charges(assignment):
        totals[charge.name] += charge.cost
    return tuple(round(totals[name], 6) for name in names)


def true_front(problem, names):
    rows = product(*map(problem.domain, problem.variables))
    assignments = (dict(zip(problem.variables, row, strict=True)) for row in rows)
    front = []
    for values in sorted(
        {objectives_of(problem, each, names) for each in assignments if not problem.violated(each)}
    ):
        if not any(all(a <= b for a, b in zip(known, values, strict=True)) for known in front):
            front.append(values)
    return front


def values_of(result):
    return [tuple(point.costs.values()) for point in result.front]


@pytest.mark.parametrize(
    ("seed", "algorithm", "names"),
    [
        (1, "ctlea", ["money", "time"]),
        (2, "ctlea", ["time", "money"]),
        (3, "ctlea", ["money", "time", "risk"]),
        (4, "best_mix", ["money", "time"]),
        (5, "annealing", ["money", "time"]),
    ],
)
def test_the_front_is_that_of_brute_force(seed, algorithm, names):
    problem = plan(seed, names)
    toolbox = ctlea.make_toolbox(problem, algorithm, seed=seed)
    result = ctlea.evolve(toolbox, objectives=names, max_generations=20)
    assert values_of(result) == true_front(problem, names)
    assert len(result.front) > 3
    for point in result.front:
        assert list(point.costs) == names
        assert not problem.violated(point.assignment)
        assert objectives_of(problem, point.assignment, names) == tuple(point.costs.values())


def changes(machines):
    return (machines[1:] != machines[:-1]).sum()


def test_a_soft_rule_is_an_objective():
    problem, names = plan(1, ["money"]), ["money", "changes"]
    problem.add_rule(range(6), changes, cost=1, name="changes")
    toolbox = ctlea.make_toolbox(problem, seed=1)
    result = ctlea.evolve(toolbox, objectives=names, max_generations=20)
    assert values_of(result) == true_front(problem, names)


def test_the_least_total_does_not_end_the_run():
    problem = ctlea.Problem()
    for x in range(8):  # every assignment has the same total
        problem.add_variable(x, [0, 1])
        problem.add_cost([x], [0, 1], name="ones")
        problem.add_cost([x], [1, 0], name="zeros")
    toolbox = ctlea.make_toolbox(problem, seed=1)
    result = ctlea.evolve(toolbox, objectives=["ones", "zeros"], popsize=11, max_generations=60)
    assert values_of(result) == [(ones, 8 - ones) for ones in range(9)]
    assert (result.stopped_by, len(result.population)) == ("max_generations", 11)
    assert ctlea.evolve(toolbox, max_generations=60).stopped_by == "proof"


def test_a_seed_repeats_the_run_and_the_toolbox_is_left_as_it_was():
    toolbox = ctlea.make_toolbox(plan(1, size=12), seed=1)
    before = dict(vars(toolbox))
    one, other = (
        ctlea.evolve(toolbox, objectives=["money", "time"], popsize=20, max_generations=5)
        for _ in range(2)
    )
    assert (one.front, vars(toolbox)) == (other.front, before)
    stored = json.loads(json.dumps(one.as_dict()))["front"]
    assert [point["costs"] for point in stored] == [point.costs for point in one.front]


def test_the_users_operators_and_callback_take_part():
    toolbox, calls = ctlea.make_toolbox(plan(1), seed=1), Counter()

    def mutate(individual):
        calls["move"] += 1
        return tools.mutUniformInt(individual, 0, 3, 0.3)

    def mate(one, other):
        calls["mate"] += 1
        return tools.cxOnePoint(one, other)

    toolbox.register("move", mutate)
    toolbox.register("mate", mate)
    result = ctlea.evolve(toolbox, objectives=["money", "time"], callback=lambda g: g.number == 2)
    assert (result.stopped_by, calls.keys()) == ("callback", {"move", "mate"})
    assert result.front


def test_without_a_solution_the_front_is_empty():
    problem = Queens(3)
    for name in ("a", "b"):
        problem.add_cost([0], [1, 2, 3], name=name)
    result = ctlea.evolve(ctlea.make_toolbox(problem), objectives=["a", "b"], max_generations=3)
    assert (result.status, result.front) == ("unknown", [])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"objectives": "money"}, "two costs or more"),
        ({"objectives": ["money"]}, "two costs or more"),
        ({"objectives": ["money", len]}, "two costs or more"),
        ({"objectives": ["money", "tmie"]}, "did you mean 'time'"),
        ({"objectives": ["money", "money"]}, "twice"),
        ({"objectives": ["money", "time"], "checkpoint": "run.ckpt"}, "cannot hold a front"),
    ],
)
def test_bad_objectives_are_refused(keywords, message):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.evolve(ctlea.make_toolbox(plan(1)), max_generations=1, **keywords)


@pytest.mark.parametrize("names", [["money", "time"], ["money", "time", "$risk^$"]])
def test_the_plot_has_a_panel_for_each_pair_of_objectives(names, tmp_path):
    toolbox = ctlea.make_toolbox(plan(1, names), seed=1)
    result = ctlea.evolve(toolbox, objectives=names, max_generations=1)
    figure = plot_front(result, tmp_path / "front.png")
    labels = [(axes.get_xlabel(), axes.get_ylabel()) for axes in figure.axes]
    assert labels == list(combinations(names, 2))
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[*v[:2]] for v in values_of(result)]
    assert (tmp_path / "front.png").read_bytes()[:4] == figure._repr_png_()[:4] == b"\x89PNG"
    with pytest.raises(ctlea.InputError, match="no front"):
        plot_front(ctlea.solve(Queens(4)))
