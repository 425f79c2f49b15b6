"""Keeps a lazy predicate as it was when it was added, though it is called later."""

import dis
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType
from typing import Any

from ctlea.problems.arguments import warn


class Pinned:
    """A function that goes on seeing the outer variables as they were when it was pinned.

    So lambdas made in a loop each keep their own values. Its helpers from the same module are
    pinned with it, and variables that any of them assigns are left live.
    """

    def __init__(
        self, function: FunctionType, live: set[str], met: dict[Any, "Pinned | None"]
    ) -> None:
        """`met` has the functions that are pinned already, and None for those under way."""
        self._function, met[function] = function, None
        self._assigns_globals = any(use == "STORE_GLOBAL" for use, _ in uses_of(function.__code__))
        self._globals, self._cells = (
            {name: value for name, value in values.items() if name not in live}
            for values in (_globals_read(function), enclosed(function))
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
    if type(predicate) is partial:
        return partial(pinned(predicate.func), *predicate.args, **predicate.keywords)
    if not isinstance(predicate, FunctionType):
        return predicate
    return Pinned(predicate, set(_assigned(predicate, set())), {})


def unpinned(predicate: Callable[..., Any]) -> Callable[..., Any]:
    """The user's own function, with the values that it was pinned to."""
    if type(predicate) is partial:
        return partial(unpinned(predicate.func), *predicate.args, **predicate.keywords)
    return predicate.__wrapped__ if isinstance(predicate, Pinned) else predicate


def _globals_read(function: FunctionType) -> dict[str, Any]:
    read = {name for use, name in uses_of(function.__code__) if use == "LOAD_GLOBAL"}
    return {name: function.__globals__[name] for name in read if name in function.__globals__}


def _is_helper(value: object, function: FunctionType) -> bool:
    return isinstance(value, FunctionType) and value.__globals__ is function.__globals__


def _assigned(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    """The outer names that the function or its helpers assign."""
    seen.add(function)
    yield from (name for use, name in uses_of(function.__code__) if not use.startswith("LOAD"))
    for value in (*_globals_read(function).values(), *enclosed(function).values()):
        if _is_helper(value, function) and value not in seen:
            yield from _assigned(value, seen)


@lru_cache(maxsize=256)
def uses_of(code: CodeType) -> frozenset[tuple[str, str]]:
    """What the code, and the code inside it, does with which outer names."""
    own = frozenset(
        (instruction.opname, instruction.argval)
        for instruction in dis.get_instructions(code)
        if instruction.opname.endswith(("_GLOBAL", "_DEREF"))
    )
    return own.union(*(uses_of(each) for each in code.co_consts if isinstance(each, CodeType)))
