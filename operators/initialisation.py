"""New individuals (section 3.1 of the paper)."""

from ctlea.operators.toolkit import Integers, Run, kernel, randomise


@kernel(role="individual")
def random_individual(run: Run, label: Integers) -> None:
    """Every variable takes a uniformly random value."""
    randomise(run, label)
