"""The .wcsp, CELAR and Toronto readers, against the formats' definitions applied directly."""

import gzip
import math
import random
from itertools import combinations, product

import pytest

import ctlea
from ctlea.problems import InputError, InputWarning, Limits
from ctlea.problems.formats.costs import wcsp_functions
from ctlea.problems.formats.costs.wcsp import read_wcsp
from ctlea.problems.formats.source import Source

SIZES = (2, 3, 4, 3)


def wcsp(text, **limits):
    return read_wcsp(Source("f.wcsp", text, Limits(**limits)))


def random_function(rng, bound, shared):
    """A function's text, and its cost as a function of all the values."""
    scope = rng.sample(range(4), rng.randint(0, 4))
    x, y = rng.sample(range(4), 2)
    c, d, w = rng.randint(-1, 2), rng.randint(0, 2), rng.choice([1, 2, 3, bound])
    listed = " ".join(map(str, scope))
    match rng.randrange(9):
        case 0:
            keyword, miss = rng.choice(
                [
                    (">=", lambda v: v[y] + c - v[x]),
                    (">", lambda v: v[y] + c + 1 - v[x]),
                    ("<=", lambda v: v[x] - c - v[y]),
                    ("<", lambda v: v[x] - c + 1 - v[y]),
                    ("=", lambda v: abs(v[y] + c - v[x])),
                ]
            )
            text = f"2 {x} {y} -1 {keyword} {c} {d}"
            return text, lambda v: max(miss(v), 0) if miss(v) <= d else math.inf
        case 1:
            text = f"2 {x} {y} -1 disj {c} {d} {w}"
            return text, lambda v: 0 if v[x] >= v[y] + d or v[y] >= v[x] + c else w
        case 2:

            def special(v):
                apart = v[x] >= v[y] + d or v[y] >= v[x] + c
                if v[x] > 2 or v[y] > 1 or (v[x] < 2 and v[y] < 1 and not apart):
                    return math.inf
                return w * (v[x] == 2) + 4 * (v[y] == 1)

            return f"2 {x} {y} -1 sdisj {c} {d} 2 1 {w} 4", special
        case 3:
            text = f"{len(scope)} {listed} -1 salldiff var {w}"
            return text, lambda v: w * (len(scope) - len({v[i] for i in scope}))
        case 4:
            text = f"{len(scope)} {listed} -1 salldiff dec {w}"
            return text, lambda v: w * sum(v[i] == v[j] for i, j in combinations(scope, 2))
        case 5:
            text = f"2 {x} {y}-1 alldiff {rng.choice(['0', '0 0'])}"
            return text, lambda v: math.inf if v[x] == v[y] else 0
        case 6 if shared:
            number = rng.randrange(len(shared))
            first, default, table = shared[number]
            scope = [{1: 3, 3: 1}.get(i, i) for i in first]  # these two have domains of one size
            text = f"{len(scope)} {' '.join(map(str, scope))} 77 -{number + 1}"
            default = 77 if len(scope) > 3 else default
            return text, lambda v: table.get(tuple(v[i] for i in scope), default)
    costs = [0, 0, 1, 2, 5, bound, 10**30]
    rows = [(tuple(rng.choices([0, 1], k=len(scope))), rng.choice(costs)) for _ in range(4)]
    default, table, sign = rng.choice(costs[:-1]), dict(rows), rng.choice([1, -1])
    if sign * len(scope) < 0:
        shared.append((scope, default, table))
    lines = [" ".join(map(str, [*row, cost])) for row, cost in rows]
    text = "\n".join([f"{sign * len(scope)} {listed} {default} 4", *lines])
    return text, lambda v: table.get(tuple(v[i] for i in scope), default)


@pytest.mark.parametrize("sparse", [False, True])
def test_wcsp_costs_follow_the_definition(sparse, monkeypatch):
    if sparse:
        monkeypatch.setattr(wcsp_functions, "_is_sparse", lambda *_: True)
    feasible = 0
    for seed in range(120):
        rng, shared = random.Random(seed), []
        bound = rng.choice([1, 6, 12, 2**55 + 1])
        texts, rules = zip(*(random_function(rng, bound, shared) for _ in range(3)), strict=True)
        problem = wcsp("\n".join([f"name 4 4 3 {bound}", "2 -3 4 3", *texts]))
        for values in product(*map(range, SIZES)):
            assignment, total = (
                dict(zip("0123", values, strict=True)),
                sum(r(values) for r in rules),
            )
            assert (not problem.violated(assignment)) == (total < bound)
            if total < bound:
                feasible += 1
                assert problem.cost(assignment) == total
    assert feasible > 1000


