"""Three small puzzles, each as a newcomer's whole program: `puzzles.py SOLVER PUZZLE SEED`.

A puzzle is its domains, groups that must all differ, and rules on the gap between two variables.
"""

import itertools
import json
import sys

SUDOKU = "800000000003600000070090200050007000000045700000100030001000068008500010090000400"
HOUSES = (
    "red green ivory yellow blue",
    "English Spanish Ukrainian Norwegian Japanese",
    "coffee tea milk juice water",
    "OldGold Kools Chesterfield LuckyStrike Parliament",
    "dog snails fox horse zebra",
)
TOGETHER = (
    "English red,Spanish dog,coffee green,Ukrainian tea,OldGold snails,Kools yellow,"
    "LuckyStrike juice,Japanese Parliament"
)
NEXT_DOOR = "Chesterfield fox,Kools horse,Norwegian blue"


def queens():
    domains = {f"row {row}": range(10) for row in range(10)}
    pairs = itertools.combinations(range(10), 2)
    return domains, [list(domains)], [(f"row {a}", f"row {b}", "!=", b - a) for a, b in pairs]


def zebra():
    groups = [group.split() for group in HOUSES]
    domains = {name: range(1, 6) for group in groups for name in group}
    domains |= {"milk": range(3, 4), "Norwegian": range(1, 2)}
    rules = [(*pair.split(), "==", 0) for pair in TOGETHER.split(",")]
    rules += [(*pair.split(), "==", 1) for pair in NEXT_DOOR.split(",")]
    return domains, groups, [*rules, ("green", "ivory", "after", 1)]


def sudoku():
    cells = list(itertools.product(range(9), repeat=2))
    given = dict(zip(cells, map(int, SUDOKU), strict=True))
    domains = {f"{r} {c}": range(n, n + 1) if n else range(1, 10) for (r, c), n in given.items()}
    keys = (lambda r, c: r, lambda r, c: c, lambda r, c: r // 3 * 3 + c // 3)
    groups = [[f"{r} {c}" for r, c in cells if key(r, c) == i] for key in keys for i in range(9)]
    return domains, groups, []


def holds(a, b, sign, gap):
    return a == b + gap if sign == "after" else (abs(a - b) == gap) == (sign == "==")


def is_solution(puzzle, values):
    domains, groups, rules = puzzle
    return (
        all(values[name] in domain for name, domain in domains.items())
        and all(len({values[name] for name in group}) == len(group) for group in groups)
        and all(holds(values[x], values[y], *rule) for x, y, *rule in rules)
    )


def with_ctlea(domains, groups, rules, seed):
    import ctlea

    problem = ctlea.Problem()
    for name, domain in domains.items():
        problem.add_variable(name, domain)
    for group in groups:
        problem.add_all_different(group)
    for x, y, *rule in rules:
        problem.add_constraint([x, y], lambda a, b, rule=rule: holds(a, b, *rule))
    return ctlea.solve(problem, seed=seed).assignment


def with_cpsat(domains, groups, rules, seed):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    v = {name: model.new_int_var(domain[0], domain[-1], name) for name, domain in domains.items()}
    for group in groups:
        model.add_all_different(v[name] for name in group)
    for x, y, sign, gap in rules:
        if sign == "!=":
            model.add(v[x] - v[y] != gap)
            model.add(v[y] - v[x] != gap)
        else:
            gaps = cp_model.Domain.from_values([gap] if sign == "after" else [-gap, gap])
            model.add_linear_expression_in_domain(v[x] - v[y], gaps)
    solver = cp_model.CpSolver()
    solver.parameters.random_seed = seed
    solver.solve(model)
    return {name: solver.value(variable) for name, variable in v.items()}


PUZZLES = {"queens": queens, "zebra": zebra, "sudoku": sudoku}

if __name__ == "__main__":
    solver, name, seed = sys.argv[1:]
    print(
        json.dumps({"ctlea": with_ctlea, "cp-sat": with_cpsat}[solver](*PUZZLES[name](), int(seed)))
    )
