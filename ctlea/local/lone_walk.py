"""A local search operator, run alone as one unbroken walk from a random label."""

from collections.abc import Mapping, Sequence
from typing import Any

from ctlea.evolution.populations import impose_initial
from ctlea.operators import random_individual
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.roles.callables import Creation, Variation
from ctlea.operators.engine.roles.kernels import Kernel
from ctlea.operators.engine.state import BEGIN, RESUME, new_population
from ctlea.running.journal import verdict
from ctlea.running.search import SingleSearch

ENDLESS_STEPS = 2**53
"""The most that an operator's `steps` may be."""


class LocalSearch(SingleSearch):
    def __init__(self, kernel: Kernel, context: Context, options: Mapping[str, Any]) -> None:
        super().__init__(kernel.name, context, None)
        self._walk = Variation(kernel, context, {**options, "steps": ENDLESS_STEPS})
        self._create = Creation(random_individual, context, {})
        self._start = new_population(context.network, 1)

    def kernels(self) -> Sequence[Any]:
        self._walk.prepare()  # This may change the type of the run, and so the kernels.
        return self._walk, self._create, self._log_entry()

    def _call_kernel(self) -> None:
        state = self.context.run.walk.state
        if state.mode != RESUME:
            self._create.run_kernel(self._start, self._start)
            impose_initial(self.context, self._start.label)
            state.mode = BEGIN
        self._walk.run_kernel(self._start, self._start)
        state.mode = RESUME

    def _after_turn(self) -> int:
        run = self.context.run
        run.status.outcome = verdict(run)
        return int(run.walk.state.cost if run.costs is None else run.costs.state.violations)
