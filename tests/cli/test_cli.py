import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

import ctlea
from helpers import COMMAND, FIXTURES, ROOT, cli, pigeons

GRAPH = FIXTURES / "small.col"


def test_solve_as_json_from_standard_input():
    done = cli(
        "solve",
        "-",
        "--colors=3",
        "--algorithm=ctlea",
        "--seed=5",
        "--json",
        stdin=GRAPH.read_text(),
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["seed"], result["compiled"]) == (
        0,
        "solved",
        5,
        True,
    )
    assert not ctlea.load(GRAPH, 3).violated(result["assignment"])


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        ([], 0, "3 colours: the fewest possible, proved by"),
        (["--colors=2"], 3, "violated: edge("),
        (["--colors=2", "--xcsp3"], 3, "s UNSATISFIABLE"),
        (["--colors=2", "--algorithm=tabu", "--time-limit=0.05"], 4, "larger --time-limit"),
    ],
)
def test_exit_status(arguments, status, text):
    done = cli("solve", GRAPH, *arguments)
    assert (done.returncode, text in done.stdout) == (status, True), done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.col"], "absent.col: No such file"),
        (["solve", GRAPH, "--algorithm=tabo"], "did you mean 'tabu'"),
        (["solve", GRAPH, "--colors=0"], "colors must be at least 1"),
        (["solve", GRAPH, "--colours=3"], "--colors"),
        (["solve", GRAPH, "--json", "--xcsp3"], "not both"),
        (["solve", GRAPH, "--algorithm=ctlea", "--option=bais=2"], "did you mean 'bias'"),
        (["info", GRAPH, "--limit=variables=3"], "line 2: the number of vertices (7) passes"),
        (["info", GRAPH, "--limit=variabels=3"], "did you mean 'variables'"),
        (["solve", GRAPH, "--plot=run.bmpx"], "end its name in .png"),
        (["convert", GRAPH, "-"], "give --colors"),
        (["generate", "f", "--variables=5"], "needs --values, --density, --tightness"),
        (["generate", "queens", "--variables=5", "--seed=1"], "takes no --seed"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    done = cli(*arguments)
    assert (done.returncode, done.stdout, message in done.stderr) == (2, "", True), done.stderr


def test_unsupported_in_competition_form(write):
    path = write("<instance><variables/><constraints><circuit/></constraints></instance>")
    done = cli("solve", path, "--xcsp3")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (2, "s UNSUPPORTED")
    assert "<circuit>" in done.stdout


@pytest.mark.parametrize("form", [[], ["--json"], ["--xcsp3"]])
def test_verify_reads_every_output_of_solve(form):
    solution = cli("solve", GRAPH, *form).stdout
    assert cli("verify", GRAPH, "-", stdin=solution).stdout.startswith("valid")


def test_verify_reads_compact_lists_and_names_violations(write):
    lines = (
        "v <instantiation> <list> x[] y </list>\nv <values> 2x2 1 2 </values> </instantiation>\n"
    )
    done = cli("verify", FIXTURES / "small3.xml", write(lines))
    assert (done.returncode, done.stdout.splitlines()[0]) == (
        1,
        "violated: alldifferent_1(x[0], x[1])",
    )


def test_generate_count_convert_and_info(tmp_path):
    queens = cli("generate", "queens", "--variables=6").stdout
    assert cli("convert", "-", tmp_path / "q.xml.gz", stdin=queens).returncode == 0
    assert json.loads(cli("count", tmp_path / "q.xml.gz", "--json").stdout) == {"solutions": 4}
    made = cli("generate", "b", "--variables=5", "--values=4", "--density=0.5", "--tightness=0.25")
    facts = json.loads(
        cli("info", "-", "--json", "--plot", tmp_path / "g.png", stdin=made.stdout).stdout
    )
    assert (facts["variables"], facts["density"], facts["tightness"]) == (5, 0.5, 0.25)
    assert (tmp_path / "g.png").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text_in_the_terminal(write):
    text = (FIXTURES / "small2.xml").read_text().replace('"B"', '"[red]&#x9b;2J"')
    done = cli("solve", write(text.replace("A B", "A [red]&#x9b;2J")))
    assert "[red]\\x9b2J = " in done.stdout


def test_help_and_file_commands_do_not_load_numba():
    for arguments in (["--help"], ["algorithms"], ["info", str(GRAPH)]):
        imports = cli(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}).stderr
        assert "ctlea.cli" in imports
        assert "numba" not in imports


def test_a_closed_pipe_is_quiet():
    command = [*COMMAND, "generate", "rb", "--variables=40"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_ctrl_c_prints_the_best_so_far(tmp_path):
    ctlea.save(pigeons(16), tmp_path / "hard.xml")
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "solve", tmp_path / "hard.xml", "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"fewest violations" not in shown:
            shown += os.read(screen, 4096)
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, result["stopped_by"], len(result["assignment"])) == (
        4,
        "interrupt",
        16,
    )


def test_an_install_with_nowhere_to_cache_compiles_and_says_so(tmp_path):
    for folder in ("ctlea", "operators", "problems"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    # A file in the way stops even root from making a cache folder.
    for folder in [path for path in tmp_path.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    blocked = str(tmp_path / "ctlea" / "__pycache__")
    environment = {"PYTHONPATH": str(tmp_path), "HOME": blocked, "XDG_CACHE_HOME": blocked}
    command = [sys.executable, "-m", "ctlea", "solve", GRAPH, "--colors=3", "--algorithm=cba"]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("compiling")) == (0, 1)
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        ("1 = 1\n2 = 2 3\n", "line 2: expected 'name = value'"),
        ("v <instantiation> <list>", "truncated"),
    ],
)
def test_verify_refuses_a_damaged_solution(solution, message):
    done = cli("verify", GRAPH, "-", stdin=solution)
    assert (done.returncode, message in done.stderr) == (2, True)
