"""Problems: the model, generators, encodings and file formats."""

from ctlea.problems.constraints import Violation
from ctlea.problems.costs import Charge
from ctlea.problems.encodings.coloring import GraphColoring
from ctlea.problems.encodings.courses import CourseTimetable
from ctlea.problems.encodings.exams import ExamTimetable
from ctlea.problems.encodings.frequencies import FrequencyAssignment
from ctlea.problems.encodings.latin import LatinSquare, Sudoku
from ctlea.problems.encodings.queens import Queens
from ctlea.problems.encodings.rosters import ShiftRoster
from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.formats.loading import load
from ctlea.problems.formats.xcsp.xcsp3_writer import save
from ctlea.problems.generators.mushy import mushy_region
from ctlea.problems.generators.random_models import model_b, model_f, model_rb
from ctlea.problems.kinds.kind import Kind
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem

__all__ = [
    "Charge",
    "CourseTimetable",
    "ExamTimetable",
    "FrequencyAssignment",
    "GraphColoring",
    "InputError",
    "InputWarning",
    "Kind",
    "LatinSquare",
    "Limits",
    "Problem",
    "Queens",
    "ShiftRoster",
    "Sudoku",
    "Violation",
    "load",
    "model_b",
    "model_f",
    "model_rb",
    "mushy_region",
    "save",
]
