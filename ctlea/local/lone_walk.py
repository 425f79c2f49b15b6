"""A local search operator, run alone as one unbroken walk from a random label."""

from collections.abc import Sequence
from typing import Any

from ctlea.operators import random_individual
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.roles import Creation, Operator
from ctlea.operators.engine.state import BEGIN, RESUME, new_population
from ctlea.operators.engine.walk import STEPS
from ctlea.running.search import SingleSearch


class LocalSearch(SingleSearch):
    def __init__(self, operator: Operator, context: Context) -> None:
        walk = operator.front(operator, context, {"steps": STEPS.most})
        self._create = Creation(random_individual, context, {})
        self._start = new_population(context.network, 1)
        super().__init__(operator.name, context, walk.kernel, self._start, walk.options)

    def kernels(self) -> Sequence[Any]:
        return *super().kernels(), self._create.kernel

    def compile(self) -> None:
        super().compile()
        self._create.compile()

    def advance(self, work: int) -> None:
        state = self.context.run.walk.state
        if state.mode != RESUME:
            self._create.run_kernel(self._start)
            state.mode = BEGIN
        super().advance(work)
        state.mode = RESUME

    def _after_turn(self) -> int:
        super()._after_turn()
        return int(self.context.run.walk.state.cost)
