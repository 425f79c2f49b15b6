"""Several searches sharing the cores, until one of them has an answer."""

import threading
from dataclasses import dataclass

from ctlea.operators.engine.state import RUNNING
from ctlea.running.search import TURN, Search
from ctlea.running.watch import Watch


@dataclass
class Runner:
    search: Search
    share: float
    busy: bool = False

    @property
    def used(self) -> float:
        """Work, not time, so that a single worker repeats its turns exactly."""
        return float(self.search.context.status.work) / self.share


def race(runners: list[Runner], workers: int, watch: Watch) -> None:
    """Each free worker gives a turn to the search that has had least of its share."""
    lock = threading.Lock()

    def work() -> None:
        while True:
            with lock:
                runner = min((each for each in runners if not each.busy), key=lambda r: r.used)
                runner.busy = True
            if not runner.search.running:
                return
            status = runner.search.context.status
            runner.search.advance(min(TURN, max(TURN // 20, int(status.work) // 2)))
            if status.outcome != RUNNING:
                watch.halt_searches()
            runner.busy = False

    watch.run(*[work] * min(workers, len(runners)))
