"""Reads and writes Excel workbooks (.xlsx). Import this late: openpyxl is slow to load."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import openpyxl
from openpyxl.packaging.custom import IntProperty
from openpyxl.styles import Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape

from ctlea.problems.errors import InputError, UnsupportedError, unknown
from ctlea.problems.formats.source import Source, naming
from ctlea.problems.formats.tables.rows import cell_text
from ctlea.problems.limits import Limits

WORKBOOK_FORMAT = 1
"""The version of the workbooks that we write, which they keep as a property of the document."""
SOLUTION_SHEET = "Solution"
COSTS_SHEET = "Costs"
_VERSION_PROPERTY = "ctlea format_version"
_MOST_ROWS = 2**20
_MOST_COLUMNS = 2**14
_WIDEST_COLUMN_CHARACTERS = 60
_PAGE_WIDTH_CHARACTERS = 200
"""A grid up to this wide can still be read when it is shrunk to one page across."""
_MERGED_DOWN = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["'](([A-Z]+)\d+:\2\d+)""")
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]* t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def read_sheets(name: str, data: bytearray, limits: Limits, sheet: str | None) -> dict[str, Source]:
    """The sheet of this name or number, or else every visible one that holds anything."""
    with naming(name), _opening():
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_archive(archive, limits)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        versions = [p.value for p in book.custom_doc_props.props if p.name == _VERSION_PROPERTY]  # type: ignore[attr-defined]
        if versions and versions[0] != WORKBOOK_FORMAT:
            raise InputError("this workbook is in a newer format; upgrade ctlea to read it")
        if sheet is None:
            chosen = [each for each in book.worksheets if each.sheet_state == "visible"]
        else:
            chosen = [_named(book.worksheets, sheet)]
        sources, size = {}, _Size(limits)
        for each in chosen:
            if rows := _rows(each, archive, size):
                place = f'{name}, sheet "{each.title}"'
                sources[each.title] = Source(place, _as_text(rows), limits, unit="row", rows=rows)
        if not sources:
            raise InputError("the workbook is empty" if sheet is None else "that sheet is empty")
        return sources


@contextmanager
def _opening() -> Iterator[None]:
    """openpyxl warns of styles that we never read, and lets any error out of a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"this Excel workbook (.xlsx) is damaged or unusual ({error})"
        raise InputError(f"{cause}; save it again, or save it as CSV") from None


def _check_archive(archive: zipfile.ZipFile, limits: Limits) -> None:
    """zipfile never unpacks more than the size that an entry declares, so those sizes hold."""
    entries = archive.infolist()
    limits.check("file_size", sum(e.file_size for e in entries), "the workbook's unpacked size")
    if "xl/workbook.bin" in archive.namelist():
        raise UnsupportedError("this is a binary workbook (.xlsb); save it as .xlsx or CSV")
    for entry in entries:
        if b"<!ENTITY" in archive.read(entry).replace(b"\0", b""):
            raise UnsupportedError(f"{entry.filename} declares an XML entity, which is not read")


def _named(sheets: Sequence[Any], wanted: str) -> Any:
    by_number = {str(number): each for number, each in enumerate(sheets, 1)}
    by_name = by_number | {each.title.strip().casefold(): each for each in sheets}
    if wanted.strip().casefold() not in by_name:
        raise unknown("sheet", wanted, [each.title for each in sheets])
    return by_name[wanted.strip().casefold()]


class _Size:
    """A small archive can place cells far apart, or give many of them one long text."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.cells, self.characters = limits, 0, 0

    def add(self, cells: Sequence[str]) -> None:
        self.cells += max(len(cells), 1)
        self.characters += sum(map(len, cells))
        self.limits.check("constraints", self.cells, "the number of cells so far")
        self.limits.check("file_size", self.characters, "the size of the cells' text so far")


