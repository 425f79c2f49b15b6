"""Each kind's running state against its own function, and that against a plain definition."""

import random
import re
from itertools import combinations

import numpy as np
import pytest

from ctlea import InputError
from ctlea.problems.formats.xcsp.evaluation import Values
from ctlea.problems.formats.xcsp.expressions import Variable, call
from ctlea.problems.formats.xcsp.programs import as_constraint
from ctlea.problems.global_constraints import Global
from ctlea.problems.kinds.allowed_tuples import AllowedTuples
from ctlea.problems.kinds.distinct import Distinct
from ctlea.problems.kinds.full_table import FullTable
from ctlea.problems.kinds.maximum import Maximum
from ctlea.problems.kinds.n_values import NValues
from ctlea.problems.kinds.rule import Rule
from ctlea.problems.kinds.runs import Runs
from ctlea.problems.kinds.sum import Sum
from ctlea.problems.kinds.unique_keys import UniqueKeys

PRODUCT_IS_SUM = call(
    "eq", call("mul", *map(Variable, (0, 1))), call("add", *map(Variable, range(2, 6)))
)
TABLE = np.random.default_rng(1).integers(0, 4, (3,) * 6)


def runs_by_pattern(keys):
    text = "".join(map(str, keys))
    too_long = sum(len(run) - 3 for run in re.findall("1{4,}", text))
    return too_long + len(re.findall("(?<=0)1(?=0)", text))


CASES = [
    (Sum(4, 6), 3, lambda keys: max(4 - sum(keys), sum(keys) - 6, 0)),
    (Sum(-99, 99, 5), 3, lambda keys: sum(keys) == 5),
    (FullTable.of(TABLE), 3, lambda keys: TABLE[tuple(keys)]),
    (AllowedTuples(np.argwhere(TABLE == 0)), 3, lambda keys: TABLE[tuple(keys)] != 0),
    (UniqueKeys(5), 5, lambda keys: sum(a == b for a, b in combinations(keys, 2))),
    (Distinct(5, 3, 3), 5, lambda keys: abs(len(set(keys)) - 3)),
    (Runs(2, 3), 2, runs_by_pattern),
    (Maximum(6, 1, 3), 6, lambda keys: max(1 - max(keys), max(keys) - 3, 0)),
    (Maximum(5, 6, 6), 6, lambda keys: abs(max(keys[:5]) + keys[5] - 6)),
    (NValues(5, 3, 4, 4), 4, lambda keys: abs(len({*keys[:5]} - {3}) + keys[5] - 4)),
    (
        as_constraint(PRODUCT_IS_SUM, [Values(np.arange(4))] * 6, int),
        4,
        lambda keys: abs(keys[0] * keys[1] - sum(keys[2:])),
    ),
]


@pytest.mark.parametrize(("kind", "width", "reference"), CASES)
def test_a_kind_follows_its_definition_move_by_move(kind, width, reference):
    rng, keys = random.Random(1), np.zeros(6, np.int64)
    least, most = kind.violation_range([np.arange(width)] * 6)
    state, size = np.array(kind.start(keys), np.int64), reference(keys.tolist())
    for _ in range(400):
        place = rng.randrange(6)
        old, keys[place] = keys[place], (keys[place] + rng.randrange(1, width)) % width
        expected = reference(keys.tolist())
        assert least <= kind.violation(keys, *kind.arguments()) == expected <= most
        if kind.change:
            size += kind.change(keys, place, old, state, *kind.arguments())
            assert size == expected
        if (parts := kind.locate(keys)) is not None:
            assert sum(part for _, part in parts) == expected


def sorts(keys):
    keys.sort()
    return 0


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda keys: keys[7], "raised IndexError"),
        (lambda keys: -1, "returned -1"),
        (lambda keys: float("nan"), "returned nan"),
        (lambda keys: float("inf"), "returned inf"),
        (lambda keys: None, "is a return missing"),
        (lambda keys: 0.5, "the fraction 0.5"),
        (sorts, f"line {sorts.__code__.co_firstlineno + 1}. changes its input"),
    ],
)
def test_a_mistake_in_a_rule_is_named_with_its_line(function, message):
    rule = Global("mine", (0, 1), (np.arange(2),) * 2, Rule(function))
    with pytest.raises(InputError, match=f"^mine: .*test_kinds.py, .*{message}"):
        rule.violation(np.array([1, 0]), soft=True)


def test_a_fraction_violates_a_hard_rule():
    rule = Global("mine", (0,), (np.arange(2),), Rule(lambda keys: 0.25))
    assert rule.violation(np.array([1])) == 1
