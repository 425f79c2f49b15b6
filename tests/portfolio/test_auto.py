"""`auto`, and the search for the fewest colours."""

import contextlib
import itertools
import logging
import random
import signal

import networkx
import numpy as np
import pytest

import ctlea
from ctlea.algorithms import ALGORITHMS
from ctlea.complete.sat.search import SatSearch
from ctlea.operators.engine.context import Context
from ctlea.portfolio import auto, table, ties
from ctlea.portfolio.repair import repair
from ctlea.problems import ExamTimetable, GraphColoring, Queens, model_rb
from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.global_constraints import Global
from ctlea.running.incumbent import Incumbent
from ctlea.running.watch import Watch
from helpers import ROOT, outcome, pigeons, raising_on, random_problem, row_of, without_opening


def test_it_chooses_by_structure():
    def first(problem):
        return next(iter(row_of(problem).shares))

    assert first(model_rb(20)) == "ulsa"
    assert first(GraphColoring(networkx.petersen_graph(), 3)) == "memetic"
    assert first(GraphColoring(networkx.cycle_graph(5000), 3)) == "tabu"
    assert first(Queens(10)) == "mac"


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_a_race_ends_at_the_first_answer(workers):
    problem = model_rb(40, seed=1)
    result = ctlea.solve(problem, seed=1, workers=workers)
    assert (result.status, result.stopped_by) == ("solved", "solution")
    if workers == 1:
        assert outcome(ctlea.solve(problem, seed=1, workers=1)) == outcome(result)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_race_agrees_with_brute_force_without_the_opening(workers, monkeypatch):
    without_opening(monkeypatch)
    monkeypatch.setattr(auto, "MAX_VALUES_TO_REPAIR_ALONE", -1)
    for seed in range(30):
        problem, solutions = random_problem(seed, wide=seed % 4 == 3)
        result = ctlea.solve(problem, seed=seed, workers=workers)
        assert result.assignment in solutions if solutions else result.status == "unsatisfiable"


@pytest.mark.parametrize("workers", [1, 2])
def test_sat_races_beside_the_kernels(workers, monkeypatch):
    chain = networkx.Graph()  # each diamond passes a colour on, and the last edge forbids that
    for x in range(0, 180, 3):
        chain.add_edges_from(itertools.combinations([x, x + 1, x + 2], 2))
        chain.add_edges_from([(x + 1, x + 3), (x + 2, x + 3)])
    chain.add_edge(0, 180)
    row = table.Row("all", lambda _: True, {"tabu": 0.5, "sat": 0.5}, max_clauses_to_open=0)
    monkeypatch.setattr(table, "TABLE", [row])
    result = ctlea.solve(GraphColoring(chain, 3), seed=1, workers=workers)
    assert (result.proof, len(result.violated)) == ("sat", 1)


def test_an_interrupt_whose_exception_is_lost_still_stops_the_run():
    def swallow(_):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    with raising_on(signal.SIGINT):
        assert ctlea.solve(pigeons(16), "sat", progress=swallow).stopped_by == "interrupt"


@pytest.mark.parametrize("algorithm", ["auto", "sat"])
def test_an_interrupt_gives_the_cheapest_so_far_which_progress_has_shown(algorithm):
    problem, shown = ctlea.Problem(), []
    for x in range(60):
        problem.add_variable(x, range(3))
    for edge in networkx.gnp_random_graph(60, 0.5, seed=1).edges:
        problem.add_all_different(edge, cost=0.5)

    def interrupt(progress):
        if progress.cost is not None:
            shown.append(progress.cost)
            raise KeyboardInterrupt

    result = ctlea.solve(problem, algorithm, seed=1, time_limit=60, progress=interrupt)
    assert (result.status, result.stopped_by, result.optimal) == ("solved", "interrupt", False)
    assert result.cost == problem.cost(result.assignment) <= shown[0]


