"""A run as the lines of the XCSP3 competition: o for each better cost, then s and v."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

from ctlea.problems import Problem
from ctlea.problems.formats.solutions import instantiation
from ctlea.problems.problem import model_of
from ctlea.running.result import Progress, Result, Status


class CompetitionLines:
    def __init__(self, problem: Problem) -> None:
        self._model = model_of(problem)
        self._ceiling = self._model.ceiling.bound if self._model.ceiling else math.inf
        self._printed = math.inf

    def progress(self, progress: Progress) -> None:
        cost = progress.cost
        if progress.fewest_violations == 0 and cost is not None:
            self._cost(cost, cost < min(self._printed, self._ceiling))

    def result(self, result: Result) -> None:
        if result.status != Status.SOLVED:
            print("s", result.status.upper())
            return
        if result.cost is not None:
            self._cost(result.cost, result.cost != self._printed)
        print("s", "OPTIMUM FOUND" if result.optimal and result.cost is not None else "SATISFIABLE")
        self.values(result.assignment)

    def values(self, assignment: Mapping[Hashable, Any]) -> None:
        print("v", instantiation(self._model, assignment), flush=True)

    def _cost(self, cost: float, is_new: bool) -> None:
        if is_new:
            objective = self._model.objective
            print("o", 0 - cost if objective and objective.maximises else cost, flush=True)
            self._printed = cost
