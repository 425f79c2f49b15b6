"""Enrolments as registries, forms and spreadsheets give them."""

import io
import random
import warnings
from itertools import combinations

import pandas as pd
import pytest

import ctlea
from ctlea.problems import ExamTimetable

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
        "Who,Sits,,,\nName,Art,Law,Maths,PE\nAl,x,x,,\nBo,,x,x,\nDi,,,,x\n",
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
        ("student,Major,Minor\nAl,Art,Law\nBo,Law,PE\n", {}, "cannot tell the student and the"),
        ("student,exam\nLee, J,Art\nAl,Art\n", {}, "put a name with ',' in quotes"),
        ("student,exam\nAl,Art\nAl,#REF!\n", {}, "line 3: #REF! is a formula that failed"),
        ("student,exam\nAl,Art\n", {"layout": "rows"}, "unknown layout"),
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


@pytest.fixture
def quiet():
    with warnings.catch_warnings(action="ignore"):
        yield


def clashes(problem):
    """As in 'AB BC D': each two exams that share a student, and each exam that is in no clash."""
    graph = problem.graph
    found = ["".join(sorted(map(str, edge))) for edge in graph.edges]
    return " ".join(sorted(found + [str(exam) for exam in graph if not graph[exam]]))


def both_ways(text, write, **options):
    """Functions that read the table as a file and as a DataFrame. Rows end with a slash."""
    text = text.replace(" / ", "\n") + "\n"
    yield lambda: ctlea.load(write(text, "e.csv"), slots=3, **options)
    frame = pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])
    yield lambda: ExamTimetable(frame, 3, **options)