def test_seeds_vary_the_solution():
    problem = ctlea.Problem()
    for name in "abc":
        problem.add_variable(name, range(10))
    problem.add_constraint(["a", "b"], lambda a, b: a < b)
    problem.add_all_different(["a", "b", "c"])
    found = {tuple(ctlea.solve(problem, seed=seed).assignment.values()) for seed in range(200)}
    assert len(found) > 130  # of 360, where 200 even draws would give 154


def test_a_long_thin_problem_is_minimised_by_elimination():
    problem = ctlea.Problem()
    for x in range(201):
        problem.add_variable(x, range(2))
    for x in range(201):
        problem.add_all_different([x, (x + 1) % 201], cost=2 + abs(x - 77))
    result = ctlea.solve(problem, seed=1)
    assert (result.cost, result.proof, result.optimal) == (2, "elimination", True)


def test_an_over_constrained_problem_gets_its_best_assignment():
    timetable = ExamTimetable({"s1": ["a", "b", "c", "d"], "s2": ["c", "d", "e"]}, 3)
    result = ctlea.solve(timetable, seed=1)
    assert (result.status, result.proof) == ("unsatisfiable", "clique")
    (violation,) = result.violated
    assert violation.name == "clash"
    assert list(timetable.clashes(result.assignment)) == [violation.variables]


@pytest.mark.parametrize("cliques", [1, 20])
def test_kernels_find_the_best_assignment_in_turn_and_side_by_side(cliques):
    """Each clique of six needs one clash. With one clique, that meets the known floor."""
    too_hard_for_repair = networkx.random_regular_graph(11, 300, seed=1)
    parts = [networkx.complete_graph(6)] * cliques + [too_hard_for_repair]
    problem = GraphColoring(networkx.disjoint_union_all(parts), 5)
    for workers in (1, 2):
        result = ctlea.solve(problem, seed=1, workers=workers)
        assert (result.status, result.proof) == ("unsatisfiable", "clique")
        assert len(problem.violated(result.assignment)) == cliques
        assert result.found_by in ("tabu", "breakout")


def test_the_best_assignment_may_use_values_that_no_solution_could():
    problem = ctlea.Problem()
    for x in range(6):
        problem.add_variable(x, range(4))
    for x in range(5):
        problem.add_constraint([x, x + 1], lambda a, b: a < b, name=f"step {x}")
    result = ctlea.solve(problem, seed=1)
    assert (result.status, len(result.violated)) == ("unsatisfiable", 1)


def chromatic_number(graph):
    def colourable(k):
        labels = itertools.product(range(k), repeat=len(graph))
        return any(all(label[u] != label[v] for u, v in graph.edges) for label in labels)

    return next(filter(colourable, itertools.count()))


@pytest.mark.kernels
def test_fewest_colours_agree_with_brute_force():
    proofs = set()
    graphs = [networkx.gnp_random_graph(n, 0.5, seed=s) for n in (0, 1, 6, 7) for s in range(5)]
    for graph in [*graphs, networkx.cycle_graph(7)]:
        result = ctlea.solve(GraphColoring(graph), seed=1)
        assert result.colors == result.colors_lower_bound == chromatic_number(graph)
        assert set(result.assignment.values()) == set(range(1, result.colors + 1))
        proofs.add(result.proof)
    assert proofs == {"clique", "sat"}


def test_fewest_colours_with_lists_and_distances():
    triangle = np.array([[0, 1], [0, 2], [1, 2]], np.int32)
    assert ctlea.solve(GraphColoring(EdgeList("abc", triangle, np.array([2, 3, 4])))).colors == 6
    path = networkx.path_graph(3)
    assert ctlea.solve(GraphColoring(path, allowed={0: [1, 4], 1: [1]})).colors == 4
    assert ctlea.solve(GraphColoring(path, allowed={0: [1], 1: [1]})).status == "unsatisfiable"


def test_a_long_domain_needs_no_table():
    assert ctlea.solve(Queens(300), seed=1).status == "solved"


