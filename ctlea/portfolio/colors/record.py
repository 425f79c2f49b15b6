"""What is known of a graph's colours so far, shared by every search."""

import threading
from typing import Any

from ctlea.portfolio.colors.greedy import Coloring, count_colors
from ctlea.running.watch import Watch


class Record:
    """The best colouring, and the fewest colours that any could have."""

    def __init__(self, watch: Watch, name: str, coloring: Coloring) -> None:
        self.watch, self._lock = watch, threading.Lock()
        self.found_by, self.coloring = name, coloring
        self.colors = watch.colors = count_colors(coloring)
        self.bound, self.proof = min(self.colors, 1), "clique"
        self.steps = self.generations = 0
        self.log: list[dict[str, Any]] = []
        """That of the latest search to end."""
        self.statuses: dict[int, Any] = {}
        """Those of the kernels now at work. The watch would keep every past search alive."""
        self._halted = False

    @property
    def settled(self) -> bool:
        return self.colors <= self.bound

    @property
    def near(self) -> bool:
        """Whether the bounds are so close that a proof is in sight."""
        return self.colors <= 1.15 * self.bound + 3

    @property
    def open(self) -> bool:
        return not (self.settled or self._halted or self.watch.stopped_by)

    def halt(self) -> None:
        self._halted = True
        for status in list(self.statuses.values()):
            status.halt = 1

    def offer(self, name: str, coloring: Coloring) -> None:
        with self._lock:
            if count_colors(coloring) < self.colors:
                self.found_by, self.coloring = name, coloring
                self.colors = self.watch.colors = count_colors(coloring)

    def prove(self, proof: str, bound: int) -> None:
        """Note that at least `bound` colours are needed."""
        with self._lock:
            if bound > self.bound:
                self.proof, self.bound = proof, bound

    def count(self, steps: int, generations: int = 0) -> None:
        with self._lock:
            self.steps += steps
            self.generations += generations
