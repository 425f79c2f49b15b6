"""Seeded runs of each algorithm are pinned to its revision, so studies never mix two behaviours.

After raising a revision in ctlea/algorithms.py, or adding an algorithm, rewrite its pins:

    python tests/study/test_revisions.py NAME...

That runs only the algorithms that are named, and refuses to change the pins of a released revision.
"""

import hashlib
import json
import random
import sys
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import pytest

import ctlea
from ctlea import operators
from ctlea.algorithms import ALGORITHMS
from ctlea.problems import GraphColoring, Queens, model_rb, mushy_region
from ctlea.study.revisions import OPERATORS

PINS = Path(__file__).parent.parent / "fixtures" / "revisions.json"
RELEASED = json.loads((PINS.parent / "release-1.1.0" / "revisions.json").read_text())
"""The revisions in the latest release."""
FROM_THE_PAPER = ("ctlea", "stlea", "rsawea", "hcawr", "cba", "fccdba")
VARIANTS = {
    "ctlea": [{"accept": "free", "remember": "lineage"}, {"values": "all"}, {"tabu": "pairs"}],
    "fccdba": [{"memory": True}],
}


def colouring():
    """Vertices with the same remainder are never joined, so four colours are enough."""
    pairs = ((x, y) for x in range(60) for y in range(x) if x % 4 != y % 4)
    edges = [(x, y) for x, y in pairs if (x**3 * 31 + y * y * 17 + x * y) % 101 < 22]
    return GraphColoring(nx.Graph(edges), 4)


def with_costs():
    problem = Queens(7)
    for x, name in enumerate(problem.variables):
        problem.add_cost([name], lambda row, x=x: (row * row + 3 * x * row) % 7)
    problem.add_distance(problem.variables[:2], ">", 3, cost=4)
    return problem


def with_many_costs():
    problem = colouring()
    for x in range(59):
        problem.add_cost([x, x + 1], lambda a, b, x=x: (a * x + b * b * 7 + a * b) % 13)
    return problem


def with_few_constraints():
    """Easy to satisfy, so that the run spends its generations on the costs."""
    problem = GraphColoring(nx.circulant_graph(24, [1, 4]), 6)
    for x, step in product(range(24), (2, 5, 7)):
        problem.add_cost([x, (x + step) % 24], lambda a, b, x=x: (a * x + b * b * 7 + a * b) % 13)
    return problem


def with_wide_tables():
    problem = Queens(9)
    for x in range(0, 7, 2):
        problem.add_constraint([x, x + 1, x + 2], lambda a, b, c: (a + 2 * b + c) % 4 != 0)
    return problem


def with_counts():
    problem = GraphColoring(nx.circulant_graph(24, [1, 4, 6]), 5)
    for colour in problem.domain(0):
        problem.add_count(range(24), colour, "<=", 5)
    problem.add_count(range(0, 24, 2), problem.domain(0)[:2], "==", 9, weights=[1, 2] * 6)
    return problem


def with_sums(scale=1):
    problem = Queens(9)
    problem.add_sum(range(4), "==", 17 * scale, coefficients=[scale] * 4)
    factors = [3 * scale + 1, -2 * scale, scale + 7, 5 * scale]
    problem.add_sum(range(5, 9), "<=", 14 * scale, coefficients=factors)
    return problem


def with_soft_constraints():
    problem = with_costs()
    problem.add_count(range(4), [0, 1, 2], "<=", 1, cost=3)
    problem.add_sum(range(2, 7), "==", 9000, coefficients=[1000, 300, 700, 20, 1], cost=0.5)
    problem.add_constraint([0, 3, 6], lambda a, b, c: a + b > c + 4, cost=2)
    problem.add_cost([1, 2, 4], lambda a, b, c: (a * b + c) % 5)
    return problem


def planted_colouring(size, colours, percent, clique=False):
    """Vertices with the same remainder are never joined, so that many colours are enough."""
    rng = random.Random(1)
    pairs = ((x, y) for x in range(size) for y in range(x) if x % colours != y % colours)
    return nx.Graph(
        (x, y) for x, y in pairs if rng.random() * 100 < percent or (clique and x < colours)
    )


def planted_costs(size, values, least):
    """Random costs on every pair. One hidden assignment pays at most `least` for each."""
    rng, problem = random.Random(1), GraphColoring(nx.empty_graph(size), values)
    for x, y in combinations(range(size), 2):
        table = [[rng.randrange(10) for _ in range(values)] for _ in range(values)]
        table[x % values][y % values] = rng.randint(0, least)
        problem.add_cost([x, y], table)
    return problem


def races_of_auto():
    """Problems that the opening does not settle, so that the race decides the run."""
    yield "race on tables", model_rb(30, seed=1)
    yield "race on queens", Queens(70)
    yield "race on a colouring", GraphColoring(planted_colouring(200, 8, 30), 8)
    yield "race on costs", planted_costs(40, 6, least=0)
    yield "race to a proof of the cost", planted_costs(13, 6, least=1)
    yield "race for the fewest colours", GraphColoring(planted_colouring(200, 8, 30, clique=True))