def _rows(sheet: Any, archive: zipfile.ZipFile, size: _Size) -> dict[int, tuple[str, ...]]:
    sheet.reset_dimensions()  # some programs state a size that is too small
    rows: dict[int, list[str]] = {}
    for number, row in enumerate(sheet.iter_rows(), 1):
        size.add(cells := ["" if cell.value is None else _text(cell) for cell in row])
        if number > _MOST_ROWS:
            raise InputError(f'sheet "{sheet.title}" has more rows than Excel allows')
        if cells:
            rows[number] = cells

    def put(number: int, column: int, text: str) -> None:
        cells = rows.setdefault(number, [])
        size.add(added := [*[""] * (column - len(cells)), text])
        cells += added[:-1]
        cells[column - 1] = text

    # In its streaming mode openpyxl tells nothing of merged cells or of formulas without a value.
    xml = archive.read(sheet._worksheet_path)
    for place in _UNCALCULATED.findall(xml):
        column, number, *_ = map(int, range_boundaries(place.decode()))  # type: ignore[arg-type]
        put(number, column, "#CALC!")
    last = max(rows, default=0)
    for place, _ in _MERGED_DOWN.findall(xml):
        column, top, _, bottom = map(int, range_boundaries(place.decode()))  # type: ignore[arg-type]
        for text in rows.get(top, [])[column - 1 : column]:
            for number in range(top + 1, min(bottom, last) + 1):
                put(number, column, text)
    filled = {number: rows[number] for number in sorted(rows) if any(rows[number])}
    width = max((c + 1 for row in filled.values() for c, cell in enumerate(row) if cell), default=0)
    size.limits.check("constraints", width * len(filled), "the number of cells")
    return {number: (*row[:width], *[""] * (width - len(row))) for number, row in filled.items()}


def _text(cell: Any) -> str:
    """What the cell shows, as far as that matters to a name: 7 in the format 000 is 007."""
    value = cell.value
    if isinstance(value, str):
        return cell_text(unescape(value))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.time):
        return value.isoformat("seconds" if value.second else "minutes")
    text, form = cell_text(value), cell.number_format
    return text.zfill(len(form)) if text.isdecimal() and not form.strip("0") else text


def _as_text(rows: Mapping[int, Sequence[str]]) -> str:
    """For the formats that are no tables. Each row keeps its number as a line."""
    lines = ("\t".join(rows.get(number, ())) for number in range(1, max(rows) + 1))
    return "".join(line.replace("\n", " ").rstrip() + "\n" for line in lines)


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """A workbook of grids that are ready to print. The first row and column are their headings."""
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    book.custom_doc_props.append(IntProperty(_VERSION_PROPERTY, WORKBOOK_FORMAT))  # type: ignore[attr-defined]
    for title, rows in sheets.items():
        if len(rows) > _MOST_ROWS or max(map(len, rows)) > _MOST_COLUMNS:
            raise InputError("the answer is too large for a workbook; write it as .csv")
        _fill(book.create_sheet(title), rows)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fill(sheet: Any, rows: Sequence[Sequence[object]]) -> None:
    line = Side("thin", color="BFBFBF")
    border = Border(line, line, line, line)
    bold, shaded = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="E7EDF5")
    widths: dict[int, int] = {}
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            cell.border = border
            if number == 1 or column == 1:
                cell.font, cell.fill = bold, shaded
            if type(value) is float or (type(value) is int and abs(value) < 10**11):
                cell.value = value
            else:
                cell.number_format = "@"  # so that what is typed here later stays text too
                if value is not None:
                    cell.value = _NOT_IN_XML.sub(lambda m: f"_x{ord(m[0]):04X}_", str(value))
                    cell.data_type = "s"  # openpyxl would take "=A1" for a formula
            widths[column] = max(widths.get(column, 0), len(str(cell.value or "")) + 3)
    for column, width in widths.items():
        letter = get_column_letter(column)
        sheet.column_dimensions[letter].width = min(width, _WIDEST_COLUMN_CHARACTERS)
    sheet.freeze_panes, sheet.print_title_rows, sheet.print_title_cols = "B2", "1:1", "A:A"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = sum(widths.values()) <= _PAGE_WIDTH_CHARACTERS
