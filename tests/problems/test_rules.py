"""Rules, distinct counts, runs and key=, as stated, against plain definitions."""

import datetime
import enum
import itertools
import json
import pickle
import random
import re
from collections import namedtuple
from dataclasses import dataclass

import cloudpickle
import numpy as np
import pandas as pd
import pytest

import ctlea
from ctlea import InputError, InputWarning, Problem
from ctlea.problems import Kind, tables
from ctlea.problems.problem import model_of

pytestmark = pytest.mark.filterwarnings("error::ctlea.InputWarning")

Place = namedtuple("Place", "day room")
PLACES = [Place(day, room) for day in (2, 0, 1) for room in "AB"]
DOMAINS = {"a": PLACES, "b": PLACES[1:], "c": PLACES[::-2], "d": PLACES[:3]}
NAMES = list(DOMAINS)
PRICES = np.array([[0, 3, -2], [1, 0, 5], [4, 4, 0]])


def placed(domains=DOMAINS):
    problem = Problem()
    for name, domain in domains.items():
        problem.add_variable(name, domain)
    return problem


def assignments(domains=DOMAINS):
    for values in itertools.product(*domains.values()):
        yield dict(zip(domains, values, strict=True))


def day(place):
    return place.day


def spread(keys, most):
    return max(0, keys.max() - keys.min() - most)


def misfits(days, shortest, longest):
    text = "".join("1" if each in (0, 1) else "0" for each in days)
    short = sum(max(0, shortest - len(run)) for run in re.findall("(?<=0)1+(?=0)", text))
    return short + sum(max(0, len(run) - longest) for run in re.findall("1+", text))


@dataclass
class Descents(Kind):
    weights: list

    @staticmethod
    def violation(keys, weights):
        return (weights * (keys[1:] < keys[:-1])).sum()


# Each case is a method, its arguments, and how far the days of a, b, c and d are from keeping it.
CASES = [
    ("rule", (NAMES, spread), {"args": (1,)}, lambda *d: max(0, max(d) - min(d) - 1)),
    ("rule", (["a", "a"], lambda keys: keys.sum()), {}, lambda a, *_: 2 * a),
    ("rule", ([], lambda keys: len(keys) + 1), {}, lambda *_: 1),
    ("global", (NAMES[:3], Descents([1, 3])), {}, lambda a, b, c, _: (b < a) + 3 * (c < b)),
    ("distinct", (NAMES, ">=", 3), {}, lambda *d: 3 - len(set(d))),
    ("distinct", (NAMES, "<", 2), {}, lambda *d: len(set(d)) - 1),
    ("distinct", (NAMES, "!=", 2), {}, lambda *d: len(set(d)) == 2),
    ("runs", (NAMES, [0, 1]), {"shortest": 2, "longest": 2}, lambda *d: misfits(d, 2, 2)),
    ("runs", (NAMES, [0, 1]), {"shortest": 3}, lambda *d: misfits(d, 3, 9)),
    ("all_different", (NAMES[:3],), {}, lambda a, b, c, _: (a == b) + (a == c) + (b == c)),
    ("count", (NAMES, 2, "<=", 1), {}, lambda *d: max(0, d.count(2) - 1)),
    (
        "count",
        (["a", "b"], [0, 1], ">=", 3),
        {"weights": [1, 2]},
        lambda a, b, *_: 3 - (a < 2) - 2 * (b < 2),
    ),
    ("sum", (NAMES, "==", 4), {}, lambda *d: abs(sum(d) - 4)),
    ("distance", (["a", "c"], ">", 1), {}, lambda a, _, c, __: abs(a - c) <= 1),
    ("constraint", (["c"],), {"allowed": [0, 2]}, lambda a, b, c, d: c == 1),
    ("constraint", (["b", "a"], lambda b, a: b < a), {}, lambda a, b, *_: b >= a),
    ("constraint", (["a", "b", "a"], lambda a, b, e: a + e > b), {}, lambda a, b, *_: 2 * a <= b),
    ("constraint", (NAMES[:3], lambda a, b, c: a + b == c), {}, lambda a, b, c, _: a + b != c),
    (
        "constraint",
        (NAMES[:3],),
        {"allowed": [(0, 1, 2), (2, 2, 0)]},
        lambda *d: d[:3] not in [(0, 1, 2), (2, 2, 0)],
    ),
    ("constraint", (["a", "d"],), {"forbidden": [(1, 0)]}, lambda a, b, c, d: (a, d) == (1, 0)),
]


