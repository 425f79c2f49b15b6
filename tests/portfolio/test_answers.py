"""`solutions`, `count` and `explain` against brute force, on every kind of constraint."""

import itertools
import operator
import tracemalloc

import networkx
import numpy
import pytest

import cost_problems
import ctlea
from ctlea.complete import counting
from ctlea.complete.sat import listing, unsat_cores
from ctlea.problems import ExamTimetable, GraphColoring, Queens
from ctlea.running.watch import Watch
from helpers import pigeons, random_problem, solutions_of, without_opening

WCSP = "sums 3 3 3 4\n3 3 3\n1 0 0 2\n1 1\n2 2\n1 1 0 2\n1 1\n2 2\n1 2 1 2\n1 2\n2 3\n"


def small_problems(count):
    for seed in range(count):
        yield random_problem(seed)[0]
        yield cost_problems.random_problem(seed)


def listed(problem):
    return sorted(
        tuple(each[name] for name in problem.variables) for each in ctlea.solutions(problem)
    )


def variables(count, domain):
    problem = ctlea.Problem()
    for x in range(count):
        problem.add_variable(x, domain)
    return problem


@pytest.mark.parametrize("by_sat", [10**6, 3, 0])
def test_solutions_come_once_each_whichever_search_finds_them(by_sat, monkeypatch, write):
    monkeypatch.setattr(listing, "MOST_LISTED", by_sat)
    for problem in [*small_problems(20), ctlea.load(write(WCSP, "sums.wcsp"))]:
        expected = sorted(solutions_of(problem))
        assert listed(problem) == expected
        assert ctlea.count(problem) == len(expected)


def test_the_two_searches_share_a_listing_in_turns(monkeypatch):
    monkeypatch.setattr(counting, "TURN_WORK", 30_000)
    found = listed(Queens(8))
    assert len(found) == len(set(found)) == ctlea.count(Queens(8)) == 92


@pytest.mark.parametrize("by_sat", [10**6, 2])
def test_solutions_with_lazy_constraints(by_sat, monkeypatch):
    monkeypatch.setattr(listing, "MOST_LISTED", by_sat)
    problem = variables(4, range(4))
    for x in range(3):
        problem.add_constraint([x + 1, x], operator.le, lazy=True)
    assert listed(problem) == sorted(solutions_of(problem))


def test_solutions_at_the_edges():
    assert list(ctlea.solutions(ctlea.Problem())) == [{}]
    assert list(ctlea.solutions(variables(2, []))) == []
    with pytest.raises(ctlea.InputError, match="number of colours"):
        ctlea.solutions(GraphColoring(networkx.path_graph(3)))
    with pytest.raises(TimeoutError, match="at least 0 solutions"):
        list(ctlea.solutions(pigeons(16), time_limit=0.05))


def test_solutions_are_lazy_and_take_bounded_memory():
    problem = variables(30, range(10))
    problem.add_all_different(range(8))
    stream = ctlea.solutions(problem)
    problem.add_variable("late", [])  # too late to matter
    assert len({tuple(each.values()) for each in itertools.islice(stream, 5000)}) == 5000
    tracemalloc.start()
    try:
        assert sum(1 for _ in itertools.islice(stream, 40_000)) == 40_000
        assert tracemalloc.get_traced_memory()[1] < 12_000_000  # keeping them would take 50 MB
    finally:
        tracemalloc.stop()


def can_hold(problem, reasons):
    """By brute force over the declared domains."""
    model = problem._model
    for values in itertools.product(*(domain.values for domain in model.domains)):
        broken = problem.violated(dict(zip(model.names, values, strict=True)))
        if not any(
            b.name == r.name and {*b.variables} <= {*r.variables} for b in broken for r in reasons
        ):
            return True
    return False


def assert_explained(problem):
    reasons = ctlea.explain(problem)
    assert reasons.minimal
    assert bool(reasons) == (not solutions_of(problem))
    assert not reasons or not can_hold(problem, reasons)
    assert all(can_hold(problem, set(reasons) - {reason}) for reason in reasons)
    return reasons


def test_explanations_are_true_and_have_nothing_to_spare():
    sizes = [len(assert_explained(problem)) for problem in small_problems(90)]
    assert {0, 1, 2, 3} <= set(sizes)


def test_a_graph_is_explained_edge_by_edge():
    wheel = networkx.wheel_graph(6)
    wheel.add_edge(1, "spare")
    reasons = assert_explained(GraphColoring(wheel, 3))
    assert (len(reasons), reasons.clique) == (10, None)
    assert len(ctlea.explain(GraphColoring(networkx.mycielski_graph(5), 4))) == 71  # it is critical


