"""N queens."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ctlea.problems.arguments import mapping_of
from ctlea.problems.errors import whole_number
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem, model_of


class Queens(Problem):
    """Place n queens so that none attacks another. The variable for a row is its queen's column."""

    def __init__(self, n: int, *, limits: Limits | None = None) -> None:
        super().__init__(limits=limits)
        model, n = model_of(self), whole_number("n", n)
        model.limits.check("constraints", n * (n - 1) // 2, "the number of constraints")
        model.add_variables(range(n), model.domain(range(n)))
        upper, lower = np.triu_indices(n, 1)
        model.add_distances("attack", np.stack([upper, lower], axis=1), least=1, skip=lower - upper)

    def decode(self, assignment: Mapping[Any, Any]) -> list[int]:
        """The column of the queen in each row."""
        assignment = mapping_of("the assignment", assignment)
        return [assignment[row] for row in self.variables]
