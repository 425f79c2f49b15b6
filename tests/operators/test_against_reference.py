"""Check counts, labels and violated sets against the plain versions in reference.py."""

from collections import Counter

import pytest

import ctlea
import reference
from ctlea.operators.engine import dependence, tabu_list
from helpers import random_tables

pytestmark = pytest.mark.kernels
REMEMBERS = {"none": (), "conflicts": (True,), "pairs": (True, False)}


def both_histories(
    seed, choice="first", remember="move", tabu="conflicts", accept="no_worse", **shape
):
    problem, sizes, conflicts = random_tables(seed, **shape)
    options = {"values": choice, "remember": remember, "accept": accept}
    toolbox = ctlea.make_toolbox(problem, seed=seed, tabu=tabu, **options)
    state = int(toolbox._context.status.random)
    plain = reference.Ctlea(sizes, conflicts, state, REMEMBERS[tabu], **options)
    ours = []

    def watch(generation):
        population = [(list(one), list(one.violated)) for one in generation.population]
        ours.append((generation.conflict_checks, population))

    ctlea.evolve(toolbox, popsize=8, max_checks=4000, max_generations=25, callback=watch)
    return ours, list(plain.generations(8, 4000, 25)), plain


@pytest.mark.parametrize("tabu", REMEMBERS)
@pytest.mark.parametrize("remember", ["lineage", "move"])
@pytest.mark.parametrize("values", ["first", "all", "unchecked"])
@pytest.mark.parametrize("accept", ["no_worse", "free"])
def test_every_generation_agrees(accept, values, remember, tabu):
    for seed in range(2):
        ours, theirs, _ = both_histories(seed, values, remember, tabu, accept, tightness=0.5)
        assert ours == theirs
        assert len(ours) > 3


def test_agrees_where_sets_span_several_words():
    for shape in (
        {"variables": 4, "values": 70, "tightness": 0.97},
        {"variables": 66, "density": 0.05},
    ):
        ours, theirs, _ = both_histories(1, **shape)
        assert ours == theirs


def test_agrees_without_the_shortcuts_for_small_problems(monkeypatch):
    monkeypatch.setattr(dependence, "_MOST_DENSE", 0)
    monkeypatch.setattr(tabu_list, "LANES", 0)
    ours, theirs, _ = both_histories(5)
    assert ours == theirs


def test_no_known_conflict_is_checked_twice():
    ours, _, plain = both_histories(2, tightness=0.55)
    looks = Counter(plain.looks)
    assert ours[-1][0] == looks.total()
    assert max(times for (_, conflict), times in looks.items() if conflict) == 1
    assert max(times for (_, conflict), times in looks.items() if not conflict) > 1


@pytest.mark.parametrize(
    ("algorithm", "options", "search"),
    [
        ("cba", {}, reference.backtrack),
        ("fccdba", {}, reference.forward_check),
        ("fccdba", {"memory": True}, reference.forward_check),
    ],
)
def test_complete_searches_make_the_same_checks(algorithm, options, search):
    statuses = set()
    for seed in range(25):
        problem, sizes, conflicts = random_tables(seed, density=0.5, tightness=0.42)
        checker = reference.Checker(sizes, conflicts, REMEMBERS["pairs" if options else "none"])
        found, result = search(checker), ctlea.solve(problem, algorithm, **options)
        assert result.conflict_checks == len(checker.looks)
        if isinstance(found, tuple):
            assert tuple(result.assignment.values()) == found
        else:
            assert result.status == "unsatisfiable"
        statuses.add(result.status)
    assert statuses == {"solved", "unsatisfiable"}
