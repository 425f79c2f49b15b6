"""What a worker does: a batch of runs on one instance."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import chdir
from functools import lru_cache, partial, wraps
from pathlib import Path
from typing import Any, NamedTuple

from ctlea import __version__
from ctlea.algorithms import ALGORITHMS, features_of
from ctlea.evolution.evolving import evolve
from ctlea.evolution.recipes import make_toolbox
from ctlea.portfolio.solving import solve
from ctlea.problems.problem import Problem
from ctlea.problems.user_functions import described
from ctlea.running.result import Result, improvements
from ctlea.study.configurations import LOOP_OPTIONS, Setting
from ctlea.study.pickling import unpacked
from ctlea.study.rows import Cost, Outcome


class Task(NamedTuple):
    key: str
    budget: int
    run: int
    seed: int
    setting: Setting
    target: Cost | None


class Batch(NamedTuple):
    outcomes: list[Outcome]
    seconds: float


@lru_cache(maxsize=2)
def _problem(packed: bytes) -> Any:
    return unpacked(packed)


@lru_cache(maxsize=64)
def _unpacked_factory(packed: bytes) -> Any:
    return unpacked(packed)


def _factory(packed: bytes, folder: Path, options: dict[str, Any]) -> Callable[..., Any]:
    """The user's factory with its options, which may then have the names of `solve`'s keywords.

    It is called in the study's folder, if this machine has that.
    """
    factory = _unpacked_factory(packed)

    @wraps(factory)
    def in_folder(problem: Problem, **given: Any) -> Any:
        with chdir(folder if folder.is_dir() else "."):
            return factory(problem, **given, **options)

    return in_folder


def run_batch(packed_problem: bytes, tasks: Sequence[Task]) -> Batch:
    started, problem = time.perf_counter(), _problem(packed_problem)
    runner = Runner(problem)
    return Batch([_outcome(runner, task) for task in tasks], time.perf_counter() - started)


class Runner:
    """Makes runs on one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._plain = problem, not features_of(problem)
        self._toolbox = lru_cache(maxsize=1, typed=True)(partial(make_toolbox, problem))

    def run(self, setting: Setting, seed: int, target: Cost | None = None) -> Result:
        options = dict(setting.options)
        limits: dict[str, Any] = {key: options.pop(key) for key in options.keys() & LOOP_OPTIONS}
        limits |= {
            "seed": seed,
            "max_checks": max(setting.budgets, default=None),
            "time_limit": setting.time_limit,
        }
        if setting.factory:
            factory = _factory(setting.factory, setting.folder, options)
            return solve(self._problem, factory, workers=1, target=target, **limits)
        if self._plain and ALGORITHMS[setting.use].evolutionary:
            # `solve` gives the same run, but making a toolbox takes as long as a short run does.
            return evolve(self._toolbox(setting.use, **options), **limits)
        return solve(self._problem, setting.use, workers=1, target=target, **limits, **options)


def _outcome(runner: Runner, task: Task) -> Outcome:
    try:
        result = runner.run(task.setting, task.seed, task.target)
    except (Exception, SystemExit) as error:
        return Outcome(*task[:4], "error", error=described(error), version=__version__)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt  # a run that was cut short is not a result
    outcome = Outcome(
        *task[:4],
        status=result.status.value,
        stopped_by=result.stopped_by,
        conflict_checks=result.conflict_checks,
        least_budget=result.least_budget,
        generations=result.generations,
        steps=result.steps,
        violations=len(result.violated),
        seconds=result.seconds,
        version=__version__,
        trace=json.dumps(improvements(result)) if task.run == 0 else None,
    )
    if result.cost is None:
        return outcome
    trace = json.dumps(_cost_trace(result))
    return outcome._replace(cost=json.dumps(result.cost), optimal=result.optimal, cost_trace=trace)


def _cost_trace(result: Result) -> list[tuple[float, float]]:
    """When the best feasible cost fell, and to what. It serves figures, so floats will do."""
    met = [(entry["seconds"], entry.get("cost")) for entry in result._log if "seconds" in entry]
    if result.status == "solved":
        met.append((result.seconds, result.cost))
    points: list[tuple[float, float]] = []
    for seconds, cost in met:
        if cost is not None and (not points or float(cost) < points[-1][1]):
            points.append((round(min(seconds, result.seconds), 6), float(cost)))
    return points
