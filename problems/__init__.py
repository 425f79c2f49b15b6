"""Problems: the model, generators, encodings and file formats."""

from ctlea.problems.constraints import Violation
from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem

__all__ = ["InputError", "InputWarning", "Limits", "Problem", "Violation"]
