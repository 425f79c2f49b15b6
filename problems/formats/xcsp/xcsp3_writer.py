"""Writes a problem as XCSP3."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ctlea.problems.constraints import (
    NO_SKIP,
    UNBOUNDED,
    AllDifferent,
    Constraint,
    Distances,
    Scope,
    Table,
)
from ctlea.problems.domains import Domain
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.output import write_text
from ctlea.problems.formats.source import PathLike
from ctlea.problems.formats.xcsp.xcsp3_names import variable_ids, written_values
from ctlea.problems.formats.xcsp.xcsp3_sums import sum_line
from ctlea.problems.global_constraints import Global
from ctlea.problems.kinds.kind import key_ranges
from ctlea.problems.kinds.sum import Sum
from ctlea.problems.problem import Problem, model_of


def save(problem: Problem, path: PathLike) -> None:
    """Write the problem as XCSP3, compressed if the name says so, or to standard output for "-"."""
    if costs := model_of(problem).costs:
        raise UnsupportedError(
            f"cannot write the cost {costs[0].name!r}: only hard constraints are written as XCSP3, "
            "and leaving the costs out would change the problem"
        )
    if graph_without_colors(problem):
        raise InputError("writing a colouring needs the number of colours: give --colors K")
    write_text(path, "\n".join(_Writer(problem).lines()) + "\n")


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self._model = model_of(problem)
        self._ids, self._values = variable_ids(self._model), written_values(self._model)
        self._used: set[int] = set()
        self._impossible = not all(self._values.values())

    def lines(self) -> Iterator[str]:
        if not self._ids:
            raise InputError("XCSP3 cannot express a problem with no variables")
        yield '<instance format="XCSP3" type="CSP">'
        yield "  <variables>"
        yield from ("    " + line for line in self._variables())
        yield "  </variables>"
        yield "  <constraints>"
        yield from ("    " + line for line in self._constraints())
        yield "  </constraints>"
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
        groups: dict[str, list[Sequence[object]]] = defaultdict(list)
        templates: dict[tuple[Any, ...], str] = {}
        for constraint in self._model.constraints:
            yield from self._gather(constraint, groups, templates)
        for template, uses in groups.items():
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
                yield _extension(self._ids[x], tag, values)

    def _gather(
        self,
        constraint: Constraint,
        groups: dict[str, list[Sequence[object]]],
        templates: dict[tuple[Any, ...], str],
    ) -> Iterator[str]:
        """Yield the constraint's line, or add it to the group of its template."""
        if isinstance(constraint, Distances):
            for pair, bounds in zip(
                constraint.pairs.tolist(), constraint.bounds.tolist(), strict=True
            ):
                for template, *distance in _distance_templates(*bounds):
                    groups[f"<intension> {template} </intension>"].append(
                        [*self._use(pair), *distance]
                    )
        elif isinstance(constraint, AllDifferent):
            if len(constraint.scope) > 1:
                yield f"<allDifferent> {' '.join(self._use(constraint.scope))} </allDifferent>"
        elif isinstance(constraint, Global) and isinstance(constraint.kind, Sum):
            yield from self._sum(constraint, constraint.kind)
        elif isinstance(constraint, Table) or (
            isinstance(constraint, Global) and constraint.kind.tuples() is not None
        ):
            table = (
                constraint.allowed if isinstance(constraint, Table) else constraint.kind.tuples()
            )
            if not (table.any() if isinstance(constraint, Table) else len(table)):
                self._impossible = True
            elif constraint.scope:
                key = (id(table), *(self._model.domains[x] for x in constraint.scope))
                if key not in templates:
                    templates[key] = self._table(constraint)
                groups[templates[key]].append(self._use(constraint.scope))
        else:
            raise InputError(f"{constraint.name} is lazy, so it has no table to write")

    def _sum(self, stated: Global, rule: Sum) -> Iterator[str]:
        """A sum that always holds, or never, needs no line."""
        low, high = map(sum, zip(*key_ranges(stated.tables), strict=True))
        skipped = rule.skip is not None and low <= rule.skip <= high
        if max(low, rule.least) > min(high, rule.most) or low == high == rule.skip:
            self._impossible = True
        elif low < rule.least or high > rule.most or skipped:
            columns = [
                (self._use((x,))[0], self._values[self._model.domains[x]], terms.tolist())
                for x, terms in zip(stated.scope, stated.tables, strict=True)
                if terms.any()
            ]
            yield sum_line(stated.name, rule, low, high, columns)

    def _use(self, scope: Scope) -> list[str]:
        self._used.update(scope)
        return [self._ids[x] for x in scope]

    def _table(self, constraint: Table | Global) -> str:
        rows: Any
        if isinstance(constraint, Global):
            tag, rows = "supports", constraint.kind.tuples()
        elif 0.5 < constraint.allowed.mean() < 1:
            tag, rows = "conflicts", np.argwhere(~constraint.allowed)
        else:
            tag, rows = "supports", np.argwhere(constraint.allowed)
        columns = [
            np.array(self._values[self._model.domains[x]])[column]
            for x, column in zip(constraint.scope, np.transpose(rows), strict=True)
        ]
        tuples = np.stack(columns, axis=1)[np.lexsort(columns[::-1])].tolist()
        if len(columns) == 1:
            text = _listed(value for (value,) in tuples)
        else:
            text = "".join(f"({','.join(map(str, values))})" for values in tuples)
        return _extension(" ".join(f"%{i}" for i in range(len(columns))), tag, text)


def _extension(scope: str, tag: str, table: str) -> str:
    return f"<extension> <list> {scope} </list> <{tag}> {table} </{tag}> </extension>"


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
