import itertools
import math

import pytest

import ctlea
from ctlea.problems import model_b, model_f, model_rb, mushy_region
from ctlea.problems.generators.mushy import MUSHY_CLASSES
from ctlea.problems.generators.random_models import Draws, draw_model_f
from ctlea.problems.problem import model_of
from ctlea.running.fingerprints import digest, problem_hash


def conflicts(problem):
    return [int((~table.allowed).sum()) for table in model_of(problem).constraints]


@pytest.mark.parametrize(
    ("density", "constraints"), [(0.1, 5), (0.3, 14), (0.7, 32), (1, 45), (0, 0)]
)
def test_model_f_spreads_an_exact_total(density, constraints):
    problem = model_f(10, 10, density, 0.7, seed=3)
    assert problem.graph.number_of_edges() == constraints
    assert sum(conflicts(problem)) == 70 * constraints
    assert len(set(conflicts(problem))) != 1


def test_model_b_gives_each_constraint_the_same():
    assert conflicts(model_b(8, 5, 0.5, 0.4, seed=1)) == [10] * 14


def test_model_rb_has_the_published_shape_and_a_planted_solution():
    problem = model_rb(30, seed=1)
    assert (len(problem.domain("0")), conflicts(problem)) == (15, [56] * 284)
    assert ctlea.solve(model_rb(12, r=30, seed=1)).status == "solved"
    assert ctlea.solve(model_rb(12, r=30, seed=1, forced=False)).status == "unsatisfiable"


@pytest.mark.parametrize("number", [2, 4, 8])
def test_the_mushy_set_is_the_first_solvable_draws(number):
    draws = Draws(0, number)
    drawn = (
        draw_model_f(draws, 10, 10, *MUSHY_CLASSES[number]).problem() for _ in itertools.count()
    )
    solvable = itertools.islice((each for each in drawn if ctlea.count(each)), 5)
    assert list(map(problem_hash, mushy_region(number, 5))) == list(map(problem_hash, solvable))


def test_a_seed_gives_the_same_problems_on_every_machine():
    problems = [
        *(mushy_region(n, 2)[1] for n in MUSHY_CLASSES),
        model_b(9, 4, 0.5, 0.5),
        model_rb(9),
    ]
    assert digest(*map(problem_hash, problems)) == "1096b831d3499eb8ceb1fb5b069698f8"


@pytest.mark.parametrize(
    "make",
    [
        lambda: model_f(10, 10, 1.5, 0.5),
        lambda: model_f(10, 0, 0.5, 0.5),
        lambda: model_b(10**6, 10, 0.5, 0.5),
        lambda: model_rb(10, tightness=1),
        lambda: model_rb(10, tightness=math.nan),
        lambda: model_rb(5, tightness=1e-30),
        lambda: mushy_region(10),
    ],
)
def test_bad_parameters(make):
    with pytest.raises(ctlea.InputError):
        make()
