"""`Results`: what a study's folder holds."""

import csv
import io
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from ctlea.problems.errors import InputError
from ctlea.problems.formats.output import write_text
from ctlea.problems.formats.source import PathLike
from ctlea.study import database
from ctlea.study.rows import RunRow
from ctlea.study.summaries import Sample, Summary
from ctlea.text import spreadsheet_cell

EXPORT_FORMAT = 1
Trace = list[tuple[int, int]]


class Results:
    """The runs that a study's latest definition asks for, in its order.

    Get one from `Study.run` or `Results.open`.
    """

    def __init__(self, stored: database.Database, new_runs: int = 0) -> None:
        self.definition: dict[str, Any] = stored.definition() or {"name": "Study", "runs": 0}
        self.runs: list[RunRow] = []
        self.new_runs = new_runs
        """How many of them the call that returned this made."""
        self._budgets: dict[tuple[str, str, str], list[int]] = {}
        self._traces: dict[tuple[str, str, str], Trace] = {}
        cells = stored.cells()
        for cell in cells:
            where = (cell.group, cell.algorithm, cell.variant)
            self._budgets[where] = json.loads(cell.budgets)
            for outcome in stored.outcomes(cell):
                if outcome.run < self.definition["runs"]:
                    self.runs.append(database.joined(cell, outcome))
                    if outcome.trace and where not in self._traces:
                        self._traces[where] = json.loads(outcome.trace)
        self.missing_runs: int = len(cells) * self.definition["runs"] - len(self.runs)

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
        return [row for sample in self._samples for row in sample.summaries(sample.budgets)]

    def export(self, path: PathLike, *, summary: bool = False) -> None:
        """Write the runs, or their summary, as CSV or JSON according to the file's name."""
        suffixes = [suffix.lower() for suffix in Path(path).suffixes[-2:]]
        if ".csv" not in suffixes and ".json" not in suffixes:
            raise InputError(f"cannot tell the format of {path}: end its name in .csv or .json")
        rows: Sequence[RunRow | Summary] = self.summary() if summary else self.runs
        if ".json" in suffixes:
            content = {"format_version": EXPORT_FORMAT, "rows": [row._asdict() for row in rows]}
            write_text(path, json.dumps(content) + "\n")
            return
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow((Summary if summary else RunRow)._fields)
        writer.writerows(map(spreadsheet_cell, row) for row in rows)
        write_text(path, text.getvalue())

    @cached_property
    def _samples(self) -> list[Sample]:
        gathered = defaultdict(list)
        for run in self.runs:
            gathered[run.group, run.algorithm, run.variant].append(run)
        return [Sample(gathered[at], self._budgets[at]) for at in self._budgets if at in gathered]