@pytest.mark.parametrize("most_cells", [0, 10_000])
@pytest.mark.parametrize(("method", "arguments", "options", "size"), CASES)
def test_each_method_sees_the_keys_hard_or_soft(
    method, arguments, options, size, most_cells, monkeypatch
):
    monkeypatch.setattr(tables, "MAX_CELLS_TO_EXPAND", most_cells)
    hard, soft = placed(), placed()
    getattr(hard, f"add_{method}")(*arguments, **options, key=day)
    getattr(soft, f"add_{method}")(*arguments, **options, key={p: p.day for p in PLACES}, cost=2.5)
    soft = pickle.loads(cloudpickle.dumps(soft))
    for assignment in assignments():
        expected = size(*map(day, assignment.values()))
        assert bool(hard.violated(assignment)) == (expected > 0)
        assert soft.cost(assignment) == 2.5 * expected


@pytest.mark.parametrize("most_cells", [0, 10_000])
@pytest.mark.parametrize(
    ("scope", "costs", "reference"),
    [
        ("ab", PRICES, lambda a, b, *_: PRICES[a, b]),
        ("ab", {(0, 1): -1.5, (2, 2): 4}, lambda *d: {(0, 1): -1.5, (2, 2): 4}.get(d[:2], 0)),
        ("abc", lambda a, b, c: a * b - c, lambda a, b, c, _: a * b - c),
        ("abc", lambda a, b, c: (a + b + c) ** 0.5, lambda a, b, c, _: (a + b + c) ** 0.5),
        ("abc", lambda a, b, c: a if b != c else np.inf, lambda a, b, c, _: a if b != c else None),
    ],
)
def test_costs_on_keys(scope, costs, reference, most_cells, monkeypatch):
    monkeypatch.setattr(tables, "MAX_CELLS_TO_EXPAND", most_cells)
    problem = placed()
    problem.add_cost(list(scope), costs, key=day)
    for assignment in assignments():
        expected = reference(*map(day, assignment.values()))
        assert bool(problem.violated(assignment)) == (expected is None)
        assert problem.cost(assignment) == pytest.approx(expected or 0)


def test_a_table_is_only_as_large_as_its_keys():
    problem, calls = placed(dict.fromkeys("abc", range(10_000))), []
    problem.add_cost(list("abc"), lambda *keys: calls.append(1) or sum(keys), key=lambda v: v % 2)
    assert len(calls) == 8
    assert problem.cost({"a": 9_999, "b": 4, "c": 1}) == 2


def test_a_lazy_predicate_is_asked_once_for_a_pair_of_keys():
    problem, asked = placed(), []
    problem.add_constraint(
        ["a", "b"], lambda *days: asked.append(days) or days[0] < days[1], lazy=True, key=day
    )
    for assignment in assignments():
        assert bool(problem.violated(assignment)) == (assignment["a"].day >= assignment["b"].day)
    assert sorted(asked) == list(itertools.product(range(3), repeat=2))


def test_partitions_are_numbered_as_they_appear_and_kept_once():
    problem = placed({"a": PLACES, "b": PLACES, "c": PLACES[1:4]})
    problem.add_all_different(["a", "b", "c"], key=day)
    problem.add_count(["b", "c"], -2, "<=", 1, key=lambda place: -place.day)
    problem.add_cost(["a"], {"A": 1}, key=lambda place: place.room)
    problem.add_distinct(["a", "b"], ">=", 2)
    found = [(len(domain), codes.tolist()) for domain, codes in model_of(problem).partitions]
    assert found == [(6, [0, 0, 1, 1, 2, 2]), (3, [0, 1, 1]), (6, [0, 1, 0, 1, 0, 1])]


def test_a_key_is_asked_once_for_a_value_however_many_domains_have_it():
    problem, asked = placed(), []
    problem.add_count(NAMES, 0, "<=", 1, key=lambda place: asked.append(place) or place.day)
    assert sorted(asked) == sorted(PLACES)


def test_a_rule_keeps_its_arguments_and_outer_variables_as_they_were():
    problem, weights = placed(), [1, 2, 3, 4]
    for offset in (10, 20):

        def rule(keys, weights):
            return (keys * weights).sum() + offset  # noqa: B023

        problem.add_rule(NAMES, rule, args=(weights,), key=day, cost=1)
        weights[0] = 100
    assert problem.cost(dict.fromkeys(NAMES, Place(2, "B"))) == (20 + 10) + (218 + 20)


def test_keys_are_integers_unless_one_is_not_whole():
    problem, types = placed(), []
    for key in (lambda place: place.day > 0, lambda place: 2.0, lambda place: place.day / 2):
        problem.add_rule(NAMES, lambda keys: types.append(keys.dtype) or 0, key=key)
    assert types == [np.int64, np.int64, np.float64]


@dataclass
class WithSelf(Kind):
    def violation(self, keys):
        return 0


