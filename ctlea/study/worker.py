"""What a worker does: a batch of runs on one instance."""

import inspect
import json
import time
from collections.abc import Sequence
from contextlib import chdir
from functools import lru_cache, partial, wraps
from pathlib import Path
from typing import Any, NamedTuple

from ctlea import __version__
from ctlea.algorithms import ALGORITHMS, features_of
from ctlea.evolution.evolving import evolve
from ctlea.evolution.recipes import make_toolbox
from ctlea.portfolio.solving import solve
from ctlea.problems.errors import InputError
from ctlea.problems.problem import Problem
from ctlea.problems.user_functions import described
from ctlea.running.result import Result, improvements
from ctlea.study.configurations import Setting
from ctlea.study.pickling import unpacked
from ctlea.study.rows import Outcome


class Task(NamedTuple):
    key: str
    budget: int
    run: int
    seed: int
    setting: Setting


class Batch(NamedTuple):
    outcomes: list[Outcome]
    seconds: float


@lru_cache(maxsize=2)
def _problem(packed: bytes) -> Any:
    return unpacked(packed)


@lru_cache(maxsize=64)
def _factory(packed: bytes, folder: Path) -> Any:
    """The user's factory, to be called in the study's folder if this machine has that."""
    factory = unpacked(packed)

    @wraps(factory)
    def in_folder(*arguments: Any, **options: Any) -> Any:
        with chdir(folder if folder.is_dir() else "."):
            return factory(*arguments, **options)

    return in_folder


def run_batch(packed_problem: bytes, tasks: Sequence[Task]) -> Batch:
    started, problem = time.perf_counter(), _problem(packed_problem)
    runner = Runner(problem)
    return Batch([_outcome(runner, task) for task in tasks], time.perf_counter() - started)


class Runner:
    """Makes runs on one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._plain = problem, not features_of(problem)
        # Making a built-in toolbox takes as long as a short run, and `evolve` starts it afresh.
        self._toolbox = lru_cache(maxsize=1, typed=True)(partial(make_toolbox, problem))

    def run(self, setting: Setting, seed: int) -> Result:
        options = dict(setting.options)
        limits: dict[str, Any] = {
            "seed": seed,
            "max_checks": max(setting.budgets, default=None),
            "time_limit": setting.time_limit,
        }
        if setting.factory is None and not (self._plain and ALGORITHMS[setting.use].evolutionary):
            return solve(self._problem, setting.use, workers=1, **limits, **options)
        limits |= {
            key: options.pop(key) for key in ("popsize", "max_generations") if key in options
        }
        if setting.factory is None:
            return evolve(self._toolbox(setting.use, **options), **limits)
        factory = _factory(setting.factory, setting.folder)
        wanted = inspect.signature(factory).parameters
        options |= {
            key: limits[key] for key in ("seed", "popsize") if key in wanted and key in limits
        }
        if (toolbox := factory(self._problem, **options)) is None:
            raise InputError("the factory must return its toolbox")
        return evolve(toolbox, **limits)


def _outcome(runner: Runner, task: Task) -> Outcome:
    try:
        result = runner.run(task.setting, task.seed)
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
