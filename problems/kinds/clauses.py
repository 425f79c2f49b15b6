"""What a kind writes its clauses with, so that `sat` can prove things about it.

A literal is a whole number that stands for a statement, and its negative stands for the opposite.
A kind lists penalties that add up to its violation. The same list serves a hard constraint, where
each penalty is forbidden, and a soft one, where each is paid for.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol


class Clauses(Protocol):
    is_hard: bool
    """Whether the constraint is hard.

    If so, the sizes of the penalties do not matter: they need only all be 0 exactly when the
    violation is 0. Otherwise they must add up to the violation.
    """

    keys: Sequence[Sequence[Any]]
    """For each variable, the keys that it can have, in rising order."""

    def has(self, place: int, key: Any) -> int:
        """A literal for whether the variable at `place` has this key. It is false if it cannot."""

    def holders(self) -> Mapping[Any, Sequence[int]]:
        """For each key, the literals `has(place, key)` of all the variables that can have it."""

    def any_of(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly when at least one of these is."""

    def all_of(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly when all of these are."""

    def penalise(self, literals: Iterable[int], size: int = 1) -> None:
        """Add `size` to the violation when all of these are true."""

    def penalise_count(
        self, literals: Iterable[int], least: int, most: int, skip: int = -1
    ) -> None:
        """Add how far the number of true literals is below `least` or above `most`.

        If that number equals `skip`, add 1. A negative `skip` excludes no number.
        """
