"""Every search on every kind of constraint, a user's own too, against brute force."""

import pytest
from kind_problems import MAKERS, mixed_case, random_case

import ctlea
from ctlea.algorithms import ALGORITHMS, features_of
from ctlea.complete.elimination import eliminate
from ctlea.complete.mac import Mac
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import NEVER
from ctlea.running.incumbent import Incumbent
from ctlea.running.watch import Watch
from helpers import JIT_OFF

SMALL = {
    "ctlea": {"popsize": 20},
    "stlea": {"popsize": 20},
    "memetic": {"steps": 50},
    "annealing": {"steps": 500},
}


def assert_right_or_refused(algorithm, case, seed):
    """A search that cannot prove is told the least cost, and has to reach it."""
    problem, proves = case.problem, ALGORITHMS[algorithm].proves
    if not features_of(problem) <= {*ALGORITHMS[algorithm].handles}:
        with pytest.raises(
            ctlea.InputError, match=f"^{algorithm} cannot search .*(sums|rules|costs)"
        ):
            ctlea.solve(problem, algorithm)
        return
    has_costs = "costs" in features_of(problem)
    options = {"seed": seed, "time_limit": 60, **SMALL.get(algorithm, {})}
    if not (proves or case.solutions):
        options["time_limit"] = 0.01
    elif not proves and has_costs:
        options["target"] = float(case.least)
    result = ctlea.solve(problem, algorithm, **options)
    values = tuple(result.assignment[x] for x in problem.variables)
    assert (result.status == "solved") == (values in case.solutions) == (not result.violated)
    if not case.solutions:
        assert result.status == "unsatisfiable" or (result.status == "unknown" and not proves)
        return
    assert result.status == "solved"
    if has_costs:
        assert result.cost == case.solutions[values] == case.least
        assert result.optimal or not proves


def assert_listed_and_counted(case):
    problem = case.problem
    assert sorted(tuple(each.values()) for each in ctlea.solutions(problem)) == sorted(
        case.solutions
    )
    assert ctlea.count(problem) == len(case.solutions)
    assert bool(ctlea.explain(problem)) != bool(case.solutions)
    if not Context(problem, 0).compiled.infeasible:  # With so few, count and solutions use sat.
        counter, lister = (Mac(Context(problem, 0), True, listing) for listing in (False, True))
        counter.advance(NEVER)
        lister.advance(NEVER)
        decode = lister.context.compiled.assignment
        assert counter.solutions == len(case.solutions)
        assert sorted(tuple(decode(row).values()) for row in lister.take()) == sorted(
            case.solutions
        )


def assert_eliminated(case, seed):
    with Watch(60, None) as watch:
        incumbent = Incumbent(case.problem, watch)
        assert eliminate(incumbent, seed, watch)
    assert bool(incumbent.proof) != bool(case.solutions)
    assert not case.solutions or (incumbent.offered.total or 0) == case.least


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_search_on_every_kind(algorithm):
    for seed, kind in enumerate(MAKERS):
        assert_right_or_refused(algorithm, random_case(seed, [kind], variables=4), seed)
        assert_right_or_refused(algorithm, random_case(seed, [], [kind, kind], variables=4), seed)


@pytest.mark.kernels
def test_random_models_of_all_kinds_together():
    for seed in range(6 if JIT_OFF else 120):
        case = mixed_case(seed)
        for algorithm in ("auto", "sat", "mac", "annealing"):
            assert_right_or_refused(algorithm, case, seed)
        assert_eliminated(case, seed)
        if len(case.solutions) < 100:
            assert_listed_and_counted(case)
