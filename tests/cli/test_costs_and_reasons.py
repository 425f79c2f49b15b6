"""Costs, lists of solutions and explanations on the command line."""

import csv
import itertools
import json
import signal
import subprocess

import pytest

import ctlea
from ctlea.cli.competition import CompetitionLines
from helpers import COMMAND, pigeons

# Two variables of two values. The totals are 0,0: 5; 0,1: forbidden; 1,0: 4 + 3; 1,1: 4 + 0.
WCSP = "tiny 2 2 2 100\n2 2\n1 0 0 1\n1 4\n2 0 1 0 3\n0 0 5\n0 1 100\n1 0 3\n"
RING = "a b\nb c\nc d\nd e\ne a\ne tail\n"


def test_the_cost_in_every_form_and_back_through_verify(run, write):
    write(WCSP, "p.wcsp")
    result = json.loads(run("solve p.wcsp --json").out)
    assert (result["assignment"], result["cost"], result["optimal"]) == ({"0": 1, "1": 1}, 4, True)
    text, lines = run("solve p.wcsp").out, run("solve p.wcsp --xcsp3").out
    assert "cost 4: optimal" in text
    assert [line[-6:] for line in text.splitlines() if line.startswith("charged: ")] == ["(0): 4"]
    assert lines.splitlines()[-3:-1] == ["o 4", "s OPTIMUM FOUND"]
    for answer in (text, lines, json.dumps(result)):
        assert run("verify p.wcsp", write(answer)).out.endswith("\ncost 4.\n")
    done = run("verify p.wcsp", write("0 = 1\n1 = 0\n"))
    assert (done.status, done.out.count("charged: "), "cost 7" in done.out) == (0, 2, True)


def test_o_lines_only_fall_and_only_for_solutions(write, capsys):
    lines = CompetitionLines(ctlea.load(write(WCSP, "p.wcsp")))
    for violations, cost in [(None, None), (1, 2), (0, 7), (0, 7), (0, 5)]:
        lines.progress(
            ctlea.Progress(seconds=0, fewest_violations=violations, colors=None, cost=cost)
        )
    assert capsys.readouterr().out == "o 7\no 5\n"


def test_info_convert_and_plot_know_of_costs(run, write, tmp_path):
    write(WCSP, "p.wcsp")
    assert json.loads(run("info p.wcsp --json").out)["costs"] == 2
    converted = run("convert p.wcsp p.xml")
    assert (converted.status, "cost" in converted.err) == (2, True)
    assert run("solve p.wcsp --plot run.svg").status == 0
    assert "cost 4" in (tmp_path / "run.svg").read_text()


def test_spread_and_seats(run, write):
    write("student,exam\nAl,Art\nAl,Law\nBo,Law\nBo,Maths\n", "e.csv")
    assert json.loads(run("solve e.csv --slots 3 --spread 2.5,1 --json").out)["cost"] == 2
    assert run("solve e.csv --slots 3 --seats 1").status == 3


def test_a_stall_says_once_what_helps(run, tmp_path):
    ctlea.save(pigeons(4), tmp_path / "p.xml")
    done = run("solve p.xml --algorithm ctlea --seed 1")
    assert (done.status, "a larger --popsize" in done.out, done.err.count("\n")) == (4, True, 1)
    assert "a larger popsize" in run("solve p.xml --algorithm ctlea --seed 1 --json").err


def test_all_solutions_in_every_form(run, write, tmp_path):
    write("a b\nb c\n", "g")
    expected = [v for v in itertools.product((1, 2, 3), repeat=3) if v[0] != v[1] != v[2]]
    done = run("solve g --colors 3 --all")
    assert sorted(done.out.splitlines()) == ["a = {}, b = {}, c = {}".format(*v) for v in expected]
    assert (done.status, done.err.splitlines()[1:]) == (0, ["12 solutions: there are no more."])
    listed = map(json.loads, run("solve g --colors 3 --all --json").out.splitlines())
    assert sorted(tuple(map(each["assignment"].get, "abc")) for each in listed) == expected
    assert run("solve g --colors 3 --all --xcsp3").out.count("<instantiation") == 12
    run("solve g --colors 3 --all --out all.csv")
    header, *rows = csv.reader((tmp_path / "all.csv").read_text().splitlines())
    assert (header, sorted(tuple(map(int, row)) for row in rows)) == ([*"abc"], expected)
    assert run("solve g --colors 1 --all").status == 3


@pytest.mark.parametrize("interrupted", [False, True])
def test_an_endless_list_streams_and_stops(interrupted, write):
    with subprocess.Popen(
        [*COMMAND, "solve", write("p edge 60 1\ne 1 2\n"), "--colors=9", "--all", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert len(json.loads(process.stdout.readline())["assignment"]) == 60
        if interrupted:
            process.send_signal(signal.SIGINT)
            assert all(map(json.loads, process.stdout))
        process.stdout.close()
        said = process.stderr.read().partition("\n")[2]  # after the line on what was read
    assert (process.returncode, said[:11]) == ((4, "Interrupted") if interrupted else (0, ""))


def test_explain(run, write):
    write(RING, "g")
    done = run("explain g --colors 2")
    assert (done.status, done.out.count("edge("), "tail" in done.out) == (3, 5, False)
    reason = json.loads(run("explain g --colors 2 --json").out)
    assert (reason["status"], reason["minimal"]) == ("unsatisfiable", True)
    assert {frozenset(each["variables"]) for each in reason["constraints"]} == {
        frozenset(pair) for pair in ("ab", "bc", "cd", "de", "ea")
    }
    done = run("explain g --colors 3 --json")
    assert (done.status, json.loads(done.out)["constraints"]) == (0, [])


def test_explain_names_a_clique_of_exams(run, write):
    write("student,exam\nAl,Art\nAl,Law\nAl,PE\nBo,Law\nBo,Maths\n", "e.csv")
    out = run("explain e.csv --slots 2").out
    assert "clash(Art, Law), for Al" in out
    assert "3 exams needs 3 different slots: Art, Law, PE." in out


def test_compile_passes_on_the_workers_and_reports(run, monkeypatch):
    def compile_all(workers, done):
        done("tabu")
        return f"/cache/{workers}"

    monkeypatch.setattr("ctlea.portfolio.compiling.compile_all", compile_all)
    done = run("compile --workers 3")
    assert (done.status, done.out.split()[-1], done.err) == (0, "/cache/3", "tabu is ready\n")
