"""What a worker does: a batch of runs on one instance."""

import inspect
import json
import pickle
import time
import traceback
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ctlea import __version__
from ctlea.evolution.evolving import evolve
from ctlea.portfolio.solving import solve
from ctlea.problems.problem import Problem
from ctlea.running.result import Result, improvements
from ctlea.study.contenders import Setting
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
    return pickle.loads(packed)


@lru_cache(maxsize=64)
def _factory(packed: bytes) -> Any:
    """Unpickled once, so that a user's kernel compiles once in each worker."""
    return pickle.loads(packed)


def run_batch(packed_problem: bytes, tasks: Sequence[Task]) -> Batch:
    started, problem = time.perf_counter(), _problem(packed_problem)
    return Batch([_outcome(problem, task) for task in tasks], time.perf_counter() - started)


def run_once(problem: Problem, setting: Setting, seed: int) -> Result:
    options = dict(setting.options)
    limits: dict[str, Any] = {
        "seed": seed,
        "max_checks": max(setting.budgets, default=None),
        "time_limit": setting.time_limit,
    }
    if setting.factory is None:
        return solve(problem, setting.use, workers=1, **limits, **options)
    factory = _factory(setting.factory)
    limits |= {key: options.pop(key) for key in ("popsize", "max_generations") if key in options}
    wanted = inspect.signature(factory).parameters
    options |= {key: limits[key] for key in ("seed", "popsize") if key in wanted and key in limits}
    return evolve(factory(problem, **options), **limits)


def _outcome(problem: Problem, task: Task) -> Outcome:
    try:
        result = run_once(problem, task.setting, task.seed)
    except (Exception, SystemExit) as error:
        return Outcome(*task[:4], "error", error=_described(error), version=__version__)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt  # a run that was cut short is not a result
    return Outcome(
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


def _described(error: BaseException) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    text = f"{type(error).__name__}: {error} (in {place.name}, line {place.lineno})"
    return text.encode(errors="backslashreplace").decode()
