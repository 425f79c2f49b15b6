"""Keeps `sat` searching on a spare core while the other searches are imported and compiled."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from ctlea.complete.sat.search import SatSearch
from ctlea.complete.sat.solver import PER_CLAUSE
from ctlea.portfolio.race import Runner
from ctlea.running.watch import Watch

_TURN = 50_000_000
_MOST_CLAUSES = 1_000_000
"""Encoding takes the GIL now and then, so a larger formula waits for its turn in the race."""


class Sideline:
    """The waiting is off the clock, unless `sat` finds the answer in it."""

    def __init__(self, sat: SatSearch | None, clauses: int, workers: int, watch: Watch) -> None:
        self._sat, self._clauses, self._watch = sat, clauses, watch
        self._runner = Runner(sat, 1.0) if sat else None
        self._thread, self._handed_over = ThreadPoolExecutor(1, "ctlea"), False
        self._search: Future[float] | None = None
        self._has_a_core = workers > 1 and clauses <= _MOST_CLAUSES

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._watch.halt_searches()
        self._thread.shutdown()
        if self._search:
            self._watch.wind_to(self._search.result())

    @property
    def searching(self) -> bool:
        return self._search is not None and not self._search.done()

    def start(self) -> None:
        """Call before a wait. A second call does nothing."""
        if self._sat and self._runner and self._has_a_core and not self._search:
            self._sat.move_out()
            self._runner.busy = True
            self._search = self._thread.submit(self._run, self._runner, self._watch.seconds)

    def hand_over(self, share: float) -> list[Runner]:
        """`sat` as a runner, if it races. It is busy until its present turn ends."""
        self._handed_over = True
        if not self._runner or not self._sat or self._sat.refusal:
            return []
        self._runner.share = share
        self._runner.handicap = 0 if self._sat.work else 2 * PER_CLAUSE * self._clauses
        return [self._runner]

    def _run(self, runner: Runner, clock: float) -> float:
        """Returns what the clock should read if the answer was found here, and otherwise 0."""
        started, allowed = time.perf_counter(), self._watch.seconds_left
        while runner.search.running and not self._handed_over:
            runner.search.advance(max(_TURN, runner.work // 8))
            if time.perf_counter() - started >= allowed:
                break
        runner.busy = False
        if not (self._sat and self._sat.settled):
            return 0.0
        self._watch.halt_searches()
        return clock + time.perf_counter() - started
