"""Makes any algorithm with kernels a search that takes turns. Importing this imports Numba."""

import random
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ctlea.algorithms import ALGORITHMS
from ctlea.evolution.compiled_loop import CompiledLoop, kernels_of
from ctlea.evolution.interpreter import seeded, turn_with_generators
from ctlea.evolution.populations import Start
from ctlea.evolution.python_loop import PythonLoop
from ctlea.evolution.toolbox import Toolbox, use_dependence
from ctlea.local.lone_walk import LocalSearch
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import Label
from ctlea.portfolio.contenders import Contender
from ctlea.portfolio.ties import label_for
from ctlea.problems.problem import Problem, compiled_of
from ctlea.running.result import Members
from ctlea.running.search import TURN, WORK_PER_SECOND, Search
from ctlea.running.watch import Watch

MAX_SLOWDOWN = 20
"""A turn that takes this many times as long as its work says has left work uncounted."""


def make_search(
    algorithm: str | Contender, problem: Problem, seed: int, initial: Label | None = None
) -> Search:
    """`initial` is a label of the problem as it was stated, before any ties were merged."""
    contender = Contender(algorithm) if isinstance(algorithm, str) else algorithm
    if contender.kind == "toolbox":
        toolbox = make_started_toolbox(contender, problem, seed, initial)
        loop = _loop_of(toolbox)
        loop.converges = toolbox._converges
        return loop
    context = Context(problem, seed, "pairs" if contender.options.get("memory") else "none")
    if initial is not None:
        context.start_from(label_for(compiled_of(problem), initial))
    code = ALGORITHMS[contender.name].load()
    if contender.kind == "walk":
        return LocalSearch(code, context, contender.options)
    search: Search = code(context)
    return search


def make_started_toolbox(
    contender: Contender, problem: Problem, seed: int, initial: Label | None
) -> Toolbox:
    toolbox = contender.toolbox(problem, seed)
    context = toolbox._context
    if initial is not None or len(context.run.initial):  # A factory may keep its toolbox.
        context.start_from([] if initial is None else label_for(context.compiled, initial))
    return toolbox


def _loop_of(toolbox: Toolbox) -> Search:
    use_dependence(toolbox)
    if (kernels := kernels_of(toolbox)) is None:
        return PythonSearch(toolbox)
    is_ours = all(each.built_in for role in kernels for each in role)
    return (CompiledLoop if is_ours else UsersLoop)(toolbox, toolbox._popsize)


class UsersLoop(CompiledLoop):
    """A user's kernel need not count its work. If it does not, its turns go by the clock."""

    _next_turn = 1

    def take_turn(self, shortest: int = 0) -> int:
        before, began = self.work, time.perf_counter()
        self.advance(self._next_turn)
        counted, timed = self.work - before, int((time.perf_counter() - began) * WORK_PER_SECOND)
        if timed <= MAX_SLOWDOWN * max(counted, TURN // 4):
            self._next_turn = min(2 * max(self._next_turn, counted), TURN)
            return counted
        self._next_turn = 1 + counted * TURN // timed
        return timed


class PythonSearch(Search):
    """A toolbox with operators in Python. Their work is not counted, so turns go by the clock."""

    def __init__(self, toolbox: Toolbox) -> None:
        super().__init__(toolbox._algorithm, toolbox._context)
        self._toolbox, self._timed = toolbox, 0
        self._generators: tuple[Any, Any] | None = None
        """The states of Python's and NumPy's generators at the end of its last turn."""

    @property
    def work(self) -> int:
        return self._timed

    def kernels(self) -> Sequence[Any]:
        return ()

    def attach(self, watch: Watch) -> None:
        super().attach(watch)
        self.context.off_the_clock = watch.off_the_clock  # An operator's tools compile when called.
        self._loop = PythonLoop(self._toolbox, Start(self._toolbox._popsize, []), watch)
        self._loop.read_toolbox()

    def advance(self, work: int) -> None:
        assert self._watch is not None
        with turn_with_generators(), seeded(self.context.seed, self._watch):
            if self._generators:
                random.setstate(self._generators[0])
                np.random.set_state(self._generators[1])
            began, timed = time.perf_counter(), 0
            while timed < work and self._loop.step():
                timed = int((time.perf_counter() - began) * WORK_PER_SECOND)
            self._generators = random.getstate(), np.random.get_state()
        self._timed += timed
        self._end_turn()

    def members(self) -> Members:
        return self._loop.members()
