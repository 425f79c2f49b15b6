"""A kind of constraint, placed on some variables. Here its function runs as plain Python."""

import inspect
import math
import numbers
import traceback
from collections.abc import Callable, Iterator, Sequence, Sized
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import Amount, magnitude
from ctlea.problems.assigned import Assigned, Scope
from ctlea.problems.errors import InputError
from ctlea.problems.kinds.allowed_tuples import AllowedTuples
from ctlea.problems.kinds.kind import LARGEST_VIOLATION, Keys, KeyTables, Kind
from ctlea.problems.kinds.sum import NO_TOTAL, Sum


@dataclass(frozen=True, eq=False, slots=True)
class Global:
    """A hard constraint of some kind. A variable may be in its scope more than once."""

    name: str
    scope: Scope
    tables: tuple[NDArray[Any], ...]
    """For each variable, the key of each of its values: all int64, or all float64."""
    kind: Kind

    def keys(self, indices: Sequence[int] | NDArray[Any]) -> Keys:
        """The keys of its variables, given a value index for every variable of the problem."""
        pairs = zip(self.scope, self.tables, strict=True)
        keys = [table.item(indices[x]) for x, table in pairs]
        return np.array(keys, self.tables[0].dtype if self.tables else np.int64)

    def violation(self, keys: Keys, soft: bool = False) -> int:
        """The kind's violation as a whole number, or an error that names the user's mistake.

        A fraction is rounded up in a hard constraint, where only 0 matters. In a soft one it is
        refused, because costs are exact.
        """
        keys = keys.view()
        keys.flags.writeable = False
        function = self.kind.violation
        try:
            result = function(keys, *self.kind.arguments())
        except Exception as error:
            raise self.failure(function, keys, error) from error
        if not isinstance(result, numbers.Real | np.bool_):
            hint = "; is a return missing?" if result is None else ""
            raise self.mistake(function, keys, f"returned {result!r}, which is no number", hint)
        size: Any = result
        if not size >= 0:
            hint = "; return 0 if it holds, and otherwise how far off it is"
            raise self.mistake(function, keys, f"returned {size}", hint)
        if size > LARGEST_VIOLATION and size > (most := self.kind.violation_range(self.tables)[1]):
            raise self.mistake(function, keys, f"returned {size}, which is over {most:,}")
        if soft and size != int(size):
            hint = "; count in smaller units, and give the fraction as cost="
            raise self.mistake(function, keys, f"returned the fraction {size}", hint)
        return int(size) if size == int(size) else math.ceil(size)

    def parts(self, assigned: Assigned, soft: bool = False) -> Iterator[tuple[Scope, int]]:
        """The variables and the size of each part of its violation."""
        keys = self.keys(assigned.indices)
        if size := self.violation(keys, soft):
            for places, part in self.kind.locate(keys) or [(range(len(keys)), size)]:
                yield tuple(self.scope[place] for place in places), part

    def broken(self, assigned: Assigned) -> Iterator[Scope]:
        return (scope for scope, _ in self.parts(assigned))

    def failure(self, function: Callable[..., Any], keys: Keys, error: Exception) -> InputError:
        """The error for an exception of the kind's function, at the line that raised it."""
        what = f"raised {type(error).__name__}: {error}"
        if isinstance(error, ValueError) and "read-only" in str(error):
            what = "changes its input, which it must copy first"
        file, line = _place_of(function)
        frames = traceback.extract_tb(error.__traceback__)
        line = next((each.lineno or line for each in frames[::-1] if each.filename == file), line)
        return self.mistake(function, keys, what, line=line)

    def mistake(
        self, function: Callable[..., Any], keys: Keys, what: str, hint: str = "", line: int = 0
    ) -> InputError:
        """An error that names the constraint, the function's line, `what` it did and its keys."""
        file, first = _place_of(function)
        title = getattr(inspect.unwrap(function), "__name__", type(function).__name__)
        shown = np.array2string(keys, separator=", ", threshold=40, max_line_width=10_000)
        place = f"{file}, line {line or first}"
        return InputError(f"{self.name}: {title} ({place}) {what}, given {shown}{hint}")


@dataclass(frozen=True, eq=False, slots=True)
class SoftGlobal:
    """A cost: `unit` for each unit by which a global constraint is violated."""

    name: str
    constraint: Global
    unit: Amount = 1

    def charges(self, assigned: Assigned) -> Iterator[tuple[Scope, Amount]]:
        for scope, size in self.constraint.parts(assigned, soft=True):
            yield scope, size * self.unit

    def reach(self) -> Amount:
        """A bound on the magnitude of this cost, whatever the assignment."""
        most = self.constraint.kind.violation_range(self.constraint.tables)[1]
        return max(1, most) * magnitude(self.unit)


def _place_of(function: Callable[..., Any]) -> tuple[str, int]:
    """The file and the line where a function is defined, looking through wrappers and partials."""
    inner: Any = inspect.unwrap(function)
    code = getattr(getattr(inner, "func", inner), "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else ("unknown file", 0)


def sum_of(
    name: str, scope: Scope, terms: KeyTables, least: int, most: int, skip: int | None = None
) -> Global:
    """A sum with one term from each variable. `terms` has the term of each of its values."""
    return Global(name, scope, tuple(terms), Sum(least, most, NO_TOTAL if skip is None else skip))


def table_of(name: str, scope: Scope, rows: NDArray[np.int32], domains: Sequence[Sized]) -> Global:
    """A table with these rows of value indices. `domains` are those of the whole model."""
    tables = tuple([own_indices(len(domains[x])) for x in scope])
    return Global(name, scope, tables, AllowedTuples(rows))


@lru_cache(maxsize=1024)
def own_indices(size: int) -> NDArray[np.int64]:
    """The table in which each value's key is its index."""
    table = np.arange(size, dtype=np.int64)
    table.flags.writeable = False
    return table