def test_the_upper_bound_limits_the_total_of_the_files_own_costs():
    problem = wcsp("two 2 2 2 10\n2 2\n1 0 0 1\n1 5\n1 1 0 1\n1 5\n")
    problem.add_cost(["0"], lambda _: 100)
    assert problem.violated({"0": 1, "1": 0}) == []
    assert [each.name for each in problem.violated({"0": 1, "1": 1})] == ["upper_bound"]
    assert problem.cost({"0": 1, "1": 1}) == 110


def test_a_long_clause_needs_no_table():
    scope = " ".join(map(str, range(60)))
    problem = wcsp(f"clause 60 2 1 9\n{'2 ' * 60}\n60 {scope} 0 1\n{'0 ' * 60} 3")
    zeros = dict.fromkeys(problem.variables, 0)
    assert (problem.cost(zeros), problem.cost({**zeros, "7": 1})) == (3, 0)


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ("2 0 1 0 2\n0 0 1\n", "line 4: the file ends where 2 tuples"),
        ("2 0 5 0 0", "line 3: expected a variable from 0 to 1, not '5'"),
        ("2 0 1 0 2\n0 0 1\n0 2 1", "line 5: expected a value of variable 1, from 0 to 1"),
        ("1 0 0 1\n0 -4", "line 4: expected a cost of 0 or more, not '-4'"),
        ("1 0 0 1\n0 1.5", "line 4: expected a cost of 0 or more, not '1.5'"),
        ("2 0 0 0 0", "line 3: .* lists a variable twice"),
        ("2 0 1 0 -1", "line 3: there is no shared table 1"),
        ("2 0 1 -1 sgcc var 1", "line 3: the cost function 'sgcc' is not supported"),
        ("2 0 1 -1 alldiff 1 0", "excepted values"),
        ("1 0 -1 < 0 0", "needs two variables"),
        ("1 0 0 0\n1 1 0 0", "line 4: the file goes on after the 1 functions"),
    ],
)
def test_a_bad_wcsp_is_refused_with_its_line(functions, message):
    with pytest.raises(InputError, match=message):
        wcsp(f"bad 2 2 1 9\n2 2\n{functions}")


def test_a_wcsp_keeps_to_the_limits():
    with pytest.raises(InputError, match=r"line 1: .* limit variables"):
        wcsp("big 99999999999 2 0 9\n2")
    with pytest.raises(InputError, match=r"line 3: .* limit table_size"):
        wcsp("big 2 2 1 9\n-900000 -900000\n2 0 1 -1 < 0 0")


def test_a_wcsp_is_known_by_its_content(write):
    text = "# by hand\r\nmy model 1 2 1 9\r\n2\r\n1\t0 0 1 # one tuple\r\n1 4\r\n"
    assert ctlea.load(write(gzip.compress(text.encode("utf-16")))).cost({"0": 1}) == 4


CELAR = {
    "DOM.TXT": "0 4 10 20 30 40\n1 3 10 20 30\n",
    "Var.txt": " 1 1 10 0\n 2 0 20 2\n 7 1 99 1\n\0",
    "ctr.txt": "1 2 C > 10 1\r\n2 7 D = 10 0\r\n7 1 L > 9 4\r\n",
    "cst.txt": "Objective: the least cost, with\n a1 = 1000, A4=1\n b1 = 50\n b2 =  7 (mobile)",
}


def celar(write, **changed):
    files = {name: changed.get(name[:3].lower(), text) for name, text in CELAR.items()}
    paths = [write(text, name) for name, text in files.items() if text is not None]
    return ctlea.load(paths[0].parent)


