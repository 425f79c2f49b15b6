"""The objective function (section 3.2 of the paper).

An individual remembers its violated constraints and the variable that changed last. To bring
`violated` up to date, a kernel's run therefore checks only that variable's constraints.
"""

from ctlea.operators.toolkit import Integers, Run, kernel, penalty


@kernel(role="evaluate")
def objective(run: Run, label: Integers, violated: Integers) -> float:
    """How many constraints the label violates. On a problem with costs, these come second."""
    return penalty(run, label, len(violated))
