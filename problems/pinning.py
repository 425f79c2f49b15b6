"""Keeps a lazy predicate as it was when it was added, though it is called later."""

import dis
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CellType, CodeType, FunctionType
from typing import Any

from ctlea.problems.arguments import warn


class Pinned:
    """A function that goes on seeing the outer variables as they were when it was pinned.

    So lambdas made in a loop each keep their own values. Variables that it assigns are left live.
    """

    def __init__(self, function: FunctionType) -> None:
        self._function = function
        uses = set(uses_of(function.__code__))
        stored = {name for action, name in uses if action.startswith(("STORE", "DELETE"))}
        self._assigns_globals = any(action == "STORE_GLOBAL" for action, _ in uses)
        read = {name for action, name in uses if action == "LOAD_GLOBAL"} - stored
        self._globals = {
            name: function.__globals__[name] for name in read & function.__globals__.keys()
        }
        assigned = {name for action, name in uses if action == "STORE_DEREF"}
        self._cells = {
            name: value for name, value in enclosed(function).items() if name not in assigned
        }

    def __call__(self, *values: Any) -> Any:
        return self.__wrapped__(*values)

    def __reduce__(self) -> tuple[Any, ...]:
        return pinned, (self.__wrapped__,)

    @property
    def __wrapped__(self) -> FunctionType:
        """The function itself or, once one of those variables has changed, a copy of it."""
        function, contents = self._function, enclosed(self._function)
        outer = function.__globals__
        moved = [name for name, old in self._globals.items() if outer.get(name, self) is not old]
        if moved and self._assigns_globals:  # a copy would assign to other globals than the user's
            warn(f"the global {moved[0]!r} has changed since a lazy predicate on it was added")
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


def enclosed(function: Any) -> dict[str, Any]:
    """The values of the outer variables in a function's closure."""
    contents = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            contents[name] = cell.cell_contents
    return contents


def pinned(predicate: Callable[..., Any]) -> Callable[..., Any]:
    """The predicate, safe from later changes to the variables that it reads, where it can be."""
    return Pinned(predicate) if isinstance(predicate, FunctionType) else predicate


def unpinned(predicate: Callable[..., Any]) -> Callable[..., Any]:
    """The user's own function, with the values that it was pinned to."""
    return predicate.__wrapped__ if isinstance(predicate, Pinned) else predicate


def uses_of(code: CodeType) -> Iterator[tuple[str, str]]:
    """What the code, and the code inside it, does with which outer names."""
    for instruction in dis.get_instructions(code):
        if instruction.opname.endswith(("_GLOBAL", "_DEREF")):
            yield instruction.opname, instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from uses_of(constant)
