"""Writes a problem as XCSP3."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.constraints import (
    NO_SKIP,
    UNBOUNDED,
    AllDifferent,
    Constraint,
    Distances,
    Lazy,
    Scope,
    Table,
)
from ctlea.problems.costs import Objective
from ctlea.problems.domains import Domain
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.output import write_text
from ctlea.problems.formats.source import PathLike
from ctlea.problems.formats.xcsp.xcsp3_globals import Column, extension, global_line
from ctlea.problems.formats.xcsp.xcsp3_names import variable_ids, written_values
from ctlea.problems.global_constraints import Global
from ctlea.problems.kinds.allowed_tuples import AllowedTuples
from ctlea.problems.problem import Problem, model_of
from ctlea.problems.tabulation import Tabulator

MAX_CELLS_TO_WRITE = 1_000_000
"""A rule is written as a table up to this size, which takes some megabytes of text."""


def save(problem: Problem, path: PathLike) -> None:
    """Write the problem as XCSP3, compressed if the name says so, or to standard output for "-"."""
    model = model_of(problem)
    if costs := model.costs[model.objective.covers if model.objective else 0 :]:
        raise UnsupportedError(
            f"cannot write the cost {costs[0].name!r}: of costs, only a file's own objective is "
            "written as XCSP3, and leaving the others out would change the problem"
        )
    if graph_without_colors(problem):
        raise InputError("writing a colouring needs the number of colours: give --colors K")
    write_text(path, "\n".join(_Writer(problem).lines()) + "\n")


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self._model = model_of(problem)
        self._ids, self._values = variable_ids(self._model), written_values(self._model)
        self._used: set[int] = set()
        self._groups: dict[str, list[Sequence[object]]] = defaultdict(list)
        """For each template, the arguments of each use."""
        self._templates: dict[tuple[Any, ...], tuple[str, NDArray[Any]]] = {}
        self._impossible = not all(self._values.values())

    def lines(self) -> Iterator[str]:
        if not self._ids:
            raise InputError("XCSP3 cannot express a problem with no variables")
        objective = self._model.objective and self._objective(self._model.objective)
        yield f'<instance format="XCSP3" type="{"COP" if objective else "CSP"}">'
        yield "  <variables>"
        yield from ("    " + line for line in self._variables())
        yield "  </variables>"
        yield "  <constraints>"
        yield from ("    " + line for line in self._constraints())
        yield "  </constraints>"
        if objective:
            yield f"  <objectives> {objective} </objectives>"
        yield "</instance>"

    def _variables(self) -> Iterator[str]:
        model = self._model
        # XCSP3 has no empty domain, so such a variable gets the value 0, which is then forbidden.
        texts = {domain: _listed(values or [0]) for domain, values in self._values.items()}
        for array, members in groupby(range(len(self._ids)), lambda x: self._ids[x].split("[")[0]):
            cells: dict[Domain, list[str]] = defaultdict(list)
            for x in members:
                cells[model.domains[x]].append(self._ids[x])
            symbolic = any(isinstance(v, str) for d in cells for v in self._values[d][:1])
            kind = ' type="symbolic"' * symbolic
            if array not in model.arrays:
                yield f'<var id="{array}"{kind}> {texts[next(iter(cells))]} </var>'
                continue
            size = "".join(f"[{length}]" for length in model.arrays[array])
            yield f'<array id="{array}" size="{size}"{kind}>'
            for domain, names in cells.items():
                yield f'  <domain for="{" ".join(names)}"> {texts[domain]} </domain>'
            yield "</array>"

    def _constraints(self) -> Iterator[str]:
        for constraint in self._model.constraints:
            yield from self._gather(constraint)
        for template, uses in self._groups.items():
            yield "<group>"
            yield "  " + template
            yield from (f"  <args> {' '.join(map(str, use))} </args>" for use in uses)
            yield "</group>"
        for x in range(len(self._ids)):
            # Readers drop a variable that is in no constraint, so each gets a harmless one.
            idle = x not in self._used and x not in self._model.uncounted
            if idle or (x == 0 and (self._impossible or not self._used)):
                values = _listed(self._values[self._model.domains[x]] or [0])
                tag = "conflicts" if self._impossible else "supports"
                yield extension(self._ids[x], tag, values)

    def _gather(self, constraint: Constraint) -> Iterator[str]:
        """Yield the constraint's line, or add it to the group of its template."""
        match constraint:
            case Distances():
                rows = zip(constraint.pairs.tolist(), constraint.bounds.tolist(), strict=True)
                for pair, bounds in rows:
                    for template, *distance in _distance_templates(*bounds):
                        uses = self._groups[f"<intension> {template} </intension>"]
                        uses.append([*self._use(pair), *distance])
            case AllDifferent():
                if len(constraint.scope) > 1:
                    yield f"<allDifferent> {' '.join(self._use(constraint.scope))} </allDifferent>"
            case Table():
                self._add_table(constraint.scope, constraint.allowed)
            case Global():
                yield from self._global(constraint)
            case Lazy():
                raise InputError(f"{constraint.name} is lazy, so it has no table to write")
            case _:
                assert_never(constraint)

    def _global(self, constraint: Global) -> Iterator[str]:
        """In XCSP3's own words if it has any, and otherwise as a table."""
        domains = [self._model.domains[x] for x in constraint.scope]
        if not all(domains):  # the problem is written as impossible already
            return
        if type(constraint.kind) is AllowedTuples:
            self._add_table(constraint.scope, constraint.kind.rows)
            return
        columns = [
            Column(self._ids[x], self._values[domain], keys.tolist())
            for x, domain, keys in zip(constraint.scope, domains, constraint.tables, strict=True)
        ]
        if (line := global_line(constraint, columns)) is None:
            self._add_table(*self._tabulated(constraint))
        elif line:
            named = set(re.findall(r"[^\s(),]+", line))  # a sum leaves out what adds nothing
            self._used.update(x for x in constraint.scope if self._ids[x] in named)
            yield line

    def _tabulated(self, constraint: Global) -> tuple[Scope, NDArray[np.bool_]]:
        scope, tabulator = tuple(dict.fromkeys(constraint.scope)), Tabulator([constraint])
        cells = math.prod(len(self._model.domains[x]) for x in scope)
        if cells > MAX_CELLS_TO_WRITE or (axes := tabulator.axes(constraint)) is None:
            raise UnsupportedError(
                f"cannot write {constraint.name!r}: XCSP3 has no such constraint, and its "
                f"{len(scope):,} variables have too many combinations of values for a table"
            )
        holds = tabulator.violations(constraint, soft=False) == 0
        return axes.variables, holds[np.ix_(*axes.indices)]

    def _add_table(self, scope: Scope, table: NDArray[Any]) -> None:
        """`table` is true where the values go together, or else lists rows of value indices."""
        if not (table.any() if table.dtype == np.bool_ else len(table)):
            self._impossible = True
        elif scope:
            key = (id(table), *(self._model.domains[x] for x in scope))
            if key not in self._templates:  # the table is kept, so that no other can take its id
                self._templates[key] = self._table(scope, table), table
            self._groups[self._templates[key][0]].append(self._use(scope))

    def _objective(self, objective: Objective) -> str:
        if any(self._model.domains[x].integers is None for x in objective.scope):
            raise UnsupportedError("cannot write an objective on symbolic variables")
        tag = "maximize" if objective.maximises else "minimize"
        kind = {"expression": "", "nvalues": "nValues"}.get(objective.kind, objective.kind)
        start = f'<{tag} type="{kind}">' if kind else f"<{tag}>"
        return f"{start} {objective.terms.format(*self._use(objective.scope))} </{tag}>"

    def _use(self, scope: Scope) -> list[str]:
        self._used.update(scope)
        return [self._ids[x] for x in scope]

    def _table(self, scope: Scope, table: NDArray[Any]) -> str:
        tag, rows = "supports", table
        if table.dtype == np.bool_:
            tag = "conflicts" if 0.5 < table.mean() < 1 else "supports"
            rows = np.argwhere(table == (tag == "supports"))
        columns = [
            np.array(self._values[self._model.domains[x]])[column]
            for x, column in zip(scope, np.transpose(rows), strict=True)
        ]
        tuples = np.stack(columns, axis=1)[np.lexsort(columns[::-1])].tolist()
        if len(columns) == 1:
            text = _listed(value for (value,) in tuples)
        else:
            text = "".join(f"({','.join(map(str, values))})" for values in tuples)
        return extension(" ".join(f"%{i}" for i in range(len(columns))), tag, text)


def _distance_templates(least: int, most: int, skip: int) -> Iterator[tuple[Any, ...]]:
    if least == 1:
        yield ("ne(%0,%1)",)
    elif least > 1:
        yield "ge(dist(%0,%1),%2)", least
    if most != UNBOUNDED:
        yield "le(dist(%0,%1),%2)", most
    if skip != NO_SKIP:
        yield "ne(dist(%0,%1),%2)", skip


def _listed(values: Iterable[Any]) -> str:
    """Symbols as they come, and integers in order with runs as ranges."""
    listed = list(values)
    if isinstance(listed[0], str):
        return " ".join(listed)
    runs = groupby(enumerate(sorted(listed)), lambda entry: entry[1] - entry[0])
    spans = ([value for _, value in run] for _, run in runs)
    return " ".join(f"{s[0]}..{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)
