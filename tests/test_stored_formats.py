"""What a release has stored opens whole. The fixtures are never made anew."""

import json
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

import ctlea
from ctlea.algorithms import ALGORITHMS
from ctlea.cli.studies import report
from ctlea.report import write_report
from ctlea.study import Results, Study, database
from helpers import FIXTURES, ROOT, cli


@pytest.fixture
def old_study(tmp_path):
    return Path(shutil.copytree(FIXTURES / "study-1", tmp_path / "study"))


def tables(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        names = ("definitions", "runs")
        return [connection.execute(f"SELECT * FROM {name}").fetchall() for name in names]


def assert_exports_are_those_stored(folder):
    for name in ("runs.json", "runs.csv"):
        Results.open(folder).export(folder.parent / name)
        assert (folder.parent / name).read_text() == (folder / name).read_text()


def test_a_study_of_format_1_opens_and_reports_without_being_written_to(old_study, tmp_path):
    before = {path.name: path.read_bytes() for path in old_study.iterdir()}
    results = Results.open(old_study)
    assert (len(results.runs), results.missing_runs) == (12, 0)
    assert_exports_are_those_stored(old_study)
    assert "ctlea popsize=20" in write_report(results, tmp_path).read_text()
    assert {path.name: path.read_bytes() for path in old_study.iterdir()} == before


def test_a_folder_that_cannot_be_written_to_is_reported_all_the_same(old_study, tmp_path):
    (old_study / "figures").write_text("in the way, even of root")
    done = CliRunner().invoke(report, [str(old_study)])
    assert (done.exit_code, "ctlea popsize=20" in done.output) == (0, True)
    assert "--out" in done.output
    CliRunner().invoke(report, [str(old_study), "--out", str(tmp_path / "page")])
    assert (tmp_path / "page" / "report.html").is_file()


def test_resuming_format_1_sets_aside_the_revised_algorithm_and_loses_nothing(old_study):
    before, stored = Results.open(old_study).runs, tables(old_study)
    with pytest.warns(ctlea.InputWarning, match="^8 stored runs no longer fit .* first ctlea"):
        resumed = Study.load(old_study / "study.toml").run(old_study, workers=1)
    assert resumed.new_runs == 8
    assert [run.algorithm for run in resumed.runs if run in before] == ["cba"] * 4
    for old, new in zip(stored, tables(old_study), strict=True):
        assert set(old) <= {row[: len(old[0])] for row in new}


def test_toolboxes_of_format_1_are_kept_unless_they_build_on_a_revised_algorithm(tmp_path):
    shutil.copytree(FIXTURES / "study-1-toolboxes", tmp_path, dirs_exist_ok=True)
    before = Results.open(tmp_path).runs
    with pytest.warns(ctlea.InputWarning, match="^6 stored runs no longer fit"):
        resumed = Study.load(tmp_path / "study.toml").run(tmp_path, workers=1)
    kept = {run.algorithm for run in resumed.runs if run in before}
    assert (kept, resumed.new_runs) == ({"on_rsawea", "with_a_kernel"}, 6)


def test_a_migration_that_fails_leaves_format_1(old_study, monkeypatch):
    monkeypatch.setattr(database, "_UPGRADES", (*database._UPGRADES, "SELECT nonsense;"))
    with pytest.raises(ctlea.InputError, match="nonsense"), database.writing(old_study):
        pass
    monkeypatch.undo()
    with database.writing(old_study):
        pass
    assert_exports_are_those_stored(old_study)


def test_a_study_of_format_2_opens_whole_with_its_waiting_runs(tmp_path, monkeypatch):
    # Its runs are of sat's first revision. A later one would rightly set them aside.
    monkeypatch.setitem(ALGORITHMS, "sat", ALGORITHMS["sat"]._replace(revision=1))
    folder = Path(shutil.copytree(FIXTURES / "study-2", tmp_path / "study"))
    results = Results.open(folder)
    assert [run.cost for run in results.runs] == [2**55 + 1] * 2 + [0.1] * 2
    assert_exports_are_those_stored(folder)
    resumed = Study.load(folder / "study.toml").run(folder, workers=1)
    assert (resumed.new_runs, resumed.runs) == (0, results.runs)


def test_a_study_of_format_3_opens_whole_with_its_targets(tmp_path):
    folder = Path(shutil.copytree(FIXTURES / "study-3", tmp_path / "study"))
    runs = Results.open(folder).runs
    assert [(run.target, bool(run.seconds_to_target)) for run in runs] == [(30, True), (0.5, False)]
    assert_exports_are_those_stored(folder)


def test_a_result_of_format_1_verifies_and_a_newer_one_is_refused():
    stored = (FIXTURES / "result-1.json").read_text()
    assert cli("verify", FIXTURES / "small.csp", "-", stdin=stored).returncode == 0
    newer = json.dumps(json.loads(stored) | {"format_version": 2})
    assert "newer format" in cli("verify", FIXTURES / "small.csp", "-", stdin=newer).stderr


def test_a_written_instance_loads():
    assert ctlea.count(ctlea.load(FIXTURES / "written-1.xml")) == 4


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["version"] == ctlea.__version__
    assert f"\nversion: {ctlea.__version__}\n" in (ROOT / "CITATION.cff").read_text()