def test_a_clique_is_named():
    exams = [f"exam {x}" for x in range(25)]
    reasons = ctlea.explain(ExamTimetable({"keen": exams, "other": ["exam 1", "art"]}, 24))
    assert (set(reasons.clique), reasons.minimal) == (set(exams), True)
    assert {frozenset(r.variables) for r in reasons} == set(
        map(frozenset, itertools.combinations(exams, 2))
    )
    problem = variables(4, range(4))
    problem.add_all_different([0, 1, 2], name="three")
    for x in range(4):
        problem.add_constraint([x], lambda value: value > 0, name=f"not zero {x}")
        problem.add_constraint([x, (x + 1) % 4], operator.ne, name=f"next {x}")
    problem.add_distance([1, 3], "!=", 0, name="across")
    assert assert_explained(problem).clique == (0, 1, 2, 3)


def test_a_shortage_is_explained_by_counting(monkeypatch):
    monkeypatch.setattr("ctlea.portfolio.explaining.FIRST_TRY_WORK", 10**6)
    problem = variables(49, range(7))
    for table in range(7):
        problem.add_count(range(49), table, "<=", 7, name=f"table {table}")
    problem.add_constraint([0, 1], operator.eq, name="couple")
    for guest in range(43):
        problem.add_constraint([guest], forbidden=[6], name="draught")
    reasons = ctlea.explain(problem)
    assert [r.name for r in reasons] == [f"table {t}" for t in range(6)] + ["draught"] * 43


def test_lazy_constraints_empty_domains_and_upper_bounds(write):
    problem = variables(3, range(3))
    for x in range(3):
        problem.add_constraint([x, (x + 1) % 3], operator.lt, lazy=True, name=f"step {x}")
    assert len(assert_explained(problem)) == 3
    assert ctlea.explain(variables(1, [])) == [("empty domain", (0,))]
    tight = WCSP.replace("3 3 3 4", "3 3 3 2").replace("1 0 0 2\n1 1\n", "1 0 1 2\n1 1\n")
    assert "upper_bound" in [r.name for r in assert_explained(ctlea.load(write(tight, "t.wcsp")))]


def test_a_stopped_explanation_is_true_and_says_so(monkeypatch):
    monkeypatch.setattr(unsat_cores.Cores, "shrink", lambda self: self._watch.stop("time_limit"))
    problem = GraphColoring(networkx.wheel_graph(6), 3)
    with pytest.warns(ctlea.InputWarning, match="may not be the least"):
        reasons = ctlea.explain(problem)
    assert not reasons.minimal
    assert not can_hold(problem, reasons)
    with pytest.raises(TimeoutError, match="neither"):
        ctlea.explain(pigeons(16), time_limit=0.05)


def test_auto_decides_what_sat_does_not_soon(monkeypatch):
    monkeypatch.setattr("ctlea.portfolio.explaining.FIRST_TRY_WORK", 0)
    assert ctlea.explain(Queens(6)) == []
    assert assert_explained(Queens(3))


def test_any_solution_ends_an_explanation_under_an_upper_bound(monkeypatch, write):
    """The least cost here is far too hard to prove, and is not what was asked."""
    monkeypatch.setattr(unsat_cores.Cores, "refute", lambda self, work: None)
    without_opening(monkeypatch)
    monkeypatch.setattr("ctlea.portfolio.explaining.worker_count", lambda _: 1)
    monkeypatch.setattr(Watch, "stop", lambda _, reason: pytest.fail(f"it ran to its {reason}"))
    edges = networkx.gnm_random_graph(150, 1500, seed=1).edges
    functions = "".join(f"2 {x} {y} 0 2\n0 0 1\n1 1 1\n" for x, y in edges)
    cut = write(f"cut 150 2 1500 1000\n{'2 ' * 150}\n{functions}", "cut.wcsp")
    assert ctlea.explain(ctlea.load(cut)) == []


def test_a_large_problem_is_searched_before_it_is_encoded(monkeypatch):
    monkeypatch.setattr("ctlea.portfolio.explaining.MAX_CLAUSES_BEFORE_AUTO", 0)
    assert len(assert_explained(Queens(3))) > 1
    monkeypatch.delattr(unsat_cores.Cores, "_encode")
    assert ctlea.explain(Queens(6)) == []


def test_a_run_stopped_before_any_search_breaks_few_constraints(monkeypatch):
    monkeypatch.setattr(
        "ctlea.portfolio.auto.run_sat", lambda *run: run[0].watch.stop("time_limit")
    )
    problem = variables(40, range(39))
    problem.add_all_different(range(40))
    assert len(ctlea.solve(problem, "sat").violated) < 50  # of 780


@pytest.mark.parametrize("seed", range(5))
def test_small_costs_count_beside_a_huge_penalty(seed):
    problem, random = variables(4, range(3)), numpy.random.default_rng(seed)
    for pair in itertools.combinations(range(4), 2):
        problem.add_cost(pair, numpy.sqrt(random.integers(2, 99, (3, 3))) / 10**7)
    problem.add_distance([0, 1], "!=", 1, cost=10**14)
    problem.add_sum([1, 2, 3], "<=", 3, cost=1e-7)
    least = min(map(problem.cost, ctlea.solutions(problem)))
    assert ctlea.solve(problem, seed=seed).cost == least