def test_celar_costs_follow_the_definition(write):
    problem = celar(write)
    for a, b, c in product((10, 20, 30), (10, 20, 30, 40), (10, 20, 30)):
        assignment = {"1": a, "2": b, "7": c}
        assert (not problem.violated(assignment)) == (a == 10 and abs(b - c) == 10)
        assert problem.cost(assignment) == 1000 * (abs(a - b) <= 10) + (a == c) + 7 * (b != 20) + 50


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"dom": None}, "has no dom.txt"),
        ({"cst": None}, "Var.txt, line 2: this needs the cost b2"),
        ({"cst": "b1 = 1\nb2 = 1,000"}, "cst.txt, line 2: expected a cost for b2"),
        ({"dom": "0 4 10 20"}, "DOM.TXT, line 1: expected 'DOMAIN COUNT'"),
        ({"var": "1 1\n1 0"}, "line 2: the variable '1' is declared twice"),
        ({"var": "1 5"}, "line 1: DOM.TXT has no domain 5"),
        ({"ctr": "\n1 3 C > 4"}, "ctr.txt, line 2: Var.txt has no link 3"),
        ({"ctr": "1 2 C < 4"}, "line 1: expected 'LINK LINK"),
        ({"ctr": "1 2 C > 4 5"}, "a weight is 0 to 4"),
    ],
)
def test_a_bad_celar_folder_is_refused_with_file_and_line(write, changed, message):
    with pytest.raises(InputError, match=message):
        celar(write, **changed)


def test_a_link_fixed_outside_its_domain_is_pointed_out(write):
    with pytest.warns(InputWarning, match="link 7 is fixed at 99"):
        celar(write, var="1 1\n2 1\n7 1 99 0")


@pytest.mark.filterwarnings("error")
def test_a_celar_objective_in_prose_is_not_dropped_silently(write):
    hard = {"var": "1 1\n2 1", "ctr": "1 2 C > 10"}
    with pytest.warns(InputWarning, match="cst.txt, line 2: the objective is not read"):
        celar(write, **hard, cst="\nObjective :\n  minimize the greatest assigned value")
    fewest = celar(write, **hard, cst="Objective : the minimal number of\nused values")
    low, *_, high = fewest.domain("1")
    assert [fewest.cost({"1": low, "2": other}) for other in (low, high)] == [1, 2]
    assert ctlea.count(celar(write, **hard, cst="")) == 2
    celar(write)


def test_toronto_costs_count_each_students_pairs(write):
    path = write("0001 0002 0010 \r\n\r\n0002 0001 0001\r\n0008\r\n", "small.stu")
    problem = ctlea.load(path, slots=8)
    assert problem.cost({"1": 1, "2": 3, "10": 8, "8": 1}) == 2 * 8 + 1
    assert problem.clashes({"1": 1, "2": 1, "10": 8, "8": 1}) == {("1", "2"): [1, 3]}
    with pytest.raises(InputError, match="--slots"):
        ctlea.load(path)
    with pytest.raises(InputError, match="line 2: expected an exam's number, not 'x3'"):
        ctlea.load(write("1 2\n1 x3\n", "bad.stu"), slots=3)


def test_the_public_instances_load(instances):
    folder = instances / "costs"
    assert len(ctlea.load(folder / "celar" / "graph07").variables) == 400
    assert len(ctlea.load(folder / "wcsp" / "lipa30a_invalldiff.wcsp.xz").variables) == 30
    assert len(ctlea.load(folder / "toronto" / "ute-s-92.stu", slots=10).variables) == 184


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("p 5 2 2 100\n2 2 2 2 2\n-4 0 1 2 3 1 1\n1 1 1 1 50\n4 1 2 3 4 7 -1\n", 8),
        ("p 3 2 4 100\n2 2 2\n-1 0 1 0\n-1 1 1 -1\n-1 2 5 0\n1 0 5 -2\n", 12),
        ("p 4 2 3 100\n2 2 2 2\n-4 0 1 2 3 0 0\n-1 0 3 0\n1 1 3 -1\n", 6),
    ],
)
def test_shared_tables_are_numbered_and_filled_as_toulbar2_does(text, optimum, write):
    """The optima are those of pytoulbar2 1.4."""
    problem = ctlea.load(write(text, "p.wcsp"))
    assert min(map(problem.cost, ctlea.solutions(problem))) == optimum


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ("-2 0 1 0 1\n1 0 5\n2 0 4 0 -1\n0 0 0", "does not fit these variables"),
        ("-4 0 1 2 3 1 0\n-4 0 1 2 3 1 -1\n4 0 1 2 3 1 -2", "is itself a reuse"),
    ],
)
def test_a_reuse_that_toulbar2_would_garble_is_refused(functions, message):
    with pytest.raises(ctlea.InputError, match=message):
        wcsp(f"p 5 3 3 100\n2 2 2 2 3\n{functions}\n")
