"""A report's tables as plain text, for the terminal and the page alike."""

from collections.abc import Iterable
from typing import NamedTuple

from ctlea.report.analysis import Analysis, Sweep, first_perfect
from ctlea.study.summaries import Sample

_LEVEL = 0.05


class Table(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int
    """The first so many hold text, and the rest numbers."""


def amount(value: float | None) -> str:
    """Three significant figures, with k, M or G for large numbers."""
    if value is None:
        return "-"
    for scale, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= 0.9995 * scale:
            return f"{value / scale:.3g}{suffix}"
    return f"{value:.3g}"


def _with_interval(value: float | None, low: float | None, high: float | None) -> str:
    if value is None or low is None:
        return amount(value)
    return f"{amount(value)} ({amount(low)}..{amount(high) if high is not None else 'inf'})"


def _rate(rate: float) -> str:
    return f"{min(rate, 0.999) if rate < 1 else 1:.3f}"


def notices(analysis: Analysis) -> list[str]:
    results = analysis.results
    versions = ", ".join(sorted({run.version for run in results.runs}))
    lines = [f"{len(results.runs):,} runs, made with ctlea {versions}."]
    if results.missing_runs:
        lines.append(f"Unfinished: {results.missing_runs:,} runs are still missing.")
    lines += [
        f"{times:,} runs raised an error in {text}"
        for text, times in results.errors().most_common(10)
    ]
    return lines


def main_tables(analysis: Analysis) -> list[Table]:
    shown = [sample for samples in analysis.shown.values() for sample in samples]
    tables = [performance(analysis, shown, "Performance"), _comparisons(analysis)]
    return [table for table in [*tables, *map(_table_one, analysis.sweeps())] if table.rows]


def performance(analysis: Analysis, samples: Iterable[Sample], title: str) -> Table:
    rows = []
    for sample in samples:
        summary = analysis.summaries[sample]
        rate = f"{_rate(summary.sr)} ({summary.sr_low:.2f}..{summary.sr_high:.2f})"
        accs = _with_interval(summary.accs, summary.accs_low, summary.accs_high)
        rows.append(
            [sample.group, sample.label, rate, accs, _with_interval(*analysis.expected(sample))]
        )
    note = (
        "At the largest budget. SR is the share of runs solved, and ACCS their mean checks. The "
        "expected cost adds the failed runs: all that was spent, for each solved run. In brackets "
        "are 95% intervals, with instances as the independent units."
    )
    if len(rows) < len(analysis.samples):
        note += " Each algorithm is shown at its best options, which flatters a large grid."
    header = ["Group", "Algorithm", "SR", "ACCS", f"Expected {analysis.measure}"]
    return Table(title, note, header, rows, 2)


def _comparisons(analysis: Analysis) -> Table:
    rows = []
    for test in analysis.comparisons():
        better = "-" if test.p >= _LEVEL else "A" if test.one_leads else "B"
        numbers = [str(test.instances), amount(test.ratio), f"{test.p:.2g}", better]
        rows.append([test.group, test.one, test.other, *numbers])
    note = (
        f"A / B is the geometric mean ratio of expected {analysis.measure}, where both solved. "
        "p is from Wilcoxon's signed-rank test on all N instances, in which an unsolved one ranks "
        "worst, with Holm's correction over the whole table. "
        f"One is called better at p < {_LEVEL}."
    )
    return Table("Paired tests", note, ["Group", "A", "B", "N", "A / B", "p", "Better"], rows, 3)


def _table_one(sweep: Sweep) -> Table:
    rows = []
    for group, by_popsize in sweep.groups.items():
        if found := first_perfect(by_popsize):
            popsize, summary = found
            budget = "-" if summary.max_checks is None else f"{summary.max_checks:,}"
            accs = "-" if summary.accs is None else f"{summary.accs:,.0f}"
            rows.append([group, _rate(summary.sr), accs, f"{popsize:,}", budget])
        else:
            rows.append([group, "below 1", "-", "-", "-"])
    note = "The rule of the paper's Table 1: the least popsize, then the least budget, with SR 1."
    header = ["Group", "SR", "ACCS", "popsize", "max_checks"]
    return Table(f"First perfect setting of {sweep.label}", note, header, rows, 1)
