"""The XCSP3 writer, against our reader and the official checker."""

import importlib.util
import itertools
import random
import shutil
import subprocess
from pathlib import Path

import pytest

import ctlea
from ctlea.problems import Queens, Sudoku
from ctlea.problems.formats.solutions import instantiation
from ctlea.problems.formats.xcsp import additive
from ctlea.problems.problem import model_of
from helpers import FIXTURES, random_problem

pytestmark = pytest.mark.filterwarnings("ignore:XCSP3 needs these values numbered")


def words():
    problem = ctlea.Problem()
    for name in ("eq", "a b", "7"):
        problem.add_variable(name, ["red", "green", "E"])
    problem.add_variable("number", range(2))
    problem.add_all_different(["eq", "a b"])
    problem.add_constraint(["a b", "7"], lambda a, b: a < b)
    return problem


def mixed():
    problem = ctlea.Problem()
    problem.add_variable("v1", [0, "0", None])
    problem.add_variable((1, 2), ["0", 5])
    problem.add_variable("idle", [3, 1])
    problem.add_all_different(["v1", (1, 2)])
    return problem


PROBLEMS = {
    "symbols": words,
    "mixed values": mixed,
    "queens": lambda: Queens(6),
    "sudoku": lambda: Sudoku("1" + "." * 15),
    "graph": lambda: ctlea.load(FIXTURES / "small.col", 3),
    "nogoods": lambda: ctlea.load(FIXTURES / "small.csp"),
    "xcsp2": lambda: ctlea.load(FIXTURES / "small2.xml"),
    "xcsp3": lambda: ctlea.load(FIXTURES / "small3.xml"),
}


def test_random_problems_keep_their_solutions(tmp_path):
    for seed in range(120):
        problem, solutions = random_problem(seed)
        ctlea.save(problem, tmp_path / "out.xml")
        again = ctlea.load(tmp_path / "out.xml")
        assert ctlea.count(again) == len(solutions)
        assert not any(map(again.violated, solutions))


@pytest.mark.parametrize("suffix", ["xml", "xml.gz", "xml.bz2", "xml.xz", "xml.lzma"])
def test_any_names_and_values_keep_their_count(suffix, tmp_path):
    for make in PROBLEMS.values():
        ctlea.save(make(), tmp_path / f"out.{suffix}")
        assert ctlea.count(ctlea.load(tmp_path / f"out.{suffix}")) == ctlea.count(make()) > 0


def test_a_failed_write_loses_nothing(write):
    path = write("precious")
    with pytest.raises(ctlea.InputError, match="no variables"):
        ctlea.save(ctlea.Problem(), path)
    with pytest.raises(ctlea.InputError, match="cannot write"):
        ctlea.save(Queens(4), path / "below")
    assert path.read_text() == "precious"


@pytest.fixture(scope="module")
def checker():
    package = importlib.util.find_spec("pycsp3")
    if not package or not shutil.which("java"):
        pytest.skip("the official checker needs Java and pycsp3")
    jar = next(Path(package.origin).parent.rglob("ACE-*.jar"))

    def accepts(instance, output):
        command = [
            "java",
            "-cp",
            jar,
            "org.xcsp.parser.callbacks.SolutionChecker",
            instance,
            output,
            "-cm",
        ]
        lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
        return any(line.startswith("OK") for line in lines)

    return accepts


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_official_checker_accepts_our_instances_and_solutions(name, checker, tmp_path, write):
    ctlea.save(PROBLEMS[name](), tmp_path / "out.xml")
    problem = ctlea.load(tmp_path / "out.xml")

    def output(assignment):
        return write(
            f"s SATISFIABLE\nv {instantiation(model_of(problem), assignment)}\n", "out.txt"
        )

    assert checker(tmp_path / "out.xml", output(ctlea.solve(problem).assignment))
    if name == "queens":
        assert not checker(tmp_path / "out.xml", output(dict.fromkeys(problem.variables, 0)))


def test_symbols_beside_integers_keep_their_spelling(tmp_path):
    ctlea.save(words(), tmp_path / "out.xml")
    again = ctlea.load(tmp_path / "out.xml")
    assert (again.domain("x7"), again.domain("number")) == (("red", "green", "E"), (0, 1))
    with pytest.warns(ctlea.InputWarning, match="'0' as 2, None as 4"):
        ctlea.save(mixed(), tmp_path / "out.xml")


