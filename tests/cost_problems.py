"""Small random problems with every kind of cost and sum, and their answers by brute force."""

import itertools
import random

import ctlea

OPERATORS = ("<=", ">=", "==", "!=", "<", ">")
PRICES = {
    "small": lambda rng: rng.randint(1, 9),
    "negative": lambda rng: rng.randint(-9, 9),
    "decimal": lambda rng: rng.randint(-500, 999) / 100,
    "huge": lambda rng: rng.choice([1, 3, 10**15 + 1, -(10**15), 7 * 10**15]),
}


def random_problem(seed, ties=False):
    rng = random.Random(seed)
    price = list(PRICES.values())[seed % len(PRICES)]
    problem, names = ctlea.Problem(), list("abcdef")[: rng.randint(3, 6)]
    domains = {}
    for name in names:
        domains[name] = rng.choice([range(3), range(3), range(1, 5), (5, 0, 2), (1,), range(2)])
        problem.add_variable(name, domains[name])

    def table(scope, draw):
        entries = {row: draw() for row in itertools.product(*map(domains.get, scope))}
        return lambda *row: entries[row]

    for _ in range(rng.randint(1, 3) * ties):
        x, y = rng.sample(names, 2)
        pairs = zip(domains[x], rng.sample(domains[y], len(domains[y])), strict=False)
        problem.add_constraint([x, y], allowed=list(pairs))
    for _ in range(rng.randint(0, 4)):
        scope = rng.sample(names, rng.randint(1, 3))
        if len(scope) > 1 and rng.random() < 0.4:
            problem.add_all_different(scope[:2])
        elif len(scope) > 1 and rng.random() < 0.2:
            problem.add_distance(scope[:2], "<=", 2)
        else:
            problem.add_constraint(scope, table(scope, lambda: rng.random() < 0.8))
    for _ in range(rng.randint(1, 8)):
        scope = rng.sample(names, rng.randint(1, 3))
        problem.add_cost(scope, table(scope, lambda: price(rng)))
    for _ in range(rng.randint(0, 3)):
        problem.add_distance(rng.sample(names, 2), rng.choice(OPERATORS), 1, cost=price(rng))
    for _ in range(rng.randint(0, 3)):
        scope, cost = rng.sample(names, 3), rng.choice([None, price(rng)])
        if rng.random() < 0.5:
            value = rng.choice(domains[scope[0]])
            problem.add_count(scope, value, rng.choice(OPERATORS), rng.randint(1, 2), cost=cost)
        else:
            large = cost is None or abs(cost) < 100
            factors = [rng.choice([-2, 1, 1, 3, 40 * large]) for _ in scope]
            bound = rng.choice([2, 4, 4.5, 9])
            problem.add_sum(scope, rng.choice(OPERATORS), bound, coefficients=factors, cost=cost)
    return problem


def assignments(problem):
    """Each label of the user's variables, with its assignment."""
    domains = [list(enumerate(problem.domain(name))) for name in problem.variables]
    for row in itertools.product(*domains):
        label, values = zip(*row, strict=True)
        yield label, dict(zip(problem.variables, values, strict=True))


def least_cost(problem):
    """None if there is no solution."""
    solutions = (each for _, each in assignments(problem) if not problem.violated(each))
    return min(map(problem.cost, solutions), default=None)
