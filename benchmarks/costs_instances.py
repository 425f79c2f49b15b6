"""The public instances with costs, as problems. QAPLIB and Gset are built through `add_cost`."""

import csv
import sys
from typing import NamedTuple

import numpy as np

import ctlea
from harness import instances

GROUPS = {"celar": 30.0, "toronto": 60.0, "wcsp": 30.0, "qap": 30.0, "maxcut": 30.0}
"""With the seconds that a run gets."""


class Instance(NamedTuple):
    group: str
    name: str
    file: str
    best: int
    """The least cost known. That of a cut is minus its weight."""
    slots: int | None

    def load(self) -> ctlea.Problem:
        path = instances() / "costs" / self.file
        if self.group in ("qap", "maxcut"):
            numbers = np.array(path.read_text().split(), np.int64)
            return quadratic_assignment(numbers) if self.group == "qap" else cut(numbers)
        # scen02 asks for the fewest frequencies, but the index gives 0 for any valid plan.
        return ctlea.load(path, slots=self.slots, ignore_objective=self.name == "scen02")


def listed() -> list[Instance]:
    index = instances() / "costs" / "INDEX.tsv"
    if not index.is_file():
        print("skipped: the public instances have no folder costs/")
        sys.exit(0)
    found = []
    with index.open() as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            group, name = row["file"].split("/")
            best = int(row["best"]) * (-1 if group == "maxcut" else 1)
            slots = int(row["slots"]) if row["slots"] else None
            found.append(Instance(group, name.split(".")[0], row["file"], best, slots))
    return found


def quadratic_assignment(numbers: np.ndarray) -> ctlea.Problem:
    problem, size = ctlea.Problem(), int(numbers[0])
    flows, distances = numbers[1:].reshape(2, size, size)
    for i in range(size):
        problem.add_variable(i, range(size))
        problem.add_cost([i], flows[i, i] * distances.diagonal())
        for j in range(i):
            problem.add_cost([i, j], flows[i, j] * distances + flows[j, i] * distances.T)
    problem.add_all_different(range(size))
    return problem


def cut(numbers: np.ndarray) -> ctlea.Problem:
    problem = ctlea.Problem()
    for vertex in range(1, numbers[0] + 1):
        problem.add_variable(vertex, range(2))
    for u, v, weight in numbers[2:].reshape(-1, 3).tolist():
        problem.add_cost([u, v], [[0, -weight], [-weight, 0]])
    return problem
