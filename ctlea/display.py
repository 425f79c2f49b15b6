"""Short tables, as plain text for a prompt and as HTML for a notebook or a report."""

import html
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ctlea.text import printable

MAX_ROWS_SHOWN = 12
"""A longer table would push the rest of a notebook's cell out of sight."""
MAX_CELL_CHARACTERS = 60
"""A constraint may have thousands of variables, and a name may be of any length."""


class Table(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int
    """This many columns, from the left, hold text. The others hold numbers."""

    def text(self) -> str:
        rows = [list(map(printable, row)) for row in (self.header, *self.rows) if row]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join(
                cell.ljust(width) if column < self.text_columns else cell.rjust(width)
                for column, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in rows
        ]
        return "\n".join(filter(None, [printable(self.title), *lines, printable(self.note)]))

    def html(self) -> str:
        """The header and the rows. The caller places the title and the note."""

        def row(name: str, cells: list[str]) -> str:
            tagged = (
                tag(name, cell, 'style="text-align: left"' if column < self.text_columns else "")
                for column, cell in enumerate(cells)
            )
            return f"<tr>{''.join(tagged)}</tr>\n" if cells else ""

        rows = row("th", self.header) + "".join(row("td", cells) for cells in self.rows)
        return f"<table>{rows}</table>"


def tag(name: str, text: str, attributes: str = "") -> str:
    """An HTML element that shows this text, whatever markup or control characters it holds."""
    return f"<{f'{name} {attributes}'.strip()}>{html.escape(printable(text))}</{name}>"


def clipped(value: object) -> str:
    text = str(value)
    return text if len(text) <= MAX_CELL_CHARACTERS else f"{text[: MAX_CELL_CHARACTERS - 3]}..."


def short_table(
    title: str, header: Sequence[str], rows: Sequence[Iterable[object]], text_columns: int
) -> Table:
    """The first few rows, with a note of how many are left out."""
    shown = [list(map(clipped, row)) for row in rows[:MAX_ROWS_SHOWN]]
    note = f"and {len(rows) - len(shown):,} more" if len(shown) < len(rows) else ""
    return Table(title, note, list(map(clipped, header)) if rows else [], shown, text_columns)


def constraint_table(title: str, constraints: Sequence[tuple[str, Iterable[object]]]) -> Table:
    rows = [(name, ", ".join(map(str, variables))) for name, variables in constraints]
    return short_table(title, ["Constraint", "Variables"], rows, text_columns=2)


def notebook_html(*tables: Table) -> str:
    parts = [
        f"<p>{tag('strong', table.title)}</p>{table.html()}{tag('p', table.note)}"
        for table in tables
    ]
    # Without these classes, Jupyter would typeset what lies between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
