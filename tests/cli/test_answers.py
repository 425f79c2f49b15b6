"""Answers that go to a spreadsheet and come back."""

import csv
import io
import json
import re
from pathlib import Path

import pytest

from helpers import FIXTURES

NAMES = ["=A1", "'=A1", "007", "1e3", "+44", "-3", "@sum", "Lee, J", 'a "b"', "'t Hooft", "Zoë"]
NAMES += ["a;=1+1", "x = y", "two\nlines", "#3", "MAR1", "true", "1/2", "12", "{}", "exam"]


def table(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def write_ring(write, names):
    return write(
        table([("source", "target"), *zip(names, names[1:] + names[:1], strict=True)]), "g"
    )


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


@pytest.fixture
def answer(run, write, tmp_path):
    write_ring(write, NAMES)
    result = json.loads(run("solve g --colors 3 --json --out a.csv").out)
    assert list(result["assignment"]) == NAMES
    return result["assignment"], rows_of(tmp_path / "a.csv")


def test_a_spreadsheet_would_change_no_name(answer):
    assignment, (header, *rows) = answer
    assert header == ["vertex", "colour"]
    assert {name.removeprefix("'"): int(colour) for name, colour in rows} == assignment
    unmarked = [name for name, _ in rows if name[0] != "'"]
    assert unmarked == [
        "Lee, J",
        'a "b"',
        "Zoë",
        "a;=1+1",
        "x = y",
        "two\nlines",
        "#3",
        *NAMES[-3:],
    ]


RESAVINGS = {
    "as it is": lambda rows: table(rows).encode(),
    "semicolons": lambda rows: table(rows, delimiter=";").encode("cp1252"),
    "unicode text": lambda rows: table(rows, delimiter="\t").encode("utf-16"),
    "sorted": lambda rows: table([rows[0], *sorted(rows[1:])]),
    "no header": lambda rows: table(rows[1:]),
    "decimals": lambda rows: table([rows[0], *((name, f"{c},00") for name, c in rows[1:])]),
    "notes": lambda rows: table([["Plan", "", ""], [], *([c, "note", name] for name, c in rows)]),
    "no apostrophes": lambda rows: table((name.removeprefix("'"), c) for name, c in rows),
}


@pytest.mark.parametrize("resaving", RESAVINGS)
def test_the_answer_comes_back(resaving, answer, run, write):
    write(RESAVINGS[resaving](answer[1]), "b.csv")
    assert run("verify g b.csv --colors 3").out.startswith("valid")
    again = json.loads(run("solve g --colors 3 --json --initial b.csv --change-cost 1").out)
    assert (again["assignment"], again["cost"]) == (answer[0], 0)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", ["Химия", "Право"]),
        ("cp1250", ["Łódź", "Plzeň"]),
        ("cp932", ["数学", "表現"]),
        ("gbk", ["数学", "法律"]),
    ],
)
def test_an_answer_saved_in_a_code_page_is_told_by_its_names(page, names, run, write):
    write(table([("source", "target"), names]), "g")
    write(table([("vertex", "colour"), *zip(names, (1, 2), strict=True)]).encode(page), "a.csv")
    assert run("verify g a.csv").out.startswith("valid")


def test_names_that_were_autocorrected(run, write):
    write("source,target\nZoe's art,Law - 2\n", "g")
    write("vertex,colour\nZoe\u2019s art,1\nLaw \u2013 2,2\n", "a.csv")
    assert run("verify g a.csv").out.startswith("valid")


def test_numbers_that_a_spreadsheet_has_converted(run, write):
    write_ring(write, ["007", "1e3", "+44", "true"])
    write("vertex,colour\n7,1\n1.00E+03,2\n44,1\nTRUE,2\n", "a.csv")
    assert run("verify g a.csv").status == 0
    write_ring(write, ["007", "07", "+44", "1e3", "x", "true"])
    assert "unknown variable '7'" in run("verify g a.csv").err


