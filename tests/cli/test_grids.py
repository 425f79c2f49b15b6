"""Answers as grids: on a terminal, in a pipe, in workbooks and in an encoding's own format."""

import json
import sys

import openpyxl
import pytest
from rich.cells import cell_len

from ctlea.cli.grids import folded_lines
from helpers import FIXTURES

ENCODING = """
import ctlea

class Rota(ctlea.Problem):
    def __init__(self, path):
        super().__init__()
        self.people = path.read_text("utf-8").split(",")
        for person in self.people:
            for day in (0, 1):
                self.add_variable((person, day), [None, "early", "late | long"])
            self.add_all_different([(person, 0), (person, 1)], name="variety")
            self.add_cost([(person, 0)], {None: 1, "early": 2, "late | long": 3}, name="pay")
        self.summary = f"{len(self.people)} people"

    def to_grid(self, assignment):
        rows = [[person, assignment[person, 0], assignment[person, 1]] for person in self.people]
        return [["who", "Mon", "Tue"], *rows]

    def from_grid(self, rows):
        return {(row[0], day): row[day + 1] or None for row in rows[1:] for day in (0, 1)}

    def to_text(self, assignment):
        return repr(list(assignment.items()))

    def from_text(self, text):
        import ast
        return dict(ast.literal_eval(text))
"""
NAMES = ["=A1", "007", "1e3", "#N/A", "'t Hooft", 'a "b" | c', "Zoë", "a\\nb", "bell\x07", "12"]
ROTA = "people --format rota:Rota"


@pytest.fixture(autouse=True)
def files(write, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    write(ENCODING, "rota.py")
    write(",".join(NAMES), "people")
    write("student,exam\nAl,=A1\nAl,007\nBo,007\nBo,Law\nCy,12\n", "e.csv")


@pytest.mark.parametrize(
    "form", ["", "--json", "--xcsp3", *(f"--out a.{e}" for e in ("csv", "xlsx", "sol"))]
)
def test_a_users_encoding_is_read_back_in_every_form(form, run, write):
    done = run(f"solve {ROTA} {form}")
    assert "Read people: 10 people." in done.err
    write(done.out, "printed")
    checked = run(f"verify {ROTA} {form.partition(' ')[2] or 'printed'}")
    assert checked.out.endswith("valid: it satisfies every hard constraint.\ncost 10.\n"), (
        checked.err
    )


def test_a_workbook_has_the_grid_and_the_costs_and_no_formula(run, tmp_path):
    run(f"solve {ROTA} --out a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(book["Costs"].values) == [("name", "cost"), ("pay", 10), ("total", 10)]
    assert "this is an answer" in run("verify a.xlsx people").err
    labels = book["Solution"]["A"][1:]
    assert [cell.value for cell in labels[:8]] == NAMES[:8]
    assert {cell.data_type for cell in labels} == {"s"}


def test_a_workbook_that_was_edited_by_hand(run, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Summer"], [], ["slot", 1, 2], ["exams", "007", "Law"], [None, None, 12]):
        book.active.append(row)
    book.active["B5"] = "=A1"
    book.active["B5"].data_type = "s"
    book.save(tmp_path / "a.xlsx")
    assert "violated: clash(=A1, 007), for Al" in run("verify e.csv a.xlsx --slots 2").out
    book.active["C6"] = "007"
    book.save(tmp_path / "a.xlsx")
    assert "'007' is in two slots" in run("verify e.csv a.xlsx --slots 2").err


def test_version_1_of_the_workbook(run, tmp_path):
    stored = FIXTURES / "answer-1.xlsx"
    done = run("solve e.csv --slots Mon,Tue --json --change-cost 1 --initial", stored)
    assert json.loads(done.out)["assignment"] == {
        "=A1": "Mon",
        "007": "Tue",
        "Law": "Mon",
        "12": "Tue",
    }
    book = openpyxl.load_workbook(stored)
    book.custom_doc_props["ctlea format_version"].value = 2
    book.save(tmp_path / "newer.xlsx")
    assert "upgrade ctlea" in run("verify e.csv newer.xlsx --slots Mon,Tue").err


def test_a_terminal_gets_a_grid_and_a_pipe_keeps_a_line_for_each_exam(run, monkeypatch):
    assert run("solve e.csv --slots Mon,Tue").out.startswith("=A1 = ")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = [
        line.split() for line in run("solve e.csv --slots Mon,Tue --spread 3").out.splitlines()
    ]
    assert (lines[0], lines[2][0]) == (["slot", "Mon", "Tue"], "exams")
    assert ["spread", "6"] in lines


@pytest.mark.parametrize("width", [30, 80, 200])
def test_a_wide_grid_is_folded_and_loses_no_cell(width):
    grid = [["who", *(f"Day {day}" for day in range(28))]]
    grid += [[f"名{row}", *(f"<{row}.{day}>" for day in range(28))] for row in range(5)]
    lines = list(folded_lines(grid, width))
    assert max(map(cell_len, lines)) <= width
    for label, *cells in grid[1:]:
        shown = [word for line in lines if line.startswith(label) for word in line.split()[1:]]
        assert shown == cells


def test_a_huge_grid_is_cut_short_and_says_so():
    lines = list(folded_lines([["who", *range(364)], *[["A", *"D" * 364]] * 150], 80))
    assert len(lines) < 700
    assert "--out FILE.xlsx" in lines[-1]
