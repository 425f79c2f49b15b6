"""The public files against the answers in their index."""

import csv

import pytest

import ctlea

pytestmark = pytest.mark.filterwarnings("ignore::ctlea.InputWarning")


@pytest.fixture(scope="module")
def index(instances):
    with (instances / "INDEX.tsv").open() as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def test_every_file_loads_or_is_refused_by_name_and_no_answer_contradicts(instances, index):
    for row in index:
        path = instances / row["file"]
        if '"n" lines' in row["features"]:
            with pytest.raises(ctlea.InputError, match="demands"):
                ctlea.load(path)
            continue
        problem = ctlea.load(path)
        result = ctlea.solve(problem, seed=1, time_limit=0.1)
        wrong = {"satisfiable": "unsatisfiable", "unsatisfiable": "solved"}.get(row["answer"])
        assert result.status != wrong, path
        if row["colors"]:
            assert result.colors_lower_bound <= int(row["colors"]) <= result.colors, path
        if row["solutions"]:
            assert ctlea.count(problem) == int(row["solutions"]), path
