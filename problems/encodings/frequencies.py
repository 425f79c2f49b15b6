"""Frequency assignment."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from ctlea.problems.domains import in_stable_order
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem

Separation = tuple[Hashable, Hashable, int]


class FrequencyAssignment(Problem):
    """Give each transmitter one of its frequencies.

    Each (a, b, k) of `separations` keeps two frequencies more than k apart, and each of `duplex`
    keeps them exactly k apart.
    """

    def __init__(
        self,
        frequencies: Mapping[Any, Iterable[int]],
        separations: Iterable[Separation],
        *,
        duplex: Iterable[Separation] = (),
        limits: Limits | None = None,
    ) -> None:
        super().__init__(limits=limits)
        for transmitter, available in frequencies.items():
            self.add_variable(transmitter, available)
        for one, other, distance in in_stable_order(separations):
            self.add_distance([one, other], ">", distance, name="interference")
        for one, other, distance in in_stable_order(duplex):
            self.add_distance([one, other], "==", distance, name="duplex")

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Any, list[Hashable]]:
        """The transmitters on each frequency in use, from the lowest up."""
        return self._grouped(assignment, sorted(set(assignment.values())))
