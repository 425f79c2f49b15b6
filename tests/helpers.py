"""Random problems that carry their own plain-Python meaning, and a way to run the command."""

import contextlib
import itertools
import operator
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import ctlea
from ctlea.portfolio import table
from ctlea.portfolio.features import Features

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
JIT_OFF = os.environ.get("NUMBA_DISABLE_JIT") == "1"
COMMAND = [sys.executable, "-m", "ctlea"]
SIGNS = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}


def cli(*arguments, stdin=None, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, text=True, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def brute_force(domains, rules):
    """Every solution as a dict. A rule is (variables, predicate)."""
    candidates = (dict(zip(domains, v, strict=True)) for v in itertools.product(*domains.values()))
    return [c for c in candidates if all(test(*map(c.get, scope)) for scope, test in rules)]


def solutions_of(problem):
    """Every assignment that the problem's own check accepts, as tuples."""
    names = problem.variables
    candidates = itertools.product(*map(problem.domain, names))
    return {v for v in candidates if not problem.violated(dict(zip(names, v, strict=True)))}


def random_problem(seed, wide=False):
    """A small problem with every kind of constraint, and its solutions by brute force.

    With `wide`, one domain spans several words.
    """
    rng = random.Random(seed)
    domains = {}
    for x in range(rng.randint(2, 3 if wide else 5)):
        size = rng.randint(65, 140) if wide and x == 0 else rng.randint(1, 4)
        scattered = rng.sample(range(-size, size + 3), size)
        domains[f"v{x}"] = scattered if rng.random() < 0.5 else list(range(-1, size - 1))
    problem, rules = ctlea.Problem(), []
    for name, values in domains.items():
        problem.add_variable(name, values)
    for _ in range(rng.randint(1, 6)):
        rules.append(_add_random_constraint(rng, problem, domains))
    return problem, brute_force(domains, rules)


def _add_random_constraint(rng, problem, domains):
    kind = rng.choice(["allowed", "forbidden", "predicate", "distance", "distance", "different"])
    arity = 2 if kind == "distance" else min(rng.choice([1, 2, 2, 2, 3]), len(domains))
    scope = rng.sample(list(domains), arity)
    if kind == "different":
        problem.add_all_different(scope)
        return scope, lambda *values: len(set(values)) == len(values)
    if kind == "distance":
        sign, k = rng.choice([*SIGNS, "!=", "!="]), rng.randint(0, 3)
        problem.add_distance(scope, sign, k)
        return scope, lambda a, b: SIGNS[sign](abs(a - b), k)
    every = list(itertools.product(*map(domains.get, scope)))
    allowed = {values for values in every if rng.random() < 0.6}
    if kind == "predicate":
        problem.add_constraint(scope, lambda *values: values in allowed)
    elif kind == "allowed":
        problem.add_constraint(scope, allowed=allowed)
    else:
        problem.add_constraint(scope, forbidden=set(every) - allowed)
    return scope, lambda *values: values in allowed


def random_tables(seed, variables=8, values=5, density=0.6, tightness=0.4):
    """A binary problem, its domain sizes, and its conflicts by pair of positions."""
    rng, problem, conflicts = random.Random(seed), ctlea.Problem(), {}
    sizes = [rng.randint(max(values - 2, 1), values) for _ in range(variables)]
    for x, size in enumerate(sizes):
        problem.add_variable(x, range(size))
    for x, y in itertools.combinations(range(variables), 2):
        if rng.random() < density:
            pairs = itertools.product(range(sizes[x]), range(sizes[y]))
            conflicts[x, y] = {pair for pair in pairs if rng.random() < tightness}
            problem.add_constraint([x, y], forbidden=conflicts[x, y])
    return problem, sizes, conflicts


def pigeons(count):
    """One more pigeon than holes, said so that no clique bound sees it: long to refute."""
    problem = ctlea.Problem()
    for x in range(count):
        problem.add_variable(x, range(x, x + count - 1))
    for x, y in itertools.combinations(range(count), 2):
        problem.add_constraint([x, y], lambda a, b, x=x, y=y: a - x != b - y)
    return problem


def outcome(result):
    """All of a result that a seed should repeat."""
    return {
        key: value for key, value in result.as_dict().items() if key not in ("seconds", "compiled")
    }


def row_of(problem):
    """The row of auto's table that suits the problem."""
    return table.row_for(Features(problem))


def without_opening(monkeypatch):
    """Make auto leave even a small problem to its race."""
    rows = [row._replace(max_clauses_to_open=-1) for row in table.TABLE]
    monkeypatch.setattr(table, "TABLE", rows)


@contextlib.contextmanager
def raising_on(number):
    """Make a signal raise KeyboardInterrupt. In a background job, even SIGINT does not."""
    previous = signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(number, previous)
