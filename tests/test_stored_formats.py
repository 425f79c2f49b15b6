"""What a release has stored opens whole. The fixtures are never made anew."""

import csv
import json
import shutil
import tomllib

import ctlea
from ctlea.study import Results, Study
from helpers import FIXTURES, ROOT, cli


def test_a_study_folder_of_format_1_opens_and_resumes(tmp_path):
    shutil.copytree(FIXTURES / "study-1", tmp_path, dirs_exist_ok=True)
    exported = json.loads((tmp_path / "runs.json").read_text())
    results = Results.open(tmp_path)
    assert [run._asdict() for run in results.runs] == exported["rows"]
    assert len(results.runs) == 12
    with (tmp_path / "runs.csv").open() as stream:
        assert next(csv.reader(stream)) == list(exported["rows"][0])
    resumed = Study.load(tmp_path / "study.toml").run(tmp_path, workers=1)
    assert (resumed.new_runs, resumed.runs) == (0, results.runs)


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
