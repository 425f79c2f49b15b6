"""The two terms that every constraint and cost is written in: scopes, and assignments by index."""

from collections.abc import Sequence
from typing import Any, NamedTuple

Scope = tuple[int, ...]
"""The indices of some variables."""


class Assigned(NamedTuple):
    """One value for each variable, and that value's index in its domain."""

    values: Sequence[Any]
    indices: Sequence[int]
    asks: bool
    """Whether to call a lazy predicate on a pair that it has not seen. If not, the pair passes."""