def test_fewest_colours_checks_options_and_shares_one_budget():
    with pytest.raises(ctlea.InputError, match="popsize"):
        ctlea.solve(GraphColoring(networkx.path_graph(3)), "ctlea", popsize=-5)
    graph = GraphColoring(networkx.gnp_random_graph(30, 0.5, seed=1))
    result = ctlea.solve(graph, "fccdba", max_checks=20_000)
    assert (result.stopped_by, result.conflict_checks // 1000) == ("max_checks", 20)


@pytest.mark.parametrize(
    ("given", "meant"),
    [("timeout", "time_limit"), ("timelimit", "time_limit"), ("n_jobs", "workers")],
)
def test_a_keyword_of_another_library_is_answered_with_ours(given, meant):
    with pytest.raises(ctlea.InputError, match=f"{given}.*did you mean '{meant}'"):
        ctlea.solve(Queens(4), **{given: 1})


def test_the_manual_shows_the_table():
    page = (ROOT / "docs" / "internals.md").read_text().lower()
    for row in table.TABLE:
        shares = ", ".join(f"`{name}` {share:g}" for name, share in row.shares.items())
        assert f"| {row.problems.lower()} | {shares} |" in page


def test_every_row_of_the_table_names_algorithms_and_the_choice_is_logged(caplog):
    assert {name for row in table.TABLE for name in row.shares} <= ALGORITHMS.keys()
    with caplog.at_level(logging.INFO, "ctlea"):
        ctlea.solve(model_rb(10, seed=1), seed=1)
    assert '"random tables" of its table: ulsa 0.88' in caplog.text
    assert "10 free variables" in caplog.text


def test_problems_with_costs_and_rules_get_their_rows():
    def searches(problem):
        return " ".join(row_of(problem).shares)

    def priced(graph, values):
        problem, costs = ctlea.Problem(), np.arange(values**2).reshape(values, values) % 5
        for x in graph:
            problem.add_variable(x, range(values))
        for edge in graph.edges:
            problem.add_cost(edge, costs)
        return problem

    assert searches(priced(networkx.complete_graph(40), 20)) == "best_mix annealing mac sat"
    assert searches(priced(networkx.complete_graph(40), 4)) == "lns best_mix annealing mac sat"
    for size, expected in ((8, "annealing mac sat"), (30, "annealing sat")):
        permutation = priced(networkx.complete_graph(size), size)
        permutation.add_all_different(range(size))
        assert searches(permutation) == expected
    for days, expected in ((50, "annealing mac sat"), (1000, "annealing sat")):
        roster = priced(networkx.empty_graph(days), 3)
        roster.add_runs(range(days), [1, 2], shortest=2, longest=5)
        assert searches(roster) == expected
    assert row_of(roster).paces_every_copy


def exams_with_seats(schools, seats, slots=25):
    rng, pairs = random.Random(1), []
    for student in range(175 * schools):
        school, popularity = rng.randrange(schools), [1 / (k + 1) for k in range(15)]
        pairs += [(student, (school, exam)) for exam in {*rng.choices(range(15), popularity, k=5)}]
    return ExamTimetable(pairs, slots=slots, seats=seats)


@pytest.mark.parametrize("schools", [4, 12, 40])
def test_a_longer_limit_gives_the_same_run_and_no_search_waits_behind_sat(schools, monkeypatch):
    """A roomy timetable, which annealing solves at once and `sat` takes long to encode."""
    problem, sat_work = exams_with_seats(schools, seats=250 + 30 * schools), []
    monkeypatch.setattr(
        SatSearch, "__exit__", lambda sat, *_: sat_work.append(sat.work) or sat._solver.close()
    )
    runs = [ctlea.solve(problem, seed=1, workers=1, time_limit=t) for t in (20, 200, None)]
    assert runs[0].status == "solved"
    assert outcome(runs[0]) == outcome(runs[1]) == outcome(runs[2])
    assert max(sat_work, default=0) < 300_000_000


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("exams", [21, 400])
@pytest.mark.parametrize("extra", [{"seats": 600}, {"spread": [2, 1]}])
def test_sums_and_costs_do_not_spoil_the_best_assignment(exams, extra, workers):
    rng = random.Random(1)
    pairs = [(s, exam) for s in range(2 * exams) for exam in rng.sample(range(exams), 2)]
    problem = ExamTimetable(pairs + [("keen", exam) for exam in range(21)], 20, **extra)
    result = ctlea.solve(problem, seed=1, workers=workers)
    assert (result.status, len(result.violated)) == ("unsatisfiable", 1)


@pytest.mark.parametrize("kind", ["count", "rule"])
def test_repair_keeps_to_any_kind_of_constraint(kind):
    """Four tables of three, of which one starts with a guest too many."""
    problem = ctlea.Problem()
    for guest in range(12):
        problem.add_variable(guest, range(4))
    for at in range(4):
        if kind == "count":
            problem.add_count(range(12), at, "<=", 3)
        else:
            problem.add_rule(range(12), lambda keys, at: max((keys == at).sum() - 3, 0), args=(at,))
    start = {guest: guest % 4 for guest in range(12)} | {0: 1}
    result = ctlea.solve(problem, seed=1, initial=start)
    assert (result.status, result.found_by) == ("solved", "repair")
    assert sum(result.assignment[guest] != start[guest] for guest in start) <= 2


@pytest.mark.parametrize("algorithm", ["auto", "annealing", ["annealing", "tabu"]])
def test_merging_and_setting_up_are_off_the_clock(algorithm, monkeypatch):
    problem, readings, watches = Queens(30), [], []
    problem.add_sum(range(30), ">=", 3, cost=1)
    problem.add_cost([0, 1], lambda a, b: a * b % 7)
    enter = Watch.__enter__
    monkeypatch.setattr(Watch, "__enter__", lambda watch: watches.append(watch) or enter(watch))
    without_opening(monkeypatch)

    def timed(function):
        def call(*arguments):
            before, made = watches[0].seconds, function(*arguments)
            readings.append(watches[0].seconds - before)
            return made

        return call

    monkeypatch.setattr(ties, "_Groups", timed(ties._Groups))
    monkeypatch.setattr(Context, "__init__", timed(Context.__init__))
    ctlea.solve(problem, algorithm, seed=1, workers=1, time_limit=0.3)
    assert len(readings) >= 2
    assert set(readings) == {0}


def test_sat_goes_on_minimising_a_files_objective(write, monkeypatch):
    text = """<instance format="XCSP3" type="COP">
      <variables> <array id="x" size="[9]"> 0..20 </array> </variables>
      <constraints> <allDifferent> x[] </allDifferent> </constraints>
      <objectives> <minimize type="maximum"> x[] </minimize> </objectives>
    </instance>"""
    problem = ctlea.load(write(text, "least.xml"))
    row = row_of(problem)._replace(shares={"sat": 1}, max_clauses_to_open=0)
    monkeypatch.setattr(table, "TABLE", [row])
    result = ctlea.solve(problem, seed=1, workers=1)
    assert (result.cost, result.proof) == (8, "sat")


def test_repair_gives_up_on_rules_that_are_too_slow_to_score(monkeypatch):
    problem, calls = ctlea.Problem(), []
    for x in range(30):
        problem.add_variable(x, range(1000))
    for x in range(30):
        problem.add_rule(range(30), lambda keys, x: 1 + keys[x] % 2, args=(x,))
    violation = Global.violation
    monkeypatch.setattr(Global, "violation", lambda *a: calls.append(1) or violation(*a))
    incumbent = Incumbent(problem, Watch(60, None))
    repair(incumbent, 1, least_violations=0, patience=1000)
    assert len(incumbent.offered.violated) == 30
    assert len(calls) < 30_000  # One step would take 120,000.
