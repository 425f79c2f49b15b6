"""The costs and global constraints of a label, without a walk. They spend no checks."""

from ctlea.operators.engine.costs.evaluation import evaluate, evaluate_move
from ctlea.operators.engine.guards import check_label, check_value
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.state import Integers


def _penalty(run: Handle, label: Integers, violations: int) -> float:
    check_label(run, label)
    costs = inside(run).costs.arrays
    broken, cost = evaluate(inside(run), label)
    return float(((violations + broken) * (costs.span + 1.0) + cost) / inside(run).status.scale)


@tool(with_costs=_penalty)
def penalty(run: Handle, label: Integers, violations: int) -> float:
    """A fitness for a label that violates so many constraints on pairs. Lower is better.

    Without costs it is just that number. With costs, a solution's fitness is its cost, and any
    other label's is more than every cost.
    """
    return float(violations)


def _is_no_dearer(run: Handle, label: Integers, variable: int, value: int) -> bool:
    check_label(run, label)
    check_value(run, variable, value)
    violations, cost = evaluate_move(inside(run), label, variable, value)
    return bool(violations < 0 or (violations == 0 and cost <= 0))


@tool(with_costs=_is_no_dearer)
def is_no_dearer(run: Handle, label: Integers, variable: int, value: int) -> bool:
    """Whether giving the variable this value is no worse, leaving constraints on pairs aside.

    It must violate global constraints less, or else as much as now and at no more cost.
    """
    return True
