"""Frequency assignment."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from ctlea.problems.arguments import is_many, items_of, mapping_of, one_or_many
from ctlea.problems.errors import InputError
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem

Separation = tuple[Hashable, Hashable, int] | tuple[Hashable, Hashable, int, float | None]


class FrequencyAssignment(Problem):
    """Give each transmitter one of its frequencies.

    Each (a, b, k) of `separations` keeps two frequencies more than k apart, and each of `duplex`
    keeps them exactly k apart. One given as (a, b, k, cost) may be broken, at that cost.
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
        for transmitter, available in mapping_of("frequencies", frequencies).items():
            self.add_variable(transmitter, available if is_many(available) else [available])
        self._keep_apart("interference", ">", items_of("separations", separations))
        self._keep_apart("duplex", "==", items_of("duplex", duplex))

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Any, list[Hashable]]:
        """The transmitters on each frequency in use, from the lowest up."""
        return self._grouped(assignment, sorted)

    def _keep_apart(self, name: str, operator: str, separations: list[Any]) -> None:
        for separation in separations:
            fields = [] if isinstance(separation, Mapping | set) else one_or_many(name, separation)
            if len(fields) not in (3, 4):
                raise InputError(
                    f"{separation!r} is not (a, b, distance) or (a, b, distance, cost)"
                )
            cost = fields[3] if len(fields) == 4 else None
            self.add_distance(fields[:2], operator, fields[2], cost=cost, name=name)
