"""Several searches sharing the cores, until one of them has an answer."""

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ctlea.complete.sat.search import SatSearch
from ctlea.running.watch import Watch

if TYPE_CHECKING:
    from ctlea.running.search import Search


@dataclass
class Runner:
    search: "Search | SatSearch"
    share: float
    busy: bool = False
    handicap: int = 0
    """Work that its first turn will take to set up, and that the others may do before it."""

    @property
    def work(self) -> int:
        search = self.search
        return search.work if isinstance(search, SatSearch) else int(search.context.status.work)

    @property
    def used(self) -> float:
        """Work, not time, so that a single worker repeats its turns exactly."""
        return max(self.work, self.handicap) / self.share


def race(runners: list[Runner], workers: int, watch: Watch, most: float = float("inf")) -> None:
    """Each free worker gives a turn to the search that has had least of its share.

    The race pauses when each has had its share of `most` work.
    """
    from ctlea.running.search import TURN

    lock = threading.Lock()

    def work() -> None:
        while True:
            with lock:
                free = [each for each in runners if not each.busy and each.used < most]
                if not free:
                    return
                runner = min(free, key=lambda each: each.used)
                runner.busy = True
            search, turn = runner.search, max(TURN // 20, runner.work // 2)
            if isinstance(search, SatSearch):
                search.move_out()
                search.advance(max(TURN, turn // 2))  # it restarts at each turn, so they grow
                if search.refusal:
                    continue  # and stays busy
            elif search.running:
                search.advance(min(TURN, turn))
            runner.busy = False
            if not search.running:
                watch.halt_searches()
                return

    watch.run(*[work] * min(workers, len(runners)))
