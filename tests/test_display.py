"""The short forms of results, explanations and tables, in which users' text stays text."""

import json
from html.parser import HTMLParser

import ctlea
from ctlea.problems import Queens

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
