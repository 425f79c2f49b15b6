"""Runs the code in the README, the docs and the examples.

A page's blocks run in order in one folder. A `python` block runs in the page's namespace, and each
line of a `console` block that starts with `$ ` runs in a shell. A block whose first line is a
comment with just a file's name is saved under that name. `sh` blocks install or start things, and
are not run.
"""

import json
import os
import re
import runpy
import shlex
import subprocess
import sys

import pytest

from ctlea.study import Study
from helpers import FIXTURES, ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [page for page in PAGES if re.search("```(python|console)", page.read_text())]
RELEASES = sorted(FIXTURES.glob("release-*"))
"""The code of each release's pages and examples, which must go on running unchanged."""


def distinct(pattern):
    """Today's files and those of the releases, but only one of several with the same text."""
    paths = [path for root in (*RELEASES, ROOT) for path in sorted(root.glob(pattern))]
    return list({path.read_text(): path for path in paths}.values())


def short_name(path):
    return str(path.relative_to(FIXTURES if path.is_relative_to(FIXTURES) else ROOT))


@pytest.mark.parametrize(
    "page", [*RUNNABLE, *sorted(FIXTURES.glob("release-*/*.txt"))], ids=short_name
)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(
        (page.parent if page.suffix == ".txt" else ROOT) / "examples"
    )
    namespace, python = {"__name__": "page"}, shlex.quote(sys.executable)
    prelude = (
        f'set -o pipefail; python() {{ {python} "$@"; }}; ctlea() {{ python -m ctlea "$@"; }};'
    )
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S):
        if name := re.match(r"# (\w+\.(py|toml))\n", code):
            (tmp_path / name[1]).write_text(code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "console":
            for line in re.findall(r"^\$ (.*)", code, re.M):
                done = subprocess.run(
                    ["bash", "-c", prelude + line], capture_output=True, text=True
                )
                assert done.returncode == 0, (line, done.stderr)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def example(path, *arguments):
    command = [sys.executable, path, *arguments]
    return subprocess.check_output(command, text=True, env={**os.environ, "COLUMNS": "120"})


@pytest.mark.parametrize("path", distinct("examples/mushy_region.py"), ids=short_name)
def test_mushy_region(path):
    flags = ("--json", "--runs=1", "--algorithms=ctlea,fccdba")
    rows = json.loads(example(path, *flags))
    assert [(row["algorithm"], row["class"]) for row in rows] == [
        (name, number) for name in ("ctlea", "fccdba") for number in range(1, 10)
    ]
    assert all(row["sr"] >= 0.8 and 0.1 < row["accs"] / row["paper_accs"] < 10 for row in rows)


@pytest.mark.parametrize("path", distinct("examples/swap_operators.py"), ids=short_name)
def test_swap_operators(path):
    printed = example(path)
    assert re.search(r"python_repair +kernel_repair +12 ", printed)


@pytest.mark.parametrize(
    "path",
    [
        path
        for name in ("simulated_annealing", "tabu_search", "islands", "new_encoding")
        for path in distinct(f"examples/{name}.py")
    ],
    ids=short_name,
)
def test_an_example_solves_its_problem(path, capsys):
    runpy.run_path(path, run_name="__main__")
    assert capsys.readouterr().out.startswith("solved")


@pytest.mark.parametrize(("name", "most"), [("own_move", 1.0), ("late_acceptance", 1.1)])
def test_a_plug_in_of_annealing_holds_its_own(name, most, capsys):
    runpy.run_path(ROOT / "examples" / f"{name}.py", run_name="__main__")
    with_plug_in, without = re.findall(r"^solved .* (\d+)$", capsys.readouterr().out, re.M)
    assert int(with_plug_in) <= most * int(without)


def test_the_full_grid_is_the_papers():
    studies = {path.stem: Study.load(path) for path in (ROOT / "examples").glob("*.toml")}
    full = studies["paper_full"]
    assert (
        225 * full.runs * len(full.algorithms[0]["options"]["popsize"]) * len(full.max_checks)
        == 1_845_000
    )


def test_tuning_is_judged_on_other_instances():
    pytest.importorskip("optuna")
    printed = example(ROOT / "examples" / "tuning.py", "--trials=2", "--instances=2")
    assert re.match(r"Tuned: hot=\S+, cold=\S+\n", printed)
    assert re.search(r"test +default +tuned +2 ", printed)