@pytest.mark.parametrize("form", ["", "--json", "--xcsp3"])
def test_verify_reads_what_solve_prints_whatever_the_names(form, run, write):
    write_ring(write, NAMES[::-1][1:])
    write(run(f"solve g --colors 3 {form}").out, "answer")
    assert run("verify g answer").out.startswith("valid")


def test_version_1_of_the_format(run, write, tmp_path):
    write_ring(write, ["Zoë", "=A1", "007", "Lee, J", "'t Hooft"])
    stored = FIXTURES / "answer-1.csv"
    assert run("solve g --colors 3 --change-cost 1 --out a.csv --initial", stored).status == 0
    assert (tmp_path / "a.csv").read_bytes() == stored.read_bytes()
    write("vertex,colour,format_version\nZoë,1,2\n", "b.csv")
    assert "upgrade ctlea" in run("verify g b.csv").err


ENROLMENTS = "student,exam\nAl,Art\nAl,Law\nBo,Law\nBo,Maths\nCy,PE\nCy,Art\nDi,Music\n"


def test_a_timetable_is_repaired_in_place(run, write, tmp_path):
    write(ENROLMENTS + "Di,Art\nDi,Greek\n", "e.csv")
    path = write("exam,slot\nArt,1\nLaw,2\nMaths,1\nPE,2\nMusic,1\nLatin,3\n", "t.csv")
    before = dict(rows_of(path))
    done = run("solve e.csv --slots 3 --initial t.csv --change-cost 1 --out t.csv")
    assert "Changed 1 of the 5 initial values" in done.out
    assert "left out 1 name that the problem lacks, such as 'Latin'" in done.err
    after = dict(rows_of(path))
    assert len([exam for exam in after if after[exam] != before.get(exam)]) == 2  # Greek is new
    assert run("verify e.csv t.csv --slots 3").status == 0
    kept = path.read_bytes()
    done = run("solve e.csv --slots 2 --initial t.csv --out t.csv")
    assert (done.status, path.read_bytes()) == (3, kept)
    assert "ctlea explain" in done.out
    assert sorted(each.name for each in tmp_path.iterdir()) == ["e.csv", "t.csv"]


def test_an_answer_is_no_problem_and_a_header_is_no_answer(run, write):
    write(ENROLMENTS, "e.csv")
    write("exam,slot\nArt,1\nLaw,2\n", "t.csv")
    assert "this is an answer" in run("verify t.csv e.csv --slots 3").err
    write("exam,slot\n", "t.csv")
    assert "found no assignment" in run("verify e.csv t.csv --slots 3").err


def test_convert_spares_the_spreadsheet_and_says_what_it_wrote(run, write):
    path = write(ENROLMENTS, "e.csv")
    assert (run("convert e.csv ./e.csv --slots 3").status, path.read_text()) == (2, ENROLMENTS)
    assert "in XCSP3 despite its name" in run("convert e.csv e.wcsp --slots 3").err
    assert (
        "warning" not in run("convert e.csv e.xml --slots 3").err + run("convert e.xml e.xml").err
    )


def test_a_full_slot_lists_no_exam_of_another(run, write):
    write(ENROLMENTS, "e.csv")
    write("exam,slot\nArt,1\nLaw,2\nMaths,1\nPE,3\nMusic,3\n", "t.csv")
    assert run("verify e.csv t.csv --slots 3 --seats 2").out.startswith(
        "violated: seats in slot 1\ninvalid"
    )


def test_a_clash_names_its_students(run, write):
    write(ENROLMENTS, "e.csv")
    write("exam,slot\nArt,1\nLaw,1\nMaths,2\nPE,2\nMusic,1\n", "t.csv")
    done = run("verify e.csv t.csv --slots 2")
    assert (done.status, done.out.splitlines()[0]) == (1, "violated: clash(Art, Law), for Al")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out t.sol", r"end its name in \.csv or \.json or \.xlsx"),
        ("--out nowhere/t.csv", "there is no folder nowhere"),
        ("--out e.csv", "would replace the problem's own file"),
        ("--plot nowhere/p.png", "there is no folder nowhere"),
        ("--change-cost 1", "needs --initial"),
        ("--initial other.csv", "is of another problem"),
        ("--initial e.csv", "e.csv"),
        ("--all --initial other.csv", "not both"),
        ("--slots Mon,Mon", "the same name twice"),
        ("--slots three", "takes a number, or names"),
        ("--sheet 1", "only to a workbook"),
        ("--spread 3,x", "--spread takes numbers"),
    ],
)
def test_refusals(flags, message, run, write):
    path = write(ENROLMENTS, "e.csv")
    write("exam,slot\nLatin,1\n", "other.csv")
    done = run(f"solve e.csv --slots 3 {flags}")
    assert (done.status, done.out, path.read_text()) == (2, "", ENROLMENTS)
    assert re.search(message, done.err), done.err