@pytest.mark.parametrize(
    ("method", "arguments", "options", "message"),
    [
        (
            "sum",
            (NAMES, "<", 3),
            {"key": dict.fromkeys(PLACES[1:], 1)},
            "nothing for the value Place.day=2, room='A'",
        ),
        (
            "distinct",
            (NAMES, "<", 3),
            {"key": lambda place: place.hour},
            "nothing for .*AttributeError",
        ),
        ("distinct", (NAMES, "<", 3), {"key": "day"}, "as a function of a value or as a dict"),
        ("distinct", (NAMES, "<", 3), {"key": list}, "must be hashable"),
        ("distinct", (NAMES, "<", 2.5), {}, "whole number"),
        (
            "sum",
            (NAMES, "<", 3),
            {"key": lambda place: place.room},
            "each key in a sum must be a number",
        ),
        (
            "distance",
            (["a", "b"], "<", 3),
            {"key": lambda place: place.room},
            "keys that are integers",
        ),
        ("cost", (["a"], [1, 2]), {"key": day}, "must be indices"),
        ("all_different", (["a", "a"],), {"key": day}, "'a' twice"),
        ("runs", (NAMES, 1), {"key": day}, "shortest=, longest= or both"),
        (
            "runs",
            (NAMES, 1),
            {"key": day, "shortest": 3, "longest": 2},
            "longest must be at least 3",
        ),
        ("runs", (set(NAMES), 1), {"key": day, "longest": 2}, "need an order"),
        ("rule", (NAMES, spread), {}, "works on numbers.*give key="),
        ("rule", (NAMES, 3), {}, "as a function"),
        ("rule", (NAMES, spread), {"key": day}, "spread .*test_rules.py, line .*TypeError"),
        ("rule", (NAMES, spread), {"key": day, "args": ("many",)}, r"args\[0\] must be a number"),
        ("rule", (NAMES, spread), {"key": day, "args": ([[1], [1, 2]],)}, "different lengths"),
        ("rule", (NAMES, lambda keys: keys[4]), {"key": day}, "IndexError"),
        (
            "rule",
            (NAMES, lambda keys, a: a.sort()),
            {"key": day, "args": ([2, 1],)},
            "changes its input",
        ),
        ("rule", (NAMES, lambda keys: 0.5), {"key": day, "cost": 1}, "the fraction 0.5"),
        ("global", (NAMES, Descents), {"key": day}, r"write Descents\(...\)"),
        ("global", (NAMES, WithSelf()), {"key": day}, "must be a @staticmethod"),
        ("global", (NAMES, Kind()), {"key": day}, "needs a static method"),
    ],
)
def test_a_mistake_is_refused_when_it_is_added(method, arguments, options, message):
    problem = placed()
    with pytest.raises(InputError, match=f"^mine: (?!mine).*{message}"):
        getattr(problem, f"add_{method}")(*arguments, **options, name="mine")
    assert not model_of(problem).constraints
    assert not model_of(problem).costs


def test_building_grows_with_the_terms_when_each_call_brings_a_new_key():
    """The key of each place is asked for once in a call, and not once for each variable."""
    rng, calls = random.Random(1), itertools.count()
    places = [Place(day, room) for day in range(10) for room in range(5)]
    problem = placed({x: rng.sample(places, 40) for x in range(60)})
    for place in places:
        problem.add_count(range(60), place, "<=", 1, key=lambda p: (next(calls), p)[1])
    assert next(calls) == len(places) ** 2


@pytest.mark.parametrize(
    ("weight", "operator", "bounds", "same_as"),
    [
        (1, "<", (2.01, 2.5, 2.99, 3), ("<=", 2)),
        (1, ">", (1, 1.01, 1.75), (">=", 2)),
        (0.4, "<", (0.81, 1, 1.1, 1.2), ("<=", 0.8)),
        (0.4, ">", (0.4, 0.5, 0.79), (">=", 0.8)),
    ],
)
def test_a_soft_strict_bound_costs_as_the_nearest_total_that_holds(
    weight, operator, bounds, same_as
):
    def costs(*condition):
        problem = placed(domains)
        problem.add_count(list(domains), 1, *condition, weights=[weight] * 4, cost=1)
        return [problem.cost(each) for each in assignments(domains)]

    domains = dict.fromkeys("abcd", (0, 1))
    for bound in bounds:
        assert costs(operator, bound) == costs(*same_as)


SHIFTS = {"n": ["Early", "Late", "Night"], "m": ["Early", "Late"]}


