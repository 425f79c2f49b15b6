"""Keeps a user's function as it was when it was added to a problem, though it is called later."""

from collections.abc import Callable
from functools import partial
from types import CellType, FunctionType
from typing import Any

from ctlea.problems.arguments import warn
from ctlea.problems.reach import Reach, enclosed, globals_of, uses_of


class Pinned:
    """A function that goes on seeing the outer variables as they were when it was pinned.

    So lambdas made in a loop each keep their own values. Its helpers from the same module are
    pinned with it, and variables that any of them assigns are left live.
    """

    def __init__(
        self, function: FunctionType, live: set[str], met: dict[Any, "Pinned | None"]
    ) -> None:
        """`live` names the variables that are not pinned.

        `met` has the helpers that are pinned already, and None for those still being pinned, so
        that functions may call each other in a circle.
        """
        self._function, met[function] = function, None
        self._assigns_globals = any(use == "STORE_GLOBAL" for use, _ in uses_of(function.__code__))
        self._globals, self._cells = (
            {name: value for name, value in values.items() if name not in live}
            for values in (globals_of(function), enclosed(function))
        )
        self._helpers = [
            (values, name, helper)
            for values in (self._globals, self._cells)
            for name, value in values.items()
            if _is_helper(value, function)
            and (helper := met[value] if value in met else Pinned(value, live, met))
        ]
        met[function] = self

    def __call__(self, *values: Any) -> Any:
        return self.__wrapped__(*values)

    def __reduce__(self) -> tuple[Any, ...]:
        return pinned, (self.__wrapped__,)

    @property
    def __wrapped__(self) -> FunctionType:
        """The function itself or, once one of those variables has changed, a copy of it."""
        for values, name, helper in self._helpers:
            values[name] = helper.__wrapped__
        function, contents = self._function, enclosed(self._function)
        outer = function.__globals__
        moved = [name for name, old in self._globals.items() if outer.get(name, self) is not old]
        if moved and self._assigns_globals:  # a copy would assign to other globals than the user's
            warn(f"the global {moved[0]!r} has changed since a function that reads it was added")
            self._globals, moved = {}, []
        if moved or any(contents.get(name, self) is not old for name, old in self._cells.items()):
            cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
            self._function = FunctionType(
                function.__code__,
                {**outer, **self._globals} if moved else outer,
                function.__name__,
                function.__defaults__,
                tuple(CellType(self._cells[n]) if n in self._cells else c for n, c in cells),
            )
            self._function.__kwdefaults__ = function.__kwdefaults__
        return self._function


def pinned(predicate: Callable[..., Any]) -> Callable[..., Any]:
    """The predicate, safe from later changes to the variables that it reads, where it can be."""
    if type(predicate) is partial:
        return partial(pinned(predicate.func), *predicate.args, **predicate.keywords)
    if not isinstance(predicate, FunctionType):
        return predicate
    uses = (use for each in _Helpers(predicate).functions for use in uses_of(each.__code__))
    return Pinned(predicate, {name for action, name in uses if not action.startswith("LOAD")}, {})


def unpinned(predicate: Callable[..., Any]) -> Callable[..., Any]:
    """The user's own function, with the values that it was pinned to."""
    if type(predicate) is partial:
        return partial(unpinned(predicate.func), *predicate.args, **predicate.keywords)
    return predicate.__wrapped__ if isinstance(predicate, Pinned) else predicate


def _is_helper(value: object, function: FunctionType) -> bool:
    return isinstance(value, FunctionType) and value.__globals__ is function.__globals__


class _Helpers(Reach):
    """A function, and the functions of its own module that it reaches."""

    def follows(self, module: str | None) -> bool:
        return True

    def parts_of(self, value: Any) -> list[Any]:
        used = (*globals_of(value).values(), *enclosed(value).values())
        return [each for each in used if _is_helper(each, value)]
