"""CaDiCaL in counted turns: in this process for a short search, and in a child for a long one.

python-sat holds the GIL while CaDiCaL runs, and cannot interrupt it. A child process leaves the
other searches their cores, and can be ended at any moment.
"""

import pickle
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ctlea.complete.sat import cadical
from ctlea.complete.sat.formula import Formula, Literals
from ctlea.running.children import Child

# A unit of work takes about 2 ns.
WORK_PER_CLAUSE = 800
"""To make a clause and load it."""
WORK_PER_CONFLICT = 4000
WORK_PER_CALL = 20_000
MAX_WORK_IN_PROCESS = 160_000_000
"""A search that has gone on for so long repays the start of a child."""
MAX_CLAUSES_IN_PROCESS = 300_000
"""Loading more would hold the GIL for over half a second."""
MAX_TURN_IN_PROCESS = 15_000_000
"""Ctrl-C and the time limit wait for the end of such a turn."""
MAX_TURN_IN_CHILD = 2_000_000_000
"""Outside Linux, a child whose parent is killed goes on until the end of its turn."""


class Answer(NamedTuple):
    verdict: bool | None
    """None if the work ran out, or the solver was stopped."""
    literals: list[int]
    """The start of the model, or the assumptions that cannot all hold."""


class Solver:
    """It follows a formula as that grows. Call `solve` outside the main thread, where python-sat
    would take over SIGINT. What it does depends on the work asked for, and never on the clock.
    """

    def __init__(self, formula: Formula, seed: int) -> None:
        self.work = self.decisions = 0
        self.loading = 0
        """The work of making and loading clauses, which `work` leaves out."""
        self.highest = 0
        """The last literal that is wanted of a model."""
        self.stopped = False
        self._formula, self._seed = formula, seed
        self._here: cadical.Cadical | None = None
        self._child: Child | None = None
        self._sent: list[Literals] = []
        self._moved, self._wants_to_move = False, False
        self._counts, self._per_conflict = (0, 0, 0), 50_000

    def move_out(self) -> None:
        """Go on in a child process, so as never to hold the GIL for long."""
        self._wants_to_move = True

    def solve(self, work: int, assumptions: Sequence[int] = ()) -> Answer:
        """Search for about so much work."""
        end, answer = self.work + work, Answer(None, [])
        while answer.verdict is None and self.work < end and not self.stopped:
            answer = self._turn(end - self.work, assumptions)
        return answer

    def stop(self) -> None:
        """End the search for good. Any thread may call this."""
        self.stopped, self._formula.most_literals = True, -1  # This ends the encoding too.
        if child := self._child:
            child.kill()

    def close(self) -> None:
        self.stop()
        if child := self._child:
            child.close()

    def _turn(self, work: int, assumptions: Sequence[int]) -> Answer:
        formula = self._formula
        clauses = [formula.take()]
        if not self._moved:
            self._sent += clauses
            is_large = self.work > MAX_WORK_IN_PROCESS or formula.clauses > MAX_CLAUSES_IN_PROCESS
            if self._wants_to_move or is_large:
                clauses = self._sent
                self._move()
        work = min(work, MAX_TURN_IN_CHILD if self._child else MAX_TURN_IN_PROCESS)
        # The cost of a conflict is known only from those so far, so the turns grow by steps.
        conflicts = max(min(work // self._per_conflict, 200 + 2 * self._counts[0]), 20)
        flat = b"".join(block.tobytes() for block in clauses)
        reply = self._ask(flat, list(assumptions), conflicts, self.highest)
        if reply is None:
            return Answer(None, [])
        spent, decided, propagated = (b - a for a, b in zip(self._counts, reply[2:], strict=True))
        # A propagation visits the clauses that watch its literal.
        work_per_propagation = 40 + formula.clauses // formula.variables
        searching = WORK_PER_CONFLICT * spent + work_per_propagation * propagated
        self.loading += sum(WORK_PER_CLAUSE * int((block == 0).sum()) for block in clauses)
        self.work += searching + WORK_PER_CALL + 20 * formula.variables
        self.decisions, self._counts = self.decisions + decided, reply[2:]
        if spent >= 20:
            self._per_conflict = searching // spent
        return Answer(*reply[:2])

    def _move(self) -> None:
        """Start again in a child, or here if none starts. What was learnt so far is little."""
        self._moved, self._here, self._sent, self._counts = True, None, [], (0, 0, 0)
        with suppress(OSError):
            child = self._child = Child(cadical.__file__, str(self._seed))
            if self.stopped or not child.wait_until_ready():
                self._child = None
                child.close()

    def _ask(self, *request: Any) -> cadical.Reply | None:
        if self.stopped:
            return None
        if not self._child:
            self._here = self._here or cadical.Cadical(self._seed)
            return self._here.solve(*request)
        try:
            pickle.dump(request, self._child.requests)
            self._child.requests.flush()
            reply: cadical.Reply = pickle.load(self._child.replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            if self.stopped:
                return None
            raise MemoryError("the SAT solver's process has died, likely short of memory") from None
        return reply