@pytest.mark.parametrize(
    "add",
    [
        lambda p: p.add_cost(["n"], {"Early": 2, "night": 9}),
        lambda p: p.add_cost(["n"], pd.Series({"Early": 2, "night": 9})),
        lambda p: p.add_cost(["n", "m"], {("Early", "Late"): 2, ("night", "Early"): 9}),
        lambda p: p.add_cost(["n"], {"E": 2, "night": 9}, key=lambda shift: shift[0]),
        lambda p: p.add_constraint(["n"], forbidden=["Early", "night"]),
        lambda p: p.add_constraint(["n", "m"], allowed=[("Late", "Late"), ("night", "Late")]),
        lambda p: p.add_runs(["n", "m"], ["Late", "night"], longest=1),
    ],
)
def test_a_misspelt_value_gets_a_warning(add):
    with pytest.warns(InputWarning, match="'night', which is"):
        add(placed(SHIFTS))


def test_one_table_may_serve_variables_with_different_values():
    problem = placed(SHIFTS)
    problem.add_cost(["m"], {"Early": 2, "Night": 9})
    problem.add_cost(["m"], {"Early": 2, "Late": 1, "Standby": 9})
    assert problem.cost({"n": "Late", "m": "Early"}) == 4


TENTHS = np.array([0.1, 0.2], np.float32)


@pytest.mark.parametrize("values", [TENTHS, list(TENTHS), pd.Series(TENTHS), [0.1, 0.2]])
@pytest.mark.parametrize(
    "add",
    [
        lambda p: p.add_sum(["a", "b"], "<=", 0.2),
        lambda p: p.add_count(["a", "b"], 0.1, "==", 2),
        lambda p: p.add_count(["a", "b"], TENTHS[1], "<=", 0.05, weights=pd.Series(TENTHS)),
        lambda p: p.add_constraint(["a", "b"], allowed=TENTHS[[[0, 0]]]),
        lambda p: p.add_constraint(["a", "b"], allowed=pd.DataFrame(TENTHS[[[0, 0]]])),
        lambda p: p.add_rule(["a", "b"], lambda keys: keys.sum() > 0.2),
    ],
)
def test_a_float32_is_the_decimal_that_it_prints_as(values, add):
    problem = placed({"a": values, "b": values})
    add(problem)
    tried = assignments(dict.fromkeys("ab", (0.1, 0.2)))
    assert [each for each in tried if not problem.violated(each)] == [{"a": 0.1, "b": 0.1}]


@pytest.mark.parametrize(
    "hours",
    [
        np.array([4, 8], "timedelta64[h]"),
        np.array([4, 8], "timedelta64[ns]"),
        pd.Series(pd.to_timedelta([4, 8], "h")),
        [datetime.timedelta(hours=4), datetime.timedelta(hours=8)],
    ],
)
@pytest.mark.parametrize(
    "add",
    [
        lambda p, hours: p.add_count(["a", "b"], 0, "<=", 8, weights=hours),
        lambda p, hours: p.add_sum(["a", "b"], "<=", hours[0]),
        lambda p, hours: p.add_sum(["a", "b"], "<=", 8, key=dict(enumerate(hours))),
        lambda p, hours: p.add_sum(["a", "long"], "<=", 8),
        lambda p, hours: p.add_distance(["a", "b"], "<=", hours[0]),
        lambda p, hours: p.add_distance(["a", "long"], "<=", 1),
        lambda p, hours: p.add_cost(["a"], hours),
        lambda p, hours: p.add_all_different(["a", "b"], cost=hours[0]),
        lambda p, hours: p.add_rule(["a", "long"], np.sum),
        lambda p, hours: p.add_rule(["a", "b"], spread, args=(hours,)),
    ],
)
def test_a_duration_is_never_taken_for_a_number(hours, add):
    with pytest.raises(InputError, match=r"number|integer"):
        add(placed({"a": (0, 1), "b": (0, 1), "long": hours}), hours)


Colour = enum.Enum("Colour", "RED GREEN BLUE")


@pytest.mark.parametrize(
    "values",
    [
        [datetime.date(2027, 5, day) for day in (3, 4, 5)],
        np.arange("2027-05-03", "2027-05-06", dtype="datetime64[D]"),
        list(Colour),
        [Place(datetime.time(hour), ("wing", colour)) for hour, colour in enumerate(Colour)],
    ],
)
def test_an_answer_saved_as_json_matches_its_values_again(values):
    problem = placed(dict.fromkeys([("exam", 1), ("exam", 2), 3], values))
    problem.add_all_different(problem.variables)
    first = ctlea.solve(problem, seed=1, workers=1)
    saved = json.loads(json.dumps(first.as_dict()))["assignment"]
    again = ctlea.solve(problem, seed=2, workers=1, initial=saved, change_cost=1)
    assert (again.cost, again.assignment) == (0, first.assignment)