TABLES = {
    # Namesakes are told apart by their identifier.
    "Roll No,Student Name,Course / 1,Lee,A / 1,Lee,B / 2,Lee,C / 2,Lee,D": "AB CD",
    "Name,ID,Exam / Lee,1,A / Lee,1,B / Lee,2,C / Lee,2,D": "AB CD",
    "Student,E-mail,Exam / Lee,a@x,A / Lee,a@x,B / Lee,b@x,C": "AB C",
    "Student Name,Candidate No,Paper / Lee,1,A / Lee,1,B / Lee,2,C": "AB C",
    "ID,Student Name,Exam 1,Exam 2 / 1,Lee,A,B / 2,Lee,C,D": "AB CD",
    "ID,Student Name,Exam / 1,Lee,A / 2,Lee,B / 3,Kim,C": "AB C",
    "ID,Course,Student / 7,A,Lee / 8,B,Lee / 7,A,Kim / 9,C,Kim": "AB AC",
    "Student,Exam,Mark / s1,A,70 / s1,B,70 / s1,C,60 / s2,D,50": "AB AC BC D",
    "Student ID,Course,Module / 1,BSc,A / 1,BSc,B / 2,BSc,C": "AB C",
    "course_key,student_key / A,1 / B,1 / C,2": "AB C",
    "Name,Department,Subject 1,Subject 2 / Lee,B,A,B / Kim,A,B,C": "AB BC",
    # Marks.
    "Student,A,B,C / s1,1,1,0 / s2,0,1,1": "AB BC",
    "Student,A,B,C / s1,Yes,yes,No / s2,N,Y,TRUE": "AB BC",
    "Roll No,Name,Year,A,B,C,Total / 1,Lee,1,x,X,,2 / 2,Lee,1,-,✓,x,2 / Total,,,1,2,1,4": "AB BC",
    "Course,s1,s2 / A,1.0,0.0 / B,1.0,1.0 / C,,1.0": "AB BC",
    "Exam,Student 1,Student 2 / A,x, / B,x,x / C,,x": "AB BC",
    "Group,Exam 1,Exam 2,Exam 3 / g,1,1,0 / h,0,0,1": "Exam 1Exam 2 Exam 3",
    "Student,Exam,Fee,Late / s1,A,Y,Y / s1,B,Y,N / s2,C,N,Y": "AB C",
    # Lists in a cell.
    "student,exams / s1,A;B / s2,B;C / s2,D": "AB BC BD CD",
    'student,exam / s1,"A, B" / s2,"B, C"': "AB BC",
    "student,exam / s1,A|B / s2,C|D": "AB CD",
    'student,exams / s1,A;B / s2,"B, C" / s3,C;D': "AB BC CD",
    "student,exams / s1,A1 B1 / s2,B1 C1": "A1B1 B1C1",
    "exam,students / A,s1;s2 / B,s2;s3 / C,s3 / C,s4 / D,": "AB BC",
    'student,exam / s1,"A, I" / s1,"B, I" / s2,"A, II"': "A, IB, I A, II",
    'student,exam / "Lee, J",A / "Lee, K",B / "Lee, J",C': "AC B",
    'Students,Exams / "Lee, J",A;B / "Lee, K",C;D': "AB CD",
    'Exam,Student / A,"s1, s2" / B,"s2, s3" / C,s4': "AB C",
    'Exam,Students / A,1;2 / "A, I",2;3 / "B, I",4': "AA, I B, I",
    # Lists along a row.
    'Student,Exam 1,Exam 2 / s1,"A, I","B, I" / s2,A,': "A A, IB, I",
    "Group,Courses,, / g,A,B,C / h,C,D,": "AB AC BC CD",
    "Student,Course,, / g,A,B, / h,B,C,D": "AB BC BD CD",
    "Exam,Students,, / A,1,2,3 / B,3,4, / C,4,,": "AB BC",
    "Exam,Student 1,Student 2 / A,s1,s2 / B,s2,s3 / C,s4,": "AB C",
    "Student,Choice 1,Choice 2 / s1,A,B / s2,B,C": "AB BC",
    "Class,1st Subject,2nd Subject / 9a,A,B / 9b,B,C": "AB BC",
    # Placeholders and head counts.
    "Student,Exam 1,Exam 2,Exam 3 / s1,A,B,- / s2,C,n/a,0 / s3,D,None,-": "AB C D",
    "student,exam / s1,A / s1,N/A / s2,B / s2,--": "A B",
    "student,exams / s1,A;- / s2,B;C;-": "A BC",
    "Group,Students,Course 1,Course 2 / g,25,A,B / h,25,C,D": "AB CD",
    "Course,Students,Student IDs / A,2,s1;s2 / B,2,s2;s3 / C,2,s4;s5": "AB C",
}


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("text", TABLES)
def test_files_and_frames_are_read_alike(text, write):
    assert [clashes(read()) for read in both_ways(text, write)] == [TABLES[text]] * 2


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        (
            "Kennung,Student,Exam / 1,Lee,A / 1,Lee,B / 2,Lee,C / 2,Lee,D",
            "'Lee' may be two students",
            {"columns": "Kennung,Exam"},
            "AB CD",
        ),
        (
            "Roll No,Student Name,Exam / 1,Lee,A / 1,Lee,B / 1,Kim,C / 2,Ann,A",
            "'1' may be two students",
            {"columns": "2,3"},
            "AB C",
        ),
        ("Who,A,B,C / s1,1,1,0 / s2,0,1,1", "layout.*marks", {"layout": "marks"}, "AB BC"),
        ("Class,s,t / A,1,0 / B,1,1 / C,0,1", "several", {"layout": "marks-by-exam"}, "AB BC"),
        ("Student,A,B,C / s,1,1,0 / t,0,R,1 / u,0,1,0", "'R' under", {"layout": "marks"}, "AB BC"),
        (
            "Student,Course 1,Course 2 / s1,P,P / s2,P,",
            "cannot tell",
            {"layout": "marks"},
            "Course 1Course 2",
        ),
        ("Student,A,B,C / s,R,1,1 / t,1,1,0", "'R' under", {"layout": "marks"}, "AB AC BC"),
        ("Name,Surname,Exam / Al,Lee,A / Al,Kim,B", "may be two", {"columns": "2,3"}, "A B"),
        ("Student,Exam,In / s,A,1 / s,B,0 / t,A,0 / t,B,1", "says no", {"columns": "1,2"}, "AB"),
        ("Student,Major,Minor / s,A,B / t,B,C", "cannot tell", {"layout": "by-student"}, "AB BC"),
        (
            'student,exam / s1,"A,B" / s2,"B,C" / s2,A',
            "several layouts",
            {"layout": "by-student"},
            "AB AC BC",
        ),
        (
            "Student,Exam 1,Exam 2,Extra / s1,A,B, / s2,C,,A",
            "'Extra' may have exams too",
            {"columns": "1,2,3,4"},
            "AB AC",
        ),
        ("Course,Students / A,25 / B,25", "cannot tell", {"columns": "2,1"}, "AB"),
        ("Course,No. of students / A,25 / B,25", "cannot tell", {"columns": "2,1"}, "AB"),
    ],
)
def test_a_table_in_doubt_is_refused_until_it_is_settled(text, message, options, expected, write):
    for read in both_ways(text, write):
        with pytest.raises(ctlea.InputError, match=message):
            read()
    assert [clashes(read()) for read in both_ways(text, write, **options)] == [expected] * 2


