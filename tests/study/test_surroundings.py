"""A study shares its database with other programs, and its cores with other containers."""

import sqlite3
from contextlib import closing, contextmanager

import pytest

import ctlea
from ctlea.problems import Queens
from ctlea.running import cores
from ctlea.study import Results, Study, database


def study(runs):
    return Study(instances=[{"problems": [Queens(4), Queens(5)]}], algorithms=["cba"], runs=runs)


@contextmanager
def unfinished_select(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        cursor = connection.execute("SELECT * FROM cells")
        yield cursor


@pytest.fixture
def begun(tmp_path, monkeypatch):
    """The folder of a study of six runs, of which it holds two."""
    monkeypatch.setattr(database, "LOCK_TIMEOUT_SECONDS", 0.01)
    study(3).run(tmp_path, workers=1)
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as connection, connection:
        connection.execute("DELETE FROM runs WHERE run > 0")
    return tmp_path


def test_a_study_goes_on_beside_an_unfinished_select(begun):
    with unfinished_select(begun):
        with pytest.warns(ctlea.InputWarning, match="unfinished SELECT.*safe in waiting.jsonl"):
            results = study(3).run(begun, workers=1)
        assert (results.new_runs, len(results.runs)) == (4, 6)
        assert Results.open(begun).runs == results.runs
    with (begun / "waiting.jsonl").open("a") as stream:
        stream.write('\n["cut short by a ki')
    assert study(3).run(begun, workers=1).new_runs == 0
    assert not (begun / "waiting.jsonl").exists()
    assert Results.open(begun).runs == results.runs


def test_a_study_that_cannot_begin_names_the_cause(begun):
    with unfinished_select(begun), pytest.raises(ctlea.InputError, match="unfinished SELECT"):
        study(4).run(begun, workers=1)
    assert study(4).run(begun, workers=1).new_runs == 6


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "20000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 16),
        ("0::/job/step", {"job/cpu.max": "200000 100000", "job/step/cpu.max": "max 100000"}, 2),
        ("1:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("1:cpu:/a", {"cpu/a/cpu.cfs_quota_us": "500", "cpu/a/cpu.cfs_period_us": "100"}, 5),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 16),
        ("nonsense", {"cpu.max": ""}, 16),
    ],
)
def test_workers_follow_a_cpu_quota(membership, files, expected, tmp_path, monkeypatch):
    for name, text in {**files, "membership": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    monkeypatch.setattr(cores, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert (cores.worker_count(None), cores.worker_count(40)) == (expected, 40)
