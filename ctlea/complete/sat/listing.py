"""The first solutions of a problem, from `sat`, which needs no compiling."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.sat.choices import Choices, Indices
from ctlea.complete.sat.deferred import WORK_PER_TEST, Deferred, corrected
from ctlea.complete.sat.encoding import add_ceiling, add_constraints, possible_values
from ctlea.complete.sat.formula import Formula, TooLargeError
from ctlea.complete.sat.solver import Solver
from ctlea.problems.model import Model

MOST_LISTED = 1000
"""Solutions. Each slows the solver a little, and by then `mac` is worth compiling."""
_MOST_VALUES = 1_000_000
"""In all those solutions together, since each value is a literal of a clause."""


class SatListing:
    """Each solution takes a clause that rules it out, so it holds only so many."""

    def __init__(self, model: Model) -> None:
        self.complete = False
        self.known: set[tuple[int, ...]] = set()
        self._model, self._formula = model, Formula()
        self._deferred: list[Deferred] = []
        self._choices: Choices | None = None
        self._unblocked: list[tuple[int, ...]] = []
        self._sorted: NDArray[np.void] = np.zeros(0, np.void)
        self.solver = Solver(self._formula, seed=0)

    @property
    def room(self) -> int:
        return min(MOST_LISTED, _MOST_VALUES // (1 + len(self._model.names))) - len(self.known)

    def note(self, solution: tuple[int, ...]) -> None:
        """One that has been given, and is not to be found again."""
        self.known.add(solution)
        self._unblocked.append(solution)

    def unknown(self, rows: Indices) -> Indices:
        """Those of these solutions that have not been given."""
        if len(self._sorted) < len(self.known):
            self._sorted = np.sort(_opaque(np.array(list(self.known), np.intp)))
        if not len(self._sorted):
            return rows
        keys = _opaque(rows)
        nearest = self._sorted.take(self._sorted.searchsorted(keys), mode="clip")
        return rows.compress(nearest != keys, axis=0)

    def search(self, work: int, most: int) -> Iterator[Indices]:
        """Up to `most` new solutions, within about so much work."""
        try:
            yield from self._search(self._choices or self._encode(), work, most)
        except TooLargeError:
            self.solver.stop()

    def _search(self, choices: Choices, work: int, most: int) -> Iterator[Indices]:
        solver, end = self.solver, self.solver.work + work
        most = len(self.known) + min(most, self.room)
        while (
            len(self.known) < most and solver.work < end and not (self.complete or solver.stopped)
        ):
            while self._unblocked:
                said = choices.saying(np.array(self._unblocked.pop(), np.intp))
                self._formula.add(*(-said).tolist())
            verdict, literals = solver.solve(end - solver.work)
            self.complete = verdict is False
            if verdict:
                indices = choices.chosen(literals)
                solver.work += WORK_PER_TEST * len(self._deferred)
                if not corrected(self._deferred, indices):
                    self.note(tuple(indices.tolist()))
                    yield indices

    def _encode(self) -> Choices:
        model = self._model
        possible = possible_values(model, self._formula.most_literals)
        self._choices = choices = Choices(self._formula, model.domains, 0, possible)
        self.solver.highest = choices.highest
        for x in model.uncounted:
            self._formula.add(int(choices[x][0]))
        self._deferred = add_constraints(choices, model.constraints) + add_ceiling(choices, model)
        return choices


def _opaque(rows: Indices) -> NDArray[np.void]:
    """Each row as one item, which NumPy can sort and compare."""
    padded = np.pad(rows, ((0, 0), (0, 1)))  # an item cannot be empty
    return padded.view(f"V{padded.itemsize * padded.shape[1]}").ravel()
