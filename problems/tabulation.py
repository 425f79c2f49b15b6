"""A global constraint as a full table of its violations, for searches that prove."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.constraints import Scope
from ctlea.problems.global_constraints import Global
from ctlea.problems.model import MOST_AXES

MAX_PYTHON_CALLS = 100_000
"""For all the tables of one problem. They take about a second, which is less than compiling."""
MAX_TABLE_CELLS = 4_000_000
"""For one table of a kind that NumPy can fill."""


class Axes(NamedTuple):
    """A table has an axis for each distinct variable. Values with the same keys share an index."""

    variables: Scope
    indices: list[NDArray[np.intp]]
    """For each of the variables, the index of each of its values."""
    shape: tuple[int, ...]
    keys: list[NDArray[Any]]
    """For each place in the scope, the key of each index, laid along the variable's axis."""


class Tabulator:
    """Chooses the constraints that are small enough, and makes one table for all that are alike."""

    def __init__(self, constraints: Iterable[Global]) -> None:
        self._axes: dict[Global, Axes] = {}
        self._tables: dict[tuple[Hashable, bool], NDArray[np.int64]] = {}
        self.python_calls = 0
        """How many calls of the kinds' functions the chosen tables take."""
        sizes = {each: cell_count(each) for each in constraints}
        chosen: set[Hashable] = set()
        for constraint in sorted(sizes, key=sizes.__getitem__):
            if sizes[constraint] > MAX_TABLE_CELLS or len(set(constraint.scope)) > MOST_AXES:
                continue
            in_python = constraint.kind.violation_table is None
            if in_python and sizes[constraint] > MAX_PYTHON_CALLS:
                continue
            axes = _axes_of(constraint)
            if in_python and (likeness := _likeness(constraint, axes)) not in chosen:
                if self.python_calls + math.prod(axes.shape) > MAX_PYTHON_CALLS:
                    continue
                chosen.add(likeness)
                self.python_calls += math.prod(axes.shape)
            self._axes[constraint] = axes

    def axes(self, constraint: Global) -> Axes | None:
        """None if the constraint is too wide for a table."""
        return self._axes.get(constraint)

    def violations(
        self, constraint: Global, soft: bool, poll: Callable[[], object] = lambda: None
    ) -> NDArray[np.int64]:
        """The table of a constraint that has axes. `poll` is called often, and may raise."""
        axes, kind = self._axes[constraint], constraint.kind
        if kind.violation_table is not None:
            return np.broadcast_to(kind.violation_table(axes.keys), axes.shape).astype(np.int64)
        likeness = (_likeness(constraint, axes), soft)
        if likeness not in self._tables:
            columns = [np.broadcast_to(keys, axes.shape).ravel() for keys in axes.keys]
            rows = np.stack(columns, axis=1) if columns else np.zeros((1, 0), np.int64)
            sizes = []
            for keys in rows:
                poll()
                sizes.append(constraint.violation(keys, soft))
            self._tables[likeness] = np.array(sizes, np.int64).reshape(axes.shape)
        return self._tables[likeness]


def cell_count(constraint: Global) -> int:
    """The size of its table, or some larger number than any table may have."""
    cells = 1
    for tables in _tables_by_variable(constraint).values():
        cells *= len(set(zip(*(table.tolist() for table in tables), strict=True)))
        if cells > MAX_TABLE_CELLS:
            break
    return cells


def _tables_by_variable(constraint: Global) -> dict[int, list[NDArray[Any]]]:
    tables: dict[int, list[NDArray[Any]]] = {}
    for x, table in zip(constraint.scope, constraint.tables, strict=True):
        tables.setdefault(x, []).append(table)
    return tables


def _axes_of(constraint: Global) -> Axes:
    by_variable, indices, examples = _tables_by_variable(constraint), [], {}
    for axis, (x, tables) in enumerate(by_variable.items()):
        rows = list(zip(*(table.tolist() for table in tables), strict=True))
        value_of = {row: value for value, row in enumerate(rows)}
        index_of = {row: index for index, row in enumerate(value_of)}
        indices.append(np.array([index_of[row] for row in rows], np.intp))
        along = [len(value_of) if other == axis else 1 for other in range(len(by_variable))]
        examples[x] = np.array([*value_of.values()], np.intp).reshape(along)
    pairs = zip(constraint.scope, constraint.tables, strict=True)
    keys = [table[examples[x]] for x, table in pairs]
    return Axes(tuple(by_variable), indices, tuple(each.size for each in examples.values()), keys)


def _likeness(constraint: Global, axes: Axes) -> Hashable:
    """Equal for two constraints that call the same function on the same numbers."""
    arrays = map(np.asarray, (*constraint.kind.arguments(), *axes.keys))
    return constraint.kind.violation, *((a.dtype, a.shape, a.tobytes()) for a in arrays)
