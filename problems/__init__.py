"""Problems: the model, generators, encodings and file formats."""

from ctlea.problems.coloring import GraphColoring
from ctlea.problems.constraints import Violation
from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.exams import ExamTimetable
from ctlea.problems.formats.loading import load
from ctlea.problems.formats.xcsp3_writer import save
from ctlea.problems.frequencies import FrequencyAssignment
from ctlea.problems.generators import model_b, model_f, model_rb
from ctlea.problems.latin import LatinSquare, Sudoku
from ctlea.problems.limits import Limits
from ctlea.problems.mushy import mushy_region
from ctlea.problems.problem import Problem
from ctlea.problems.queens import Queens

__all__ = [
    "ExamTimetable",
    "FrequencyAssignment",
    "GraphColoring",
    "InputError",
    "InputWarning",
    "LatinSquare",
    "Limits",
    "Problem",
    "Queens",
    "Sudoku",
    "Violation",
    "load",
    "model_b",
    "model_f",
    "model_rb",
    "mushy_region",
    "save",
]
