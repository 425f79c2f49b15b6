"""A report in the terminal."""

from rich import box
from rich.console import Console
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

from ctlea.report.analysis import Analysis
from ctlea.report.tables import main_tables, notices
from ctlea.study.results import Results
from ctlea.text import printable

MIN_FILE_COLUMNS = 120
"""The width of output that goes to a file, where Rich would wrap it at 80."""


def print_report(results: Results) -> None:
    """Print the tables: performance, costs, paired tests, and Table 1 for a popsize grid."""
    console, analysis = Console(), Analysis(results)
    endless = console.options.update_width(10_000)
    if not console.is_terminal:
        console.width = MIN_FILE_COLUMNS
    console.print(_text(results.definition["name"]), style="bold")
    for line in notices(analysis):
        console.print(_text(line))
    for table in main_tables(analysis):
        shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column, name in enumerate(table.header):
            is_text = column < table.text_columns
            shown.add_column(name, justify="left" if is_text else "right", overflow="fold")
        for row in table.rows:
            shown.add_row(*map(_text, row))
        if not console.is_terminal:  # a file can be as wide as the table needs
            console.width = max(MIN_FILE_COLUMNS, Measurement.get(console, endless, shown).maximum)
        console.print()
        console.print(_text(table.title), style="bold")
        console.print(shown)
        console.print(_text(table.note), style="dim")


def _text(text: str) -> Text:
    """Rich would read markup and emoji codes in a plain string, but not in a `Text`."""
    return Text(printable(text))
