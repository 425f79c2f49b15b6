"""Run control: tells a user's callback of each better assignment, and stops at a target."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ctlea.problems.amounts import plain
from ctlea.problems.problem import model_of
from ctlea.problems.scaling import needs_rounding
from ctlea.running.incumbent import Answer, Incumbent, best_assignment, best_of, standing_of

if TYPE_CHECKING:
    from ctlea.operators.engine.context import Context


@dataclass(frozen=True, kw_only=True)
class Improvement:
    """What the callback of `solve` sees: an assignment that is better than all before it."""

    assignment: dict[Hashable, Any] = field(repr=False)
    cost: float | None
    """None if the problem has no costs."""
    seconds: float
    violations: int
    """Always 0 where there are costs, since only solutions are reported then."""
    colors: int | None
    """The number of colours, when those are being minimised."""
    found_by: str


class Observer:
    """It looks at each offer, and at a search's best label whenever that search pauses.

    The search waits meanwhile, so with one worker a seed repeats where a run is stopped.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        target: float | None,
        callback: Callable[[Improvement], object] | None,
    ) -> None:
        self._incumbent, self._watch = incumbent, incumbent.watch
        self._target, self._callback = target, callback
        model = model_of(incumbent.problem)
        self._has_costs = bool(model.costs)
        self._kernels_are_exact = not (model.ceiling or needs_rounding(model))
        self._best: Answer | None = None
        self._seen: dict[Context, tuple[int, int]] = {}
        incumbent.on_offer, self._watch.after_turn = self._see_answer, self._see_search

    def finish(self) -> None:
        """Report what was found in the last turn, which the time limit may have cut short."""
        if self._watch.stopped_by in ("callback", "interrupt"):
            return
        if self._incumbent.offered:
            self._report(self._incumbent.offered)
        if self._incumbent.searches and (answer := self._answer_of(*self._incumbent.best())):
            self._report(answer)

    def _see_search(self, context: "Context") -> None:
        standing = standing_of(context)
        for name, each in self._incumbent.searches:
            if each is context and self._seen.get(context) != standing:
                self._seen[context] = standing
                if answer := self._answer_of(name, context):
                    self._see_answer(answer)

    def _answer_of(self, name: str, context: "Context") -> Answer | None:
        """A search's best, unless its own figures show that nobody needs to hear of it."""
        if (best := best_of(context)) is None or (self._has_costs and best[0] > 0):
            return None
        if self._has_costs and self._kernels_are_exact:
            # Checking each of them in plain Python would take longer than the search does.
            total = Fraction(standing_of(context)[1], context.compiled.scale)
            is_news = self._best is None or total < self._best.rank[2]
            if is_news and (self._callback or self._reaches_target(plain(total))):
                return Answer(name, best_assignment(context), [], total)
            return None
        asks = best[0] == 0 or not context.network.costly
        return self._incumbent.check(name, best_assignment(context), asks)

    def _see_answer(self, answer: Answer) -> None:
        self._watch.call_back(partial(self._report_while_running, answer))

    def _report_while_running(self, answer: Answer) -> None:
        if self._watch.stopped_by is None:
            self._report(answer)

    def _report(self, answer: Answer) -> None:
        is_better = self._best is None or answer.rank < self._best.rank
        if not is_better or not answer.certain or (self._has_costs and not answer.solves):
            return
        self._best = answer
        asks_to_stop = self._ask_callback(answer)
        objective = answer.cost if answer.colors is None else answer.colors
        if answer.solves and self._reaches_target(objective):
            self._watch.stop("target")
        elif asks_to_stop:
            self._watch.stop("callback")

    def _ask_callback(self, answer: Answer) -> bool:
        """Only a true Boolean asks to stop, and not the count that `file.write` returns."""
        if self._callback is None:
            return False
        improvement = Improvement(
            assignment=dict(answer.assignment),
            cost=answer.cost,
            seconds=self._watch.seconds,
            violations=len(answer.violated),
            colors=answer.colors,
            found_by=answer.found_by,
        )
        try:
            reply = self._callback(improvement)
        except Exception:
            self._watch.stop("error")  # Other searches may be waiting to report.
            raise
        return isinstance(reply, bool | np.bool_) and bool(reply)

    def _reaches_target(self, objective: float | None) -> bool:
        return self._target is not None and objective is not None and objective <= self._target
