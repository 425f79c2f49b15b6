"""CaDiCaL, taking requests. Run as a script it serves them on its standard streams.

This imports nothing of ctlea, nor NumPy, so that such a process starts at once.
"""

import os
import pickle
import sys
from array import array
from collections.abc import Sequence
from contextlib import suppress

from pysat.solvers import Cadical195

Reply = tuple[bool | None, list[int], int, int, int]
"""The verdict; the model's start or the core; and conflicts, decisions and propagations so far."""


class Cadical:
    def __init__(self, seed: int) -> None:
        self._solver = Cadical195()
        # Low literals are tried first, and no shortcut passes over that order.
        self._solver.configure({"seed": seed % 2**30, "reverse": 1, "lucky": 0, "quiet": 1})

    def solve(
        self, clauses: bytes, assumptions: Sequence[int], conflicts: int, highest: int
    ) -> Reply:
        """Add the clauses, then search for at most so many conflicts."""
        solver, flat = self._solver, array("i", clauses)
        add, literal = solver.add_clause, iter(flat).__next__
        for _ in range(flat.count(0)):
            add(iter(literal, 0))
        solver.conf_budget(conflicts)
        verdict = solver.solve_limited(assumptions)
        literals = solver.get_model()[:highest] if verdict else solver.get_core() or []
        counts = solver.accum_stats()
        return verdict, literals, counts["conflicts"], counts["decisions"], counts["propagations"]


def serve() -> None:
    """Say that this process is ready, then reply to each request until the input ends."""
    seed, ready = sys.argv[1:]
    cadical, replies = Cadical(int(seed)), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever the solver prints stays out of the replies.
    replies.write(f"{ready}\n".encode())
    replies.flush()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            pickle.dump(cadical.solve(*pickle.load(sys.stdin.buffer)), replies)
            replies.flush()


if __name__ == "__main__":
    serve()
