"""Tables and figures from a study's results, and figures of a single run."""

from ctlea.report.convergence import plot_convergence
from ctlea.report.figures import plot_study
from ctlea.report.front import plot_front
from ctlea.report.page import write_report
from ctlea.report.terminal import print_report

__all__ = ["plot_convergence", "plot_front", "plot_study", "print_report", "write_report"]
