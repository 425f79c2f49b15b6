"""What complete searches share: their best assignment is their deepest one, filled out."""

import numpy as np

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.goal import offer_label
from ctlea.operators.engine.lookup import violations_of
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import SOLVED, Label, Run
from ctlea.running.search import SingleSearch


def first_label(context: Context) -> Label:
    """The initial values, with the first value for each variable that has none."""
    initial = context.run.initial
    return np.maximum(initial, 0) if len(initial) else np.zeros(len(context.sizes), np.int32)


@inlined
def keep_if_deepest(run: Run, label: Label, depth: int) -> None:
    """Offer a partial label, with whatever its later variables hold, if none has got so far."""
    status = run.status
    if depth >= status.deepest:
        status.deepest = depth + 1
        status.work += 2 * len(run.network.constraints)
        offer_label(run, label, violations_of(run, label))


@inlined
def announce(run: Run, label: Label) -> None:
    offer_label(run, label, 0)
    run.status.outcome = SOLVED


class CompleteSearch(SingleSearch):
    def _after_turn(self) -> int:
        # A filled-out label may be a solution by luck. Ending there would spare the search checks.
        return int(self.context.status.fewest)
