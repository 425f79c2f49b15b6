"""Tables and figures from a study's results, and the convergence of a single run."""

from ctlea.report.convergence import plot_convergence
from ctlea.report.page import write_report
from ctlea.report.terminal import print_report

__all__ = ["plot_convergence", "print_report", "write_report"]
