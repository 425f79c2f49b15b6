"""Studies: instances x algorithms x options x runs, stored so that they can be resumed."""

from ctlea.study.costs import CostSummary
from ctlea.study.definition import Study
from ctlea.study.results import Results
from ctlea.study.rows import RunRow
from ctlea.study.summaries import Summary

__all__ = ["CostSummary", "Results", "RunRow", "Study", "Summary"]
