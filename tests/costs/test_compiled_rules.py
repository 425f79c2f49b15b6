"""A user's rule as machine code: what it may do, and how its mistakes are named."""

import itertools
import re
import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from numba import config

import ctlea
from ctlea import InputError, InputWarning, operators
from ctlea.problems import Kind

needs_jit = pytest.mark.skipif(config.DISABLE_JIT, reason="it is about compiled code")


def problem_with(rule, count=12, **given):
    """The costs lead every search to threes, which a rule is not tried on when it is added."""
    problem = ctlea.Problem()
    for x in range(count):
        problem.add_variable(x, range(4))
        problem.add_cost([x], lambda value: 3 - value)
    problem.add_rule(range(count), rule, name="mine", **given)
    return problem


def anneal(problem, **options):
    return ctlea.solve(problem, "annealing", seed=1, max_generations=2, steps=5000, **options)


def is_late(keys):
    return keys[0] == 0 and keys[1:].sum() == 33


def raises(keys):
    if is_late(keys):
        raise ValueError("too many")  # here
    return keys[0]


def reads_past_the_end(keys):
    return keys[len(keys) * is_late(keys)]  # here


def divides_by_zero(keys):
    return keys[0] // (1 - int(is_late(keys)))  # here


def goes_negative(keys):  # here
    return -1 if is_late(keys) else keys[0]


def gives_nan(keys):  # here
    return np.nan if is_late(keys) else float(keys[0])


def gives_a_fraction(keys):  # here
    return 0.5 if is_late(keys) else float(keys[0])


def writes(keys):
    if is_late(keys):
        keys[0] = 1  # here
    return keys[0]


def overflows(keys):  # here
    return keys[0] + ((int(is_late(keys)) << 62) * 4 > 0)


@needs_jit
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (raises, "raised ValueError: too many"),
        (reads_past_the_end, "raised IndexError"),
        (divides_by_zero, "raised"),
        (goes_negative, "returned -1"),
        (gives_nan, "returned nan"),
        (gives_a_fraction, "the fraction 0.5"),
        (writes, "changes its input"),
        (overflows, "gives 1 in Python, but not when it is compiled"),
    ],
)
def test_a_mistake_that_only_the_search_meets_is_named_with_its_line(rule, message):
    with open(__file__) as file:  # noqa: PTH123
        lines = list(enumerate(file, 1))[rule.__code__.co_firstlineno - 1 :]
    line = next(number for number, text in lines if text.endswith("# here\n"))
    problem = problem_with(rule, cost=5)
    expected = rf"^mine: {rule.__name__} \(.*test_compiled_rules.py, line {line}\) .*{message}"
    with warnings.catch_warnings(), np.errstate(divide="raise"):
        warnings.simplefilter("ignore", InputWarning)
        with pytest.raises(InputError, match=expected) as caught:
            anneal(problem)
    assert "in the kernel" not in str(caught.value)


def in_thirds(keys):
    return int(3 * abs(Fraction(int(keys.sum()), 3) - 10))


@needs_jit
def test_a_rule_that_does_not_compile_runs_as_python_with_a_warning_that_gives_the_line():
    line = in_thirds.__code__.co_firstlineno + 1
    with pytest.warns(InputWarning, match=re.compile(f"line {line}.*plain Python", re.DOTALL)):
        result = anneal(problem_with(in_thirds))
    assert (result.status, sum(result.assignment.values()), result.cost) == ("solved", 30, 6)


def spread(hours, weights, most):
    ordered = np.sort(hours * weights)
    return max(0.0, ordered[-1] - ordered[0] - most)


def test_a_rule_may_allocate_and_take_fractions_and_arrays():
    weights, hours = np.array([1.0, 2.0, 0.5, 1.0, 3.0]), {0: 0.0, 1: 1.5, 2: 4.0, 3: 7.5}
    problem = problem_with(spread, count=5, key=hours, args=(weights, 2.25))
    every = (dict(enumerate(values)) for values in itertools.product(range(4), repeat=5))
    least = min(problem.cost(each) for each in every if not problem.violated(each))
    assert anneal(problem).cost == least


@dataclass(frozen=True)
class Forgetful(Kind):
    @staticmethod
    def violation(keys):
        return keys[0]

    @staticmethod
    def change(keys, place, old, state):
        return 0


def test_a_kind_whose_change_disagrees_with_its_violation_is_named():
    problem = problem_with(lambda keys: 0)
    problem.add_global([0, 1], Forgetful(), name="forgetful")
    with pytest.raises(InputError, match=r"^forgetful: .* its change must agree"):
        anneal(problem)


@dataclass(frozen=True)
class Lenient(Kind):
    @staticmethod
    def violation(keys):
        return 1

    def clauses(self, formula):
        return True


@pytest.mark.parametrize("ask", [lambda problem: ctlea.solve(problem, "sat"), ctlea.solutions])
def test_a_kind_whose_clauses_allow_too_much_is_named(ask):
    problem = ctlea.Problem()
    for x in range(12):
        problem.add_variable(x, range(4))
    problem.add_global(range(12), Lenient())
    with pytest.raises(InputError, match="optional methods of Lenient"):
        next(ask(problem))


def test_the_papers_move_draws_from_the_variables_of_a_violated_rule():
    problem = ctlea.Problem()
    for x in range(40):
        problem.add_variable(x, range(3))
    problem.add_rule([3, 17, 30], lambda keys: keys[0] + keys[1] + keys[2])
    toolbox, changed = ctlea.make_toolbox(problem, seed=1), set()
    for _ in range(40):
        (child,) = toolbox.move(operators.Individual([2] * 40))
        changed |= {x for x in range(40) if child[x] != 2}
    assert changed == {3, 17, 30}


@pytest.mark.parametrize("count", [4, 600])
def test_a_label_changed_behind_a_walk_is_noticed_and_assign_all_goes_back(count):
    toolbox = ctlea.make_toolbox(problem_with(lambda keys: 0, count), "annealing", seed=1)
    run, label, toolkit = toolbox.run, np.ones(count, np.int64), operators.toolkit
    toolkit.start_walk(run, label)
    kept = label.copy()
    toolkit.assign(run, label, count - 1, 3)
    toolkit.assign_all(run, label, kept)
    assert (toolkit.standing(run), label.tolist()) == ((0, 2 * count), kept.tolist())
    toolkit.assign(run, label, count - 1, 3)
    label[:] = kept
    with pytest.raises(InputError, match="assign_all"):
        for _ in range(3):
            toolkit.assign(run, label, 0, 2)


def test_the_temperatures_always_fall():
    problem = problem_with(lambda keys: keys[0], cost=1)
    toolbox = ctlea.make_toolbox(problem, "annealing", seed=1, steps=5000, cold=500)
    ctlea.evolve(toolbox, max_generations=1)
    (state,) = toolbox._context.states.values()
    assert state.cooling[0].hot > state.cooling[0].cold == 500
    with pytest.raises(ValueError, match="hot must be at least cold"):
        anneal(problem, hot=1, cold=2)
