"""Problems in Excel workbooks."""

import io
import zipfile

import openpyxl
import pytest

import ctlea

ENROLMENTS = [["Roll No", "Course"], [1, 101], [1, "Law"], ["2", "101"], [2.0, "Art"]]
CLASHES = {frozenset(["101", "Law"]), frozenset(["101", "Art"])}
NOTES = [["Made by", "Registry"], ["Term", "Summer"], ["Term", "Resits"]]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book, change=lambda xml: xml):
    """The workbook's bytes, after a change to the XML of its first sheet."""
    plain, changed = io.BytesIO(), io.BytesIO()
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return changed.getvalue()


def edges(problem):
    return set(map(frozenset, problem.graph.edges))


def test_the_one_sheet_that_fits_is_found(write):
    students = [["Student ID", "Course"], [1, "BSc"], [2, "BSc"]]
    book = book_of(Notes=NOTES, Students=students, Data=ENROLMENTS, Old=ENROLMENTS, Empty=[])
    book["Old"].sheet_state = "hidden"
    problem = ctlea.load(write(saved(book)), slots=2)
    assert edges(problem) == CLASHES
    assert problem.summary == (
        '3 exams and 2 students, from the columns "Roll No" and "Course", on sheet "Data"'
    )


def test_two_sheets_that_fit_need_a_choice(write):
    path = write(saved(book_of(May=ENROLMENTS[:3], June=ENROLMENTS)))
    with pytest.raises(ctlea.InputError, match=r'"May", "June"; choose one with --sheet'):
        ctlea.load(path, slots=2)
    for sheet in ("june", 2):
        assert edges(ctlea.load(path, slots=2, sheet=sheet)) == CLASHES
    with pytest.raises(ctlea.InputError, match="did you mean 'June'"):
        ctlea.load(path, slots=2, sheet="Jun")


def test_a_fault_in_the_right_sheet_does_not_choose_another(write):
    path = write(saved(book_of(Notes=NOTES, Data=[*ENROLMENTS, [None, "PE"]])))
    with pytest.raises(ctlea.InputError, match=r"""sheet "Data", row 6: 'PE' has no student"""):
        ctlea.load(path, slots=2)


def test_notes_are_not_read_in_place_of_a_larger_sheet_in_doubt(write):
    grid = [["Kennung", "Art", "Law"], *([f"s{n}", 1, n % 2] for n in range(20))]
    with pytest.raises(ctlea.InputError, match=r'sheet "Data".*--layout marks'):
        ctlea.load(write(saved(book_of(Notes=NOTES, Data=grid))), slots=2)


def test_titles_merged_cells_padded_numbers_and_a_wrong_stated_size(write):
    rows = [[], [None, "Summer exams"], [None, "Student", "Exam"], [None, "Al", 7], [None, None, 8]]
    book = book_of(Data=[*rows, [None, "Bo", "007"]])
    book["Data"].merge_cells("B2:C2")
    book["Data"].merge_cells("B4:B5")
    book["Data"]["C4"].number_format = "000"
    path = write(saved(book, lambda xml: xml.replace(b'ref="A2:C6"', b'ref="A1"')))
    assert edges(ctlea.load(path, slots=2)) == {frozenset(["007", "8"])}


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([["From", "To"], ["#1", "b"], ["b", "c"]], {}),
        ([[None, "#1", "b", "c"], ["#1", 0, 1, 0], ["b", 1, 0, 1], ["c", 0, 1, 0]], {}),
        ([["b", "#1", "c"]], {"format": "adjacency"}),
        ([["Student", "#1", "b", "c"], [1, True, True, False], [2, None, "x", 1]], {"slots": 2}),
    ],
)
def test_every_kind_of_table(rows, options, write):
    problem = ctlea.load(write(saved(book_of(Data=rows))), **options)
    assert edges(problem) == {frozenset(["#1", "b"]), frozenset("bc")}


@pytest.mark.parametrize(
    ("change", "limits", "message"),
    [
        (lambda xml: xml + b" " * 10**6, {"file_size": 10**5}, "unpacked size"),
        (lambda xml: xml.replace(b'"B5"', b'"XFD5"'), {"constraints": 1000}, "number of cells"),
        (lambda xml: b'<!DOCTYPE w [<!ENTITY e "x">]>' + xml, {}, "XML entity"),
        (lambda xml: xml[:-200], {}, "damaged"),
    ],
)
def test_what_is_inside_the_archive_is_checked(change, limits, message, write):
    path = write(saved(book_of(Data=ENROLMENTS), change))
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.load(path, slots=2, limits=ctlea.Limits(**limits))


def test_a_formula_without_a_value_is_not_an_empty_cell(write):
    path = write(saved(book_of(Data=[*ENROLMENTS, [2, "=B3"]])))
    with pytest.raises(ctlea.InputError, match=r"row 6: .* never calculated"):
        ctlea.load(path, slots=2)