def with_sums(seed):
    rng, problem = random.Random(seed), ctlea.Problem()
    for name in "abcd":
        problem.add_variable(name, rng.sample(range(-1, 3), rng.randint(1, 4)))
    for _ in range(2):
        scope, operator = rng.sample("abcd", 3), rng.choice(["<", "<=", "==", "!=", ">=", ">"])
        factors = rng.choice([None, [rng.randint(-4, 4) / 2 for _ in scope]])
        if rng.random() < 0.5:
            problem.add_sum(scope, operator, rng.randint(-1, 4), coefficients=factors)
        else:
            values = rng.sample(range(-1, 3), rng.randint(1, 2))
            problem.add_count(scope, values, operator, rng.randint(0, 3), weights=factors)
    return problem


@pytest.mark.filterwarnings("ignore:.*it counts")
@pytest.mark.parametrize("few_tuples", [1, 1000])
def test_sums_and_counts_keep_their_solutions(few_tuples, tmp_path, monkeypatch):
    monkeypatch.setattr(additive, "MAX_TUPLES_OF_SUM", few_tuples)
    for seed in range(80):
        problem = with_sums(seed)
        ctlea.save(problem, tmp_path / "out.xml")
        again = ctlea.load(tmp_path / "out.xml")
        for values in itertools.product(*(each.values for each in model_of(problem).domains)):
            assignment = dict(zip("abcd", values, strict=True))
            assert bool(again.violated(assignment)) == bool(problem.violated(assignment))


def test_the_official_checker_reads_our_sums_and_counts(checker, tmp_path, write):
    problem = ctlea.Problem()
    for name in "abc":
        problem.add_variable(name, ["day", "night", "off"])
    for name in "xy":
        problem.add_variable(name, range(5))
    problem.add_count(list("abc"), "night", "==", 1)
    problem.add_count(list("abc"), ["day", "night"], "<", 4, weights=[1, 2, 2.5])
    problem.add_sum(["x", "y"], "!=", 0, coefficients=[2, -1])
    ctlea.save(problem, tmp_path / "out.xml")
    model = model_of(ctlea.load(tmp_path / "out.xml"))
    number = {"day": 5, "night": 6, "off": 7}
    for shifts, valid in [
        ("day night off", True),
        ("day off night", True),
        ("off day night", False),
    ]:
        assignment = dict(zip("abcxy", [*map(number.get, shifts.split()), 1, 1], strict=True))
        output = write(f"s SATISFIABLE\nv {instantiation(model, assignment)}\n", "out.txt")
        assert checker(tmp_path / "out.xml", output) == valid


def test_the_official_checker_reads_our_runs_and_keys(checker, tmp_path, write):
    problem = ctlea.Problem()
    for name in "abcde":
        problem.add_variable(name, range(6))
    problem.add_runs(list("abcde"), [0, 1, 2], shortest=2, longest=3)
    problem.add_distinct(list("abcde"), "<=", 4)
    problem.add_distinct(list("abc"), ">=", 2, key=lambda value: value // 2)
    problem.add_all_different(list("de"), key=lambda value: value % 2)
    ctlea.save(problem, tmp_path / "out.xml")
    for values, valid in [((3, 0, 1, 3, 4), True), ((3, 0, 3, 3, 4), False)]:
        line = instantiation(model_of(problem), dict(zip("abcde", values, strict=True)))
        output = write(f"s SATISFIABLE\nv {line}\n", "out.txt")
        assert checker(tmp_path / "out.xml", output) == valid


def test_a_cost_is_never_dropped(write):
    problem, path = Queens(4), write("precious")
    problem.add_cost([0], abs, name="corner")
    with pytest.raises(ctlea.InputError, match="cannot write the cost 'corner'"):
        ctlea.save(problem, path)
    assert path.read_text() == "precious"


def test_no_written_name_is_also_a_value(tmp_path):
    problem = ctlea.Problem()
    for name in ("a", "a_", 7):
        problem.add_variable(name, ["a", "x7"])
    ctlea.save(problem, tmp_path / "out.xml")
    assert ctlea.load(tmp_path / "out.xml").variables == ("a__", "a_", "x7_")
