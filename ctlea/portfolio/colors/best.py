"""The incumbent of a search for the fewest colours."""

from ctlea.portfolio.colors.greedy import Coloring, count_colors
from ctlea.problems.problem import model_of
from ctlea.running.incumbent import Answer, Incumbent

NEAR_FACTOR = 1.15
"""A proof is in sight when the best colouring has at most this times the bound, and a few more."""
NEAR_COLORS = 3


class BestColoring(Incumbent):
    """Its objective is the number of colours. Only the last colouring is checked in Python."""

    def _read_problem(self) -> None:
        """The problem has colours to spare, and is never compiled. Searches have their own."""
        self.bound, self.bound_by = min(len(model_of(self.problem).names), 1), "clique"

    def offer_coloring(self, name: str, coloring: Coloring) -> None:
        if self.offered is None or count_colors(coloring) < self.colors:
            names = model_of(self.problem).names
            assignment = dict(zip(names, (coloring + 1).tolist(), strict=True))
            self.keep(Answer(name, assignment, [], None, True, count_colors(coloring), coloring))

    @property
    def coloring(self) -> Coloring:
        assert self.offered is not None
        assert self.offered.coloring is not None
        return self.offered.coloring

    @property
    def colors(self) -> int:
        return (self.offered and self.offered.colors) or 0

    @property
    def least_colors(self) -> int:
        return int(self.bound or 0)

    @property
    def is_near_bound(self) -> bool:
        return self.colors <= NEAR_FACTOR * self.least_colors + NEAR_COLORS

    @property
    def settled(self) -> bool:
        return self.offered is not None and self.colors <= self.least_colors