def runs(name):
    algorithm = ALGORITHMS[name]
    limits = {"seed": 1, "max_checks": 60_000 if algorithm.counts_checks else None}
    limits["max_generations"] = 40 if algorithm.evolutionary else None
    problems = {
        "mushy": mushy_region(3, 1)[0],
        "tables": model_rb(20, seed=1),
        "colouring": colouring(),
        "queens": Queens(12),
        "wide tables": with_wide_tables(),
        "fewest colours": GraphColoring(planted_colouring(60, 5, 35, clique=True)),
    }
    if "sums" in algorithm.handles:
        problems |= {"counts": with_counts(), "sums": with_sums(), "large sums": with_sums(10**7)}
    if name == "auto":
        problems.update(races_of_auto())
    if "costs" in algorithm.handles:
        problems["costs"] = with_costs()
    for case, problem in problems.items():
        yield case, ctlea.solve(problem, name, workers=1, **limits)
    if algorithm.evolutionary and "costs" in algorithm.handles:  # too large to end in a proof
        yield "many costs", ctlea.solve(with_many_costs(), name, **limits | {"max_generations": 3})
        short = {"seed": 1, "max_generations": 4, "popsize": 6}
        yield "many generations", ctlea.solve(with_few_constraints(), name, **short)
        yield "soft constraints", ctlea.solve(with_soft_constraints(), name, **short)
    if name in FROM_THE_PAPER and algorithm.evolutionary:  # these go on for many generations
        longer = {"seed": 1, "popsize": 50, "max_checks": 5_000_000}
        yield "fewest colours, longer", ctlea.solve(problems["fewest colours"], name, **longer)
        for case in sorted(problems.keys() & {"wide tables", "counts", "sums", "large sums"}):
            yield f"{case}, popsize 8", ctlea.solve(problems[case], name, popsize=8, **limits)
    for options in VARIANTS.get(name, []):
        if "costs" in algorithm.handles:
            problem = with_soft_constraints()
            yield f"{options} with costs", ctlea.solve(problem, name, **short, **options)
        yield str(options), ctlea.solve(problems["mushy"], name, **limits, **options)
    if name == "memetic":  # with short walks, its other operators get their turn
        for case in ("tables", "colouring"):
            for survive in (operators.returning_elites, operators.elitist):
                toolbox = ctlea.make_toolbox(problems[case], name)
                toolbox.register("improve", operators.tabu, steps=3)
                toolbox.register("survive", survive)
                yield f"{case} {survive.name}", ctlea.evolve(toolbox, popsize=4, **limits)


def behaviour(name):
    def pin(result):
        assert result.stopped_by != "time_limit"
        label = hashlib.sha256(repr(result.assignment).encode()).hexdigest()[:8]
        effort = (result.conflict_checks, result.steps, result.generations)
        return " ".join(map(str, (result.stopped_by, *effort, label)))

    return {case: pin(result) for case, result in runs(name)}


def differences(pinned, seen):
    return {case: (pin, seen.get(case)) for case, pin in pinned.items() if seen.get(case) != pin}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_behaves_as_its_revision_did(name):
    pinned, seen = json.loads(PINS.read_text()).get(name, {}), behaviour(name)
    assert pinned.get("revision") == ALGORITHMS[name].revision, f"run python {__file__} {name}"
    assert not differences(pinned["runs"], seen), f"{name} has changed: raise its revision"
    assert seen.keys() == pinned["runs"].keys(), f"run python {__file__} {name}"


def test_every_built_in_operator_follows_a_revision():
    exported = {name: getattr(operators, name) for name in operators.__all__}
    built_in = {name for name, each in exported.items() if isinstance(each, type(operators.move))}
    assert sorted(name for names in OPERATORS.values() for name in names) == sorted(built_in)
    assert OPERATORS.keys() <= ALGORITHMS.keys()


def test_the_papers_algorithms_are_never_revised():
    assert all(ALGORITHMS[name].revision == RELEASED[name] for name in FROM_THE_PAPER)


def rewrite(names):
    pins, refused = json.loads(PINS.read_text()), []
    for name in names:
        revision, seen = ALGORITHMS[name].revision, behaviour(name)
        released = revision <= RELEASED.get(name, 0)
        if released and (changed := differences(pins[name]["runs"], seen)):
            refused.append(f"{name} has changed, so raise its revision: {changed}")
        else:
            pins[name] = {"revision": revision, "runs": seen}
    PINS.write_text(json.dumps(pins, indent=1) + "\n")
    return "\n".join(refused) or None


if __name__ == "__main__":
    sys.exit(rewrite(sys.argv[1:] or ALGORITHMS))
