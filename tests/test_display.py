"""The short forms of results, explanations and tables, in which users' text stays text."""

import json
from html.parser import HTMLParser

import pytest

import ctlea
from ctlea.problems import Queens
from ctlea.study import Study

HOSTILE = "<img src=x onerror=alert(1)>&amp;$a$\x1b[2J"
SHOWN = HOSTILE.replace("\x1b", "\\x1b")


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def assert_stays_text(value):
    page = Page(value._repr_html_())
    assert page.tags <= {"div", "p", "strong", "table", "tr", "th", "td"}
    assert SHOWN in page.texts
    assert "\x1b" not in repr(value)


def hostile_problem():
    problem = ctlea.Problem()
    problem.add_variable(HOSTILE, [HOSTILE, "b"])
    problem.add_cost([HOSTILE], {HOSTILE: 1, "b": 2}, name=HOSTILE)
    return problem


def test_costs_are_totalled_exactly_by_name():
    problem = ctlea.Problem()
    for x in range(10):
        problem.add_variable(x, [0, 1])
        problem.add_cost([x], [0.1, 5], name="tenths")
    problem.add_cost([0], [0, 7], name="avoided")
    problem.add_cost([1], [-2, 0], name="reward")
    result = ctlea.solve(problem)
    assert result.costs == {"tenths": 1, "avoided": 0, "reward": -2}
    assert json.loads(json.dumps(result.as_dict()))["costs"] == result.costs
    assert ctlea.solve(Queens(4)).costs == {}


def test_a_large_result_is_short():
    problem = ctlea.Problem()
    for x in range(500):
        problem.add_variable(f"{x}" * 40, [0, 1])
        problem.add_cost([f"{x}" * 40], [1, 2])
    result = ctlea.solve(problem, seed=3)
    assert repr(result).startswith("<Result: solved, cost 500, optimal; ")
    assert "and 492 more" in repr(result)
    assert len(repr(result)) < 700
    assert Page(result._repr_html_()).texts.count("and 488 more") == 2


def test_an_unsolved_result_says_what_is_violated():
    result = ctlea.solve(Queens(3), seed=1)
    assert f"unsatisfiable, {len(result.violated)} violated" in repr(result)
    assert result.violated[0].name in Page(result._repr_html_()).texts


def test_names_stay_text_in_a_result_and_an_explanation():
    problem = hostile_problem()
    assert_stays_text(ctlea.solve(problem))
    assert repr(ctlea.explain(problem)) == "The problem has a solution"
    problem.add_constraint([HOSTILE], lambda value: False, name=HOSTILE)
    assert_stays_text(ctlea.explain(problem))
    assert SHOWN in repr(ctlea.explain(problem))


def test_a_study_and_its_tables_are_short_and_keep_names_as_text(tmp_path):
    entry = {"problems": hostile_problem(), "group": HOSTILE}
    study = Study(name=HOSTILE, instances=[entry], algorithms=["auto"], runs=30)
    results = study.run(tmp_path, workers=1)
    for shown in (results, results.runs, results.summary(), results.costs()):
        assert_stays_text(shown)
    assert repr(results) == f"<Results of {SHOWN}: 30 runs, 0 missing, 0 with an error>"
    lines = repr(results.runs).splitlines()
    assert (lines[0], len(lines), lines[-1]) == ("30 rows", 15, "and 18 more")


CELLS = {
    "result = ctlea.solve(Queens(12)); result": "text/html",
    "ctlea.explain(Queens(3))": "text/html",
    "results = Study(instances=[{'problems': Queens(4)}], algorithms=['sat']).run('out', workers=1)"
    "; results": "text/html",
    "results.summary()": "text/html",
    "plot_convergence(ctlea.solve(Queens(5)))": "image/png",
    "plot_study(results)['run-lengths']": "image/png",
}


def test_a_jupyter_kernel_shows_them(tmp_path):
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    imports = (
        "import ctlea; from ctlea.problems import Queens; from ctlea.study import Study;"
        "from ctlea.report import plot_convergence, plot_study"
    )
    cells = [nbformat.v4.new_code_cell(code) for code in (imports, *CELLS)]
    notebook = nbformat.v4.new_notebook(cells=cells)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=120)
    for cell, kind in zip(notebook.cells[1:], CELLS.values(), strict=True):
        (shown,) = [output["data"] for output in cell.outputs if "data" in output]
        assert kind in shown
        assert len(shown["text/plain"]) < 600
