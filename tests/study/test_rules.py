"""Problems with a user's rules and classes, in studies."""

import runpy
from itertools import product

import pytest

from ctlea.running.fingerprints import problem_hash
from ctlea.study import Study

ROTA = """
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import ctlea
from ctlea.problems import Kind

MOST = 2

class Shift(NamedTuple):
    hours: int

def changes(hours):
    return (hours[1:] != hours[:-1]).sum()

def restless(hours, allowed):
    return max(0, changes(hours) - MOST - allowed[0])  # a comment

@dataclass
class AtLeast(Kind):
    least: int

    @staticmethod
    def violation(keys, least):
        return max(0, least - keys.sum())

def rota():
    problem, days = ctlea.Problem(), range(6)
    for day in days:
        problem.add_variable(day, [Shift(0), Shift(4), Shift(8)])
        problem.add_cost([day], lambda shift: shift.hours * (1 + day * day % 5))
    problem.add_rule(days, restless, key=lambda s: s.hours, args=(np.array([0]),), cost=3)
    problem.add_global(days, AtLeast(24), key=lambda s: s.hours)
    problem.add_runs(days, [Shift(8)], longest=2)
    return problem
"""
STUDY = """
runs = 1
algorithms = ["sat", {use = "ctlea", options = {popsize = 30, max_generations = 30}}]

[[instances]]
generator = "mine:rota"
"""


def hash_of(write, text):
    name = f"version_{len(list(write('').parent.iterdir()))}.py"
    return problem_hash(runpy.run_path(write(text, name))["rota"]())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("max(0, changes", "max(1, changes"),
        ("!= hours", "> hours"),
        ("MOST = 2", "MOST = 3"),
        ("np.array([0])", "np.array([1])"),
        ("s.hours, args", "s.hours // 8, args"),
        ("cost=3", "cost=4"),
        ("AtLeast(24)", "AtLeast(20)"),
        ("keys.sum()", "keys.max()"),
        ("longest=2", "longest=3"),
    ],
)
def test_the_instances_hash_follows_a_rules_code_and_all_that_it_reads(old, new, write):
    same = ROTA.replace("a comment", "another")
    assert hash_of(write, ROTA) == hash_of(write, same) != hash_of(write, ROTA.replace(old, new))


@pytest.mark.parametrize("where", ["processes", "dask"])
def test_workers_run_the_rules_without_a_copy_of_the_file(where, write, tmp_path):
    problem = runpy.run_path(write(ROTA, "mine.py"))["rota"]()
    rows = (dict(enumerate(row)) for row in product(problem.domain(0), repeat=6))
    least = min(problem.cost(row) for row in rows if not problem.violated(row))
    study = Study.load(write(STUDY, "study.toml"))
    if where == "processes":
        results = study.run(tmp_path / "out", workers=2)
    else:
        distributed = pytest.importorskip("distributed")
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
        with distributed.LocalCluster(n_workers=1, **local) as cluster:
            results = study.run(tmp_path / "out", scheduler=cluster.scheduler_address)
    assert [(run.error, run.status, run.cost) for run in results.runs] == [
        (None, "solved", least)
    ] * 2
    assert study.run(tmp_path / "out", workers=1).new_runs == 0
