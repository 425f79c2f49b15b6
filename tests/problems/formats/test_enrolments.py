"""Enrolments as registries, forms and spreadsheets give them."""

import pytest

import ctlea

pytestmark = pytest.mark.filterwarnings("error")
PAIRS = [("Al", "Art"), ("Al", "Law"), ("Bo", "Law"), ("Bo", "Maths"), ("Cy", "Art"), ("Di", "PE")]


def rows(form):
    return "".join(form.format(*pair) + "\n" for pair in PAIRS)


def assert_is_right(problem):
    assert set(problem.variables) == {"Art", "Law", "Maths", "PE"}
    assert set(map(frozenset, problem.graph.edges)) == {
        frozenset(["Art", "Law"]),
        frozenset(["Law", "Maths"]),
    }
    assert list(problem.domain("Art")) == [1, 2, 3]


@pytest.mark.parametrize(
    "text",
    [
        "student,exam\n" + rows("{},{}"),
        "Course Code;StudentID\n" + rows("{1};{0}"),
        "Summer exams\t\nExported\t1 May\n\t\nCandidate No.\tPaper\n\n" + rows("{}\t{}\n"),
        "student exam\n" + rows("{} {}"),
        "Name,Exam 1,Exam 2\nAl,Art,Law\nBo,Law,Maths\nCy,Art,\nDi,,PE\n",
        rows("{},{}") * 2,
    ],
)
def test_read_without_a_word(text, write):
    assert_is_right(ctlea.load(write(text), slots=3))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "Student name,Exam date,Exam,Student ID\n" + rows("Lee,May,{1},{0}"),
            "columns 'Student name', 'Exam date' are left unused",
        ),
        ('student,exams\nAl,"Art, Law"\nBo,"Law,Maths"\nCy,Art\nDi,PE\n', "as a list of exams"),
        ("exam,students\nArt,Al;Cy\nLaw,Al; Bo\nMaths,Bo\nPE,Di\n", "as a list of students"),
        ("student,exam\n" + rows("{},{}") + "Ed,\n", "line 8: left out 'Ed'"),
        ("Oppilas,Koe\n" + rows("{},{}"), "--no-header|--columns 2,1 swaps"),
    ],
)
def test_read_with_a_warning(text, warning, write):
    with pytest.warns(ctlea.InputWarning, match=warning):
        assert_is_right(ctlea.load(write(text), slots=3))


def test_a_slip_that_would_hide_a_clash_is_pointed_out(write):
    for row, names in (("al,Maths", "'al' and 'Al'"), ("Di,LAW.", r"'LAW\.' and 'Law'")):
        with pytest.warns(ctlea.InputWarning, match=f"line 8: {names}"):
            ctlea.load(write("student,exam\n" + rows("{},{}") + row), slots=3)


def test_columns_settle_the_order(write):
    path = write(rows("{1},{0}") + "Art,Ed\n")
    with pytest.warns(ctlea.InputWarning, match="--columns 2,1 swaps them"):
        ctlea.load(path, slots=3)
    assert_is_right(ctlea.load(path, slots=3, columns=(2, 1)))


def test_spread_and_seats(write):
    problem = ctlea.load(write("student,exam\n" + rows("{},{}")), slots=3, spread=[5, 1], seats=2)
    timetable = {"Art": 1, "Law": 2, "Maths": 3, "PE": 3}
    assert (problem.cost(timetable), problem.violated(timetable)) == (10, [])
    assert [each.name for each in problem.violated({**timetable, "PE": 1})] == ["seats in slot 1"]


def test_pairs_of_numbers_need_a_name_or_a_flag(write):
    text = "1 7\n1 8\n2 8\n3 8\n"
    with pytest.raises(ctlea.InputError, match="--format enrolments or --format toronto"):
        ctlea.load(write(text), slots=3)
    assert ctlea.load(write(text), slots=3, format="enrolments").variables == ("7", "8")
    assert len(ctlea.load(write(text, "a.STU"), slots=3).variables) == 5
    assert len(ctlea.load(write(text + "4 5 6\n"), slots=3).variables) == 8


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("student,exam\nAl,Art\n,Law\n", {}, "line 3: 'Law' has no student"),
        ("student,Art,Law\nAl,x,x\nBo,,x\n", {}, "cannot tell the student and the exam"),
        ("source,target\na,b\n", {}, "a graph, which takes --colors"),
        ("p edge 2 1\ne 1 2\n", {}, "slots applies only to enrolments"),
        ("student,exam\nAl,Art\n", {"colors": 2}, "only to a graph"),
        ("student,exam\nAl,Art\n", {"columns": "student,paper"}, "no header has 'student' and"),
        ("student,exam\nAl,Art\n", {"columns": "student"}, "columns must be two"),
        ("student,exam\nAl,Art\n", {"encoding": "utf-9"}, "unknown encoding"),
        ("student,exam\nAl,Art\n", {"slots": 0}, "slots must be at least 1"),
    ],
)
def test_refusals(text, options, message, write):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.load(write(text), **{"slots": 3, **options})
