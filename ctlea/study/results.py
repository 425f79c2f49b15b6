"""`Results`: what a study's folder holds."""

import csv
import io
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path
from typing import Any, TypeVar

from ctlea.display import Table, notebook_html, short_table
from ctlea.problems.errors import InputError, counted
from ctlea.problems.formats.output import write_text
from ctlea.problems.formats.source import PathLike
from ctlea.study import database
from ctlea.study.costs import CostSummary
from ctlea.study.rows import ROW_TYPES, RunRow, run_row
from ctlea.study.summaries import Sample, Summary, SummaryWithCosts
from ctlea.text import printable, spreadsheet_cell

Trace = list[tuple[int, int]]
Row = TypeVar("Row", RunRow, Summary, CostSummary)

_COLUMNS_NOT_SHOWN = ("instance_hash", "options", "seed", "least_budget", "version")
"""These are long, and matter to programs more than to readers."""
_NAME_COLUMNS = ("group", "instance", "algorithm", "variant")


class Rows(list[Row]):
    """A list of named tuples that shows as a short table."""

    def __repr__(self) -> str:
        return _table(counted(len(self), "row"), self).text()

    def _repr_html_(self) -> str:
        return notebook_html(_table(counted(len(self), "row"), self))


def _table(title: str, rows: Sequence[Row]) -> Table:
    columns = [
        name
        for name in (rows[0]._fields if rows else ())
        if name not in _COLUMNS_NOT_SHOWN
        and not name.endswith(("_low", "_high"))
        and any(getattr(row, name) not in (None, "") for row in rows)
    ]
    cells = [map(_cell, repeat(row), columns) for row in rows]  # only those shown are worked out
    return short_table(title, columns, cells, sum(name in _NAME_COLUMNS for name in columns))


def _cell(row: tuple[Any, ...], name: str) -> str:
    """A value, with its 95% interval where the row has one."""

    def text(value: Any) -> str:
        if isinstance(value, float) and "cost" not in name:
            return f"{value:.3g}" if abs(value) < 100 else f"{value:,.0f}"
        return "-" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)

    value, low, high = (getattr(row, name + ending, None) for ending in ("", "_low", "_high"))
    return text(value) if low is None else f"{text(value)} ({text(low)}..{text(high)})"


class Results:
    """The runs that a study's latest definition asks for, in its order.

    Get one from `Study.run` or `Results.open`.
    """

    def __init__(self, stored: database.Database, new_runs: int = 0) -> None:
        self.definition: dict[str, Any] = stored.definition() or {"name": "Study", "runs": 0}
        self.runs: list[RunRow] = Rows()
        self.new_runs = new_runs
        """How many of them the call that returned this made."""
        self._budgets: dict[tuple[str, str, str], list[int]] = {}
        self._traces: dict[tuple[str, str, str], Trace] = {}
        self._cost_traces: dict[RunRow, list[tuple[float, float]]] = {}
        cells = stored.cells()
        self._has_costs = any(cell.has_costs for cell in cells)
        self._has_targets = any(cell.target for cell in cells)
        row_type = ROW_TYPES[self._export_version]
        for cell in cells:
            where = (cell.group, cell.algorithm, cell.variant)
            self._budgets[where] = json.loads(cell.budgets)
            for outcome in stored.outcomes(cell):
                if outcome.run < self.definition["runs"]:
                    self.runs.append(run_row(cell, outcome, row_type))
                    if outcome.cost_trace:
                        self._cost_traces[self.runs[-1]] = json.loads(outcome.cost_trace)
                    if outcome.trace and not cell.has_costs and where not in self._traces:
                        self._traces[where] = json.loads(outcome.trace)
        self.missing_runs: int = len(cells) * self.definition["runs"] - len(self.runs)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_cost_traces": {}, "_has_costs": False, "_has_targets": False, **state})
        vars(self).pop("_samples", None)  # in a pickle from 1.0.0, this would hide the method

    def __repr__(self) -> str:
        return printable(f"<Results of {self._headline()}>")

    def _repr_html_(self) -> str:
        tables = [_table("Summary", self.summary()), _table("Costs", self.costs())]
        headline = Table(self._headline(), "", [], [], 0)
        return notebook_html(headline, *(table for table in tables if table.rows))

    def _headline(self) -> str:
        errors = sum(run.status == "error" for run in self.runs)
        return (
            f"{self.definition['name']}: {counted(len(self.runs), 'run')}, "
            f"{self.missing_runs:,} missing, {errors:,} with an error"
        )

    @property
    def _export_version(self) -> int:
        """The oldest that has all its fields, so that programs written for that still work."""
        return 3 if self._has_targets else 2 if self._has_costs else 1

    @classmethod
    def open(cls, folder: PathLike) -> "Results":
        """Read a study's folder. The study may be unfinished, or still running."""
        with database.reading(Path(folder)) as stored:
            return cls(stored)

    def errors(self) -> Counter[str]:
        """The errors that runs raised, and how many raised each."""
        return Counter(f"{run.algorithm}: {run.error}" for run in self.runs if run.error)

    def summary(self) -> list[Summary]:
        """One row for each group, algorithm, point of its grid, and budget."""
        return Rows(each.summary(budget) for each in self._samples() for budget in each.budgets)

    def costs(self) -> list[CostSummary]:
        """One row for each instance that has costs, algorithm, and point of its grid."""
        rows = [row for sample in self._samples() for row in sample.cost_summaries()]
        places = {at: i for i, at in enumerate({(r.group, r.instance): 0 for r in self.runs})}
        return Rows(sorted(rows, key=lambda row: places[row.group, row.instance]))

    def export(self, path: PathLike, *, summary: bool = False, costs: bool = False) -> None:
        """Write the runs, their summary or their costs, as CSV or JSON according to the name."""
        suffixes = [suffix.lower() for suffix in Path(path).suffixes[-2:]]
        if ".csv" not in suffixes and ".json" not in suffixes:
            raise InputError(f"cannot tell the format of {path}: end its name in .csv or .json")
        if costs and summary:
            raise InputError("one file holds the summary or the costs; ask for one of them")
        if costs and not self._has_costs:
            raise InputError("no instance of this study has costs")
        kinds = ROW_TYPES[self._export_version], SummaryWithCosts if self._has_costs else Summary
        columns = (CostSummary if costs else kinds[bool(summary)])._fields
        rows: Sequence[tuple[Any, ...]]
        rows = self.costs() if costs else self.summary() if summary else self.runs
        if ".json" in suffixes:
            objects = [dict(zip(columns, row, strict=True)) for row in rows]
            content = {"format_version": self._export_version, "rows": objects}
            write_text(path, json.dumps(content) + "\n")
            return
        text = io.StringIO()
        csv.writer(text).writerows([columns, *(map(spreadsheet_cell, row) for row in rows)])
        write_text(path, text.getvalue())

    def _samples(self, runs: Sequence[RunRow] | None = None) -> list[Sample]:
        gathered = defaultdict(list)
        for run in self.runs if runs is None else runs:
            gathered[run.group, run.algorithm, run.variant].append(run)
        return [Sample(gathered[at], self._budgets[at]) for at in self._budgets if at in gathered]
