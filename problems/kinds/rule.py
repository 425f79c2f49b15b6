"""The kind behind `add_rule`: a user's function is the violation."""

from collections.abc import Callable
from typing import Any

from ctlea.problems.kinds.kind import Kind


class Rule(Kind):
    """`function(keys, *args)` is 0 if the rule holds, and otherwise how far off it is."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...] = ()) -> None:
        self.violation, self.args = function, args

    def arguments(self) -> tuple[Any, ...]:
        return self.args
