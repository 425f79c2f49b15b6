"""The limits of a run."""

import math
from dataclasses import dataclass
from typing import Any

from ctlea.problems.errors import real_number, whole_number

DEFAULT_TIME_LIMIT = 60.0
"""Seconds, for a run that is given no limit of any kind."""
MAX_IDLE_OFFSPRING = 200_000
"""Pairs in the tabu list cost no check, so a run may stop spending any. It then ends after this."""
MAX_BARREN_OFFSPRING = 1_000_000
"""With no limit, an algorithm that can converge ends after so many offspring bring nothing."""


@dataclass(frozen=True)
class Budget:
    """Limits as the user gave them, checked. None means no limit."""

    time_limit: float | None = None
    max_checks: int | None = None
    max_generations: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            real_number("time_limit", self.time_limit, 0, math.inf)
        if self.max_checks is not None:
            whole_number("max_checks", self.max_checks, 1)
        if self.max_generations is not None:
            whole_number("max_generations", self.max_generations)

    @property
    def unlimited(self) -> bool:
        return self == Budget()

    @property
    def seconds(self) -> float:
        if self.time_limit is not None:
            return self.time_limit
        return DEFAULT_TIME_LIMIT if self.unlimited else math.inf

    def impose(self, status: Any, converges: bool = False) -> None:
        """Write the limits that kernels test into a run's status."""
        status.gives_up = self.unlimited
        if self.unlimited and converges:
            status.max_barren = MAX_BARREN_OFFSPRING
        if self.max_checks is not None:
            status.max_checks = self.max_checks
        if self.max_generations is not None:
            status.max_generations = self.max_generations
        elif self.time_limit in (None, math.inf):
            status.max_idle = MAX_IDLE_OFFSPRING
