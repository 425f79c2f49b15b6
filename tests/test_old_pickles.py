"""What release 1.0.0 pickled, beside what it said of it."""

import gzip
import pickle

import pytest

import ctlea
from helpers import FIXTURES


@pytest.fixture
def stored():
    return pickle.loads((FIXTURES / "release-1.0.0" / "objects.pickle").read_bytes())


def test_problems_mean_the_same_and_can_grow(stored):
    problems = stored["problems"]
    assert ctlea.solve(problems.pop("fewest")).colors == 3
    assert {name: ctlea.count(each) for name, each in problems.items()} == stored["facts"]["counts"]
    assert problems["exams"].clashes({"x": 1, "y": 1, "z": 2}) == {("x", "y"): ["s"]}
    problems["queens"].add_cost([0], lambda column: -column)
    assert ctlea.solve(problems["queens"]).cost == -4


def test_individuals_are_whole_and_evolve_on(stored):
    individuals, facts = stored["individuals"], stored["facts"]
    assert [list(one) for one in individuals] == facts["genes"]
    assert [one.violated for one in individuals] == facts["violated"]
    assert [one.fitness.values for one in individuals] == facts["fitness"]
    assert stored["order"].label.tolist() == facts["label"]
    toolbox = ctlea.make_toolbox(stored["problems"]["queens"], seed=1)
    assert list(map(toolbox.evaluate, individuals)) == facts["fitness"]
    result = ctlea.evolve(toolbox, population=individuals, max_generations=0)
    assert (result.population, result.population[0].age) == (individuals, 4)


def test_results_keep_every_field(stored):
    for result, fields in zip(stored["results"], stored["facts"]["results"], strict=True):
        assert fields.items() <= result.as_dict().items()
        assert (result.cost, result.optimal, result.population) == (None, False, None)
        assert len(result.logbook) == len(fields["logbook"])


@pytest.fixture
def with_code():
    packed = (FIXTURES / "release-1.0.0" / "toolboxes.pickle.gz").read_bytes()
    return pickle.loads(gzip.decompress(packed))


def test_a_toolbox_gives_the_run_that_it_gave(with_code):
    toolboxes = pickle.loads(pickle.dumps(with_code["toolboxes"]))
    result = ctlea.evolve(toolboxes["ctlea"], popsize=20, max_generations=50)
    assert (result.conflict_checks, result.assignment) == with_code["run"]
    assert result.compiled
    assert toolboxes["custom"].improve.func.kernel is ctlea.operators.breakout
    assert toolboxes["custom"].improve.func.given == {"steps": 5}


def test_the_results_of_a_study_are_whole(with_code, tmp_path):
    results = with_code["study"]
    assert results.runs == with_code["rows"]
    assert sum(row.runs for row in results.summary()) >= len(results.runs) > 0
    results.export(tmp_path / "runs.csv")
