"""A user's algorithm, races and targets on the command line."""

import json
import logging
import sys

import pytest

MODULE = """
import ctlea

def mine(problem, size=4):
    toolbox = ctlea.make_toolbox(problem)
    toolbox.register("select", lambda population, count: population[:size])
    return toolbox

def failing(problem):
    toolbox = ctlea.make_toolbox(problem)
    toolbox.register("select", lambda population, count: 1 / 0)
    return toolbox

def broken(problem):
    return {}["key"]
"""


@pytest.fixture
def solve(run, write, monkeypatch):
    monkeypatch.setattr("sys.path", [*sys.path])
    write(MODULE, "own.py")
    write("".join(f"{x} {y}\n" for x in range(12) for y in range(x)), "k12.edges")
    return lambda flags: run(f"solve k12.edges --seed 1 {flags}")


def test_a_factory_gets_its_options(solve):
    flags = "--algorithm own:mine --option size=3 --option max_generations=2"
    answer = json.loads(solve(f"--colors 5 {flags} --json").out)
    assert (answer["algorithm"], answer["generations"], answer["compiled"]) == ("mine", 2, False)


@pytest.mark.parametrize("names", ["own:mine,sat", "own:mine --algorithm sat"])
def test_several_algorithms_race(solve, names):
    answer = json.loads(solve(f"--colors 3 --algorithm {names} --json").out)
    assert (answer["algorithm"], answer["status"]) == ("mine + sat", "unsatisfiable")


def test_a_failure_names_its_line_and_keeps_the_best_so_far(solve):
    done = solve("--colors 5 --algorithm own:failing --json")
    assert (done.status, json.loads(done.out)["stopped_by"]) == (1, "error")
    assert "ZeroDivisionError: division by zero (in <lambda>, line 11)" in done.err
    done = solve("--colors 5 --algorithm own:broken")
    assert (done.status, "KeyError: 'key' (in broken, line 15)" in done.err) == (2, True)
    assert "did you mean 'mine'" in solve("--algorithm own:mien").err


def test_a_target_stops_the_run(solve):
    assert json.loads(solve("--target 12 --json").out)["stopped_by"] == "target"
    assert solve("--target 12").status == 0


def test_verbose_says_what_auto_chose(solve, caplog):
    logger = logging.getLogger("ctlea")
    level = logger.level
    try:
        solve("--colors 12 --verbose")
    finally:
        logger.setLevel(level)
    assert 'auto takes the row "a colouring"' in caplog.text