@pytest.mark.parametrize(
    "text",
    [
        "a=1\nb=2\n",
        "variable value\na = 1\nb = 2\n",
        "Found, at last:\na = 1\nb = 2",
        "a 1\nb 2.0\n",
    ],
)
def test_answers_typed_by_hand(text, run, write):
    write("a,b\n", "g")
    assert run("verify g", write(text)).out.endswith("with 2 colours.\n")


def test_a_separator_of_thousands_is_not_taken_for_a_decimal_point(run, write):
    write("a,b\n", "g")
    assert "not '1.000'" in run("verify g", write("vertex;colour\na;1.000\nb;2\n")).err


@pytest.mark.parametrize("page", ["cp1252", "cp1250", "cp1251", "cp437", "cp932", "ascii"])
def test_verify_reads_what_solve_printed_in_any_code_page(page, run, write):
    write("student,exam\ns,Łódź\ns,Химия\ns,数学é\n", "e.csv")
    slots = ("--slots", "Út 9:00,Пн,été")
    write(run("solve e.csv", *slots).out.encode(page, "backslashreplace"), "answer")
    assert run("verify e.csv answer", *slots).out.startswith("valid")


def test_an_answer_is_kept_when_its_file_is_open_elsewhere(run, write, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    write(ENROLMENTS, "e.csv")
    earlier = write("earlier", "t.csv")
    monkeypatch.setattr(Path, "replace", refuse)
    done = run("solve e.csv --slots 3 --out t.csv")
    assert (done.status, earlier.read_text()) == (2, "earlier")
    assert "t-2.csv instead" in done.err
    assert run("verify e.csv t-2.csv --slots 3").status == 0


@pytest.mark.parametrize(
    ("text", "flags", "summary"),
    [
        (ENROLMENTS, "--slots 3", '5 exams and 4 students, from the columns "student" and "exam"'),
        ("1 2 3\n2\n", "--slots 3", "3 exams and 2 students, in the format toronto"),
        ("from,to\na,b\n", "", '2 vertices and 1 edge, from the columns "from" and "to"'),
        ("p edge 3 1\ne 1 2\n", "", "3 vertices and 1 edge, in the format dimacs"),
        ("0 1: (0 1)\n", "", "2 variables and 1 constraint, in the format nogoods"),
    ],
)
def test_what_was_read_is_said_apart_from_the_answer(text, flags, summary, run, write):
    write(text, "f")
    done = run(f"solve f --json {flags}")
    assert (done.err, json.loads(done.out)["status"]) == (f"Read f: {summary}.\n", "solved")


@pytest.mark.parametrize("slots", ["Mon am,Mon pm, Tue", "9,11,14", "1 May, am;01;2 May"])
@pytest.mark.parametrize("form", ["", "--json", "--xcsp3", "--out a.csv", "--out a.xlsx"])
def test_slots_with_names(slots, form, run, write):
    write("student,exam\ns,A\ns,B\ns,C\n", "e.csv")
    write(run(f"solve e.csv {form} --slots", slots).out, "printed")
    answer = form.partition(" ")[2] or "printed"
    done = run(f"solve e.csv --json --initial {answer} --change-cost 1 --slots", slots)
    result, names = json.loads(done.out), re.split(";" if ";" in slots else ", ?", slots)
    assert (result["cost"], sorted(map(str, result["assignment"].values()))) == (0, sorted(names))
