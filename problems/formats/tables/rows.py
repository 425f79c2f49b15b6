"""Splits a text into rows of cells, by whichever separator it uses."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ctlea.problems.formats.source import Source, excerpt

BLANKS = " "
"""The separator that stands for any run of spaces and tabs."""
_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'\s*"?sep=([^\n])"?[,;\t]*\n', re.IGNORECASE)
_CONTENT = re.compile(r"^[ \t]*+(?![#%]+\s)[^\n]+", re.MULTILINE)
_ENCLOSED = re.compile(r'"[^"]*+"|\([^()\n]*+\)')
_WORD = re.compile(r'"([^"]*+)"(?!\S)|(\([^()]*+\)(?!\S)|\S+)')
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))
_SAMPLE_LINES = 200
"""The separator is chosen from this many lines."""
_MANY_LINES = 1_000_000
"""Rows take far more memory than text, so past this many the size limit is checked first."""


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def __str__(self) -> str:
        return " ".join(self.filled)


def is_number(cell: str) -> bool:
    return cell.isdecimal() or _NUMBER.fullmatch(cell) is not None


def tidy(text: str) -> str:
    """One spelling for text that looks the same, whichever system typed it."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def cell_text(value: object) -> str:
    """A value as a file would spell it, so that 101, 101.0 and "101" are one name."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return tidy(str(value)).replace("\xa0", " ").replace("\r\n", "\n").strip()


def read_rows(source: Source, comments: bool = True) -> tuple[list[Row], str]:
    """The rows that hold anything, with their cells trimmed; and the separator."""
    if source.rows is not None:
        return [Row(*each) for each in source.rows.items()], "\t"
    text = tidy(source.text)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        separator = _separator(text)
    if (lines := text.count("\n")) > _MANY_LINES:
        with source.at(lines):
            source.limits.check("constraints", lines, "the number of lines")
    split = _words(text) if separator == BLANKS else _cells(source, text, separator)
    rows = [row for row in split if any(row.cells)]
    return _uncommented(source, text, rows, separator) if comments else rows, separator


def _separator(text: str) -> str:
    """The separator that splits the most lines, or BLANKS if it splits fewer than half."""
    head = _ENCLOSED.sub("_", text[: 500 * _SAMPLE_LINES])
    lines = [found[0].strip() for found in islice(_CONTENT.finditer(head), _SAMPLE_LINES)]
    lines = [line for line in lines if line.strip(_SEPARATORS + " ")]
    best = max(_SEPARATORS, key=lambda mark: sum(mark in line.strip(mark) for line in lines))
    splits = [best in line.strip(best) for line in lines]
    if not any(splits):
        return best if any(line.endswith(best) for line in lines[:1]) and len(lines) < 2 else BLANKS
    below = lines[splits.index(True) :]  # a title has no separator
    if 2 * sum(best in line for line in below) < len(below):
        return BLANKS
    # In lines such as "1 2 0,5" blanks separate the cells, and the comma is part of a weight.
    if all(re.match(r"\d+ +\d+\b|\S+ +\S+ +\d+,\d+$", line) for line in below):
        return BLANKS
    if best == "\t" and not any(" " in line for line in below if "\t" in line):
        return BLANKS if any(" " in line for line in below) else best
    return best


def _words(text: str) -> Iterator[Row]:
    for line, content in enumerate(text.split("\n"), 1):
        if '"' in content or "(" in content:
            words = [quoted or bare for quoted, bare in _WORD.findall(content.rstrip(" \t,;"))]
        else:
            words = content.rstrip(" \t,;").split()
        if "#" in words[2:]:
            del words[words.index("#", 2) :]
        yield Row(line, tuple(words))


def _cells(source: Source, text: str, separator: str) -> Iterator[Row]:
    if '"' in text:  # the strict reader takes no blank after a closing quote
        text = re.sub(
            rf'("(?:[^"]|"")*+")(?: +(?={re.escape(separator)}|$))?',
            r"\1",
            text,
            flags=re.MULTILINE,
        )
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield Row(line, tuple(map(str.strip, cells)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(line, f"a quote is misplaced or never closed ({error})") from None


def _uncommented(source: Source, text: str, rows: list[Row], separator: str) -> list[Row]:
    """A row that opens with # or % is a comment, unless it is quoted or a name begins so."""
    marked = [row for row in rows if row.cells[0].startswith(("#", "%", "//"))]
    if not marked:
        return rows
    lines = text.split("\n")
    marked = [row for row in marked if not lines[row.line - 1].lstrip().startswith('"')]
    comments = {row.line for row in marked}
    data = [row for row in rows if row.line not in comments]
    known, widths = {cell for row in data for cell in row.cells}, {len(row.cells) for row in data}
    doubtful = []
    for row in marked:
        first, bare = row.cells[0], row.cells[0].lstrip("#%/")
        # In CSV "#3,Lab" is data, but "#Hall,Lab" is a disabled row if Hall comes elsewhere.
        is_cell = separator != BLANKS and len(row.filled) > 1 and not (bare and bare in known)
        if (first in known and bare) or (is_cell and not bare.startswith(" ")):
            comments.remove(row.line)
        elif bare and bare.strip() not in known and len(row.cells) in widths:
            doubtful += [row] * (not known.isdisjoint(row.filled[1:]))
    for row in doubtful[:1]:
        cause = f"took {excerpt(str(row))} for a comment"
        source.warn(row.line, f"{cause}; if it is data, put its first cell in quotes")
    return [row for row in rows if row.line not in comments]