def test_rows_longer_than_a_plural_heading_and_rows_without_any(write):
    with warnings.catch_warnings(action="ignore"):
        assert clashes(ctlea.load(write("Group,Courses\ng,A,B\nh,C\n"), slots=3)) == "AB C"
        path = write("s1,A,B\ns2,B,C,D\n")
        with pytest.raises(ctlea.InputError, match="--layout by-student"):
            ctlea.load(path, slots=3)
        assert clashes(ctlea.load(path, slots=3, layout="by-student")) == "AB BC BD CD"


def test_as_pairs_each_cell_is_a_name(write):
    path = write("student,exam\ns1,NA\ns1,A;B\n")
    assert ctlea.load(path, slots=3, layout="pairs").variables == ("NA", "A;B")


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("seed", range(20))
def test_every_layout_of_random_enrolments_gives_their_clashes(seed, write):
    rng = random.Random(seed)
    exams = [f"E{n}" if seed % 2 else str(100 + n) for n in range(rng.randint(4, 12))]
    taken = {f"s{n}": rng.sample(exams, rng.randint(1, 4)) for n in range(rng.randint(6, 30))}
    pairs = pd.DataFrame([(s, e) for s in taken for e in taken[s]], columns=["Student", "Exam"])
    expected = {frozenset(pair) for own in taken.values() for pair in combinations(own, 2)}
    wide = pd.DataFrame.from_dict(taken, orient="index").add_prefix("Exam ")
    for frame in (
        pairs.set_index("Student"),
        pairs.groupby("Student").agg("; ".join),
        pairs.groupby("Exam").agg(";".join),
        pd.crosstab(pairs["Student"], pairs["Exam"]),
        pd.crosstab(pairs["Exam"], pairs["Student"]).astype(bool),
        wide,
        wide.fillna("-").rename_axis("Student"),
    ):
        for problem in (ExamTimetable(frame, 3), ctlea.load(write(frame.to_csv()), slots=3)):
            assert set(map(frozenset, problem.graph.edges)) == expected, frame


def test_a_frame_keeps_its_own_objects():
    frame = pd.DataFrame({"student": [1, 1, 2, 2], "exam": [101, ("a", 1), "101", 102.0]})
    timetable = ExamTimetable(frame, 2)
    assert timetable.variables == (101, ("a", 1), 102)
    assert timetable.summary == '3 exams and 2 students, from the columns "student" and "exam"'


def test_cells_that_pandas_moved_into_the_index_are_pointed_out():
    frame = pd.read_csv(io.StringIO("Group,Courses\ng,A,B\nh,B,C\n"))
    with pytest.warns(ctlea.InputWarning, match="the index, which starts with"):
        ExamTimetable(frame, 2)


def test_a_subclass_keeps_its_own_method_called_summary():
    class Mine(ExamTimetable):
        def summary(self):
            return len(self.variables)

    assert Mine(PAIRS, 3).summary() == 4


def test_a_grid_is_read_whatever_the_case_of_its_slots():
    timetable = ExamTimetable(PAIRS, ["Mon", "Tue"])
    assert timetable.from_grid([["slot", "MON", "Tue"], ["", "Art", ""]]) == {"Art": "Mon"}
