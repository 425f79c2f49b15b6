"""Seeded runs of each algorithm are pinned to its revision, so studies never mix two behaviours.

After raising a revision in ctlea/algorithms.py, or adding an algorithm, rewrite the pins:

    python tests/study/test_revisions.py

That leaves the pins of an unchanged revision alone. To rewrite those of a revision that has not
been released yet, give the algorithm's name.
"""

import hashlib
import json
import sys
from pathlib import Path

import networkx as nx
import pytest

import ctlea
from ctlea import operators
from ctlea.algorithms import ALGORITHMS
from ctlea.problems import GraphColoring, Queens, model_rb, mushy_region
from ctlea.study.revisions import OPERATORS

PINS = Path(__file__).parent.parent / "fixtures" / "revisions.json"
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


def runs(name):
    algorithm = ALGORITHMS[name]
    limits = {"seed": 1, "max_checks": 60_000 if algorithm.counts_checks else None}
    limits["max_generations"] = 40 if algorithm.evolutionary else None
    problems = {
        "mushy": mushy_region(3, 1)[0],
        "tables": model_rb(20, seed=1),
        "colouring": colouring(),
        "queens": Queens(12),
    }
    if "costs" in algorithm.handles:
        problems["costs"] = with_costs()
    for case, problem in problems.items():
        yield case, ctlea.solve(problem, name, workers=1, **limits)
    if algorithm.evolutionary and "costs" in algorithm.handles:  # too large to end in a proof
        yield "many costs", ctlea.solve(with_many_costs(), name, **limits | {"max_generations": 3})
    for options in VARIANTS.get(name, []):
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
    assert pinned.get("revision") == ALGORITHMS[name].revision, f"run python {__file__}"
    assert not differences(pinned["runs"], seen), f"{name} has changed: raise its revision"
    assert seen.keys() == pinned["runs"].keys(), f"run python {__file__}"


def test_every_built_in_operator_follows_a_revision():
    exported = {name: getattr(operators, name) for name in operators.__all__}
    built_in = {name for name, each in exported.items() if isinstance(each, type(operators.move))}
    assert sorted(name for names in OPERATORS.values() for name in names) == sorted(built_in)
    assert OPERATORS.keys() <= ALGORITHMS.keys()


def rewrite(unreleased):
    pins, refused = json.loads(PINS.read_text()), []
    for name, algorithm in ALGORITHMS.items():
        old, seen = pins.get(name, {}), behaviour(name)
        binding = old.get("revision", 0) >= algorithm.revision and name not in unreleased
        if binding and (changed := differences(old["runs"], seen)):
            refused.append(f"{name} has changed, so raise its revision: {changed}")
        else:
            pins[name] = {"revision": algorithm.revision, "runs": seen}
    PINS.write_text(json.dumps({name: pins[name] for name in ALGORITHMS}, indent=1) + "\n")
    return "\n".join(refused) or None


if __name__ == "__main__":
    sys.exit(rewrite(sys.argv[1:]))
