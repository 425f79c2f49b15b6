"""Local search for fewer colours. Each attempt goes on from the best colouring so far."""

import itertools
import random
import threading
from collections.abc import Sequence
from contextlib import closing

import numpy as np

from ctlea.portfolio.colors.greedy import Coloring, count_colors, mend, recolor, squeeze
from ctlea.portfolio.colors.record import Record
from ctlea.portfolio.colors.reduction import Core
from ctlea.portfolio.colors.turns import Turns
from ctlea.portfolio.searches import make_search
from ctlea.portfolio.workshop import Workshop
from ctlea.problems.encodings.coloring import EdgeList, GraphColoring
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem, compiled_of
from ctlea.running.journal import read_log
from ctlea.running.search import TURN, Search

_EASY = 3
"""Steps for each vertex, within which a success earns a longer stride."""
_PATIENCE, _EVOLUTION, _LONG_SHOT = 10, 1200, 3000
"""Steps for each vertex, after which a walk's stride, memetic's and a long shot are given up."""
_COLORS_PER_SKIP, _LONGEST_SKIP = 45, 3
_SHORTFALLS = (0.72, 0.86)
"""What part of the best number of colours the long shots try, in turn."""
_CLASHES_PER_COLOR = 6
"""The most that one more colour is likely to resolve."""
_MOST_RECOLORED = 1_000_000


class Descent:
    """Makes the tasks that search one core. They share its compiled problem."""

    def __init__(self, record: Record, core: Core, limits: Limits) -> None:
        self._record, self._core, self._limits = record, core, limits
        self._edges = EdgeList(range(len(core.graph)), core.graph.edges())
        self._problems: dict[int, Problem] = {}
        self._lock = threading.Lock()

    def compile(self, names: Sequence[str], workers: int = 1) -> None:
        """Load the kernels of these searches. Only the calling thread can stop the clock for it."""
        watch, edge = self._record.watch, EdgeList("ab", np.array([[0, 1]], np.int32))
        sample = GraphColoring(edge, 2)
        with Workshop(sample, names, workers, watch) as workshop:
            for name in names:
                search = make_search(name, sample, 0)
                workshop.wait_for(search, lambda: not self._record.open)
                watch.compile(search.kernels(), search.compile)

    def step_down(self, name: str, seed: int, while_easy: bool = False) -> Turns:
        """Drop more colours at once while that comes easily, and otherwise one at a time."""
        record, core, rng = self._record, self._core, random.Random(seed)
        stride, label = 1, None
        while record.open:
            colors = max(record.bound, record.colors - stride)
            if label is None or count_colors(label) > colors:
                label = squeeze(core.graph, record.coloring[core.vertices], colors)
            brief = while_easy or colors < record.colors - 1
            search = self._search(name, colors, rng, label)
            yield from self._pursue(search, colors, rng, _PATIENCE if brief else None)
            status, label = search.context.status, None
            if status.fewest == 0 and status.steps <= _EASY * len(core.graph):
                stride *= 2
            elif status.fewest > 0 and stride == 1 and while_easy:
                return
            elif status.fewest > 0:
                stride = max(1, (record.colors - colors) // 2)
                label = search.context.run.best  # its work still counts, if it gets more colours

    def evolve_down(self, seed: int) -> Turns:
        """`memetic` is slow to warm up whatever its aim, so among many colours it skips a few."""
        record, core, rng = self._record, self._core, random.Random(seed)
        stride = min(1 + record.colors // _COLORS_PER_SKIP, _LONGEST_SKIP)
        while record.open:
            colors = max(record.bound, record.colors - stride)
            label = squeeze(core.graph, record.coloring[core.vertices], colors)
            search = self._search("memetic", colors, rng, label)
            yield from self._pursue(search, colors, rng, _EVOLUTION if stride > 1 else None)
            if search.context.status.steps > _EVOLUTION // 6 * len(core.graph):
                stride = max(1, stride - 1)

    def long_shots(self, seed: int) -> Turns:
        """Try far fewer colours. A hidden colouring can be easier to find than one near it."""
        record, rng = self._record, random.Random(seed)
        for shot, shortfall in enumerate(itertools.cycle(_SHORTFALLS)):
            colors = max(record.bound, round(shortfall * record.colors))
            if colors >= record.colors - 1:
                return
            search = self._search("tabu", colors, rng, None)
            with closing(self._pursue(search, colors, rng, _LONG_SHOT * (1 + shot // 2))) as turns:
                for work in turns:
                    yield work * (1 + shot)  # each miss lowers the odds, and so the share

    def _search(self, name: str, colors: int, rng: random.Random, start: Coloring | None) -> Search:
        # A walk keeps to the open values, so a problem with a few more colours serves it too.
        most = colors if name == "memetic" else colors + colors // 3
        with self._lock:
            size = min((k for k in self._problems if colors <= k <= most), default=colors)
            problem = self._problems.pop(size, None)
            if problem is None:
                problem = GraphColoring(self._edges, size, limits=self._limits)
                compiled_of(problem)
            self._problems = dict([*self._problems.items(), (size, problem)][-3:])
        search = make_search(name, problem, rng.getrandbits(63), start)
        words = search.context.run.open_values.reshape(len(self._core.graph), -1)
        words[:, colors // 64 + 1 :] = 0
        words[:, colors // 64 : colors // 64 + 1] &= (1 << colors % 64) - 1
        return search

    def _pursue(
        self, search: Search, colors: int, rng: random.Random, patience: int | None
    ) -> Turns:
        """Search while so many colours would be news, or for `patience` steps a vertex."""
        record, graph, status = self._record, self._core.graph, search.context.status
        record.statuses[id(search)] = status
        try:
            while search.running and record.bound <= colors < record.colors:
                if patience and status.steps > patience * len(graph):
                    break
                before, fewest = int(status.work), int(status.fewest)
                search.advance(min(TURN, max(TURN // 20, before // 2)))
                spare = max(record.colors - 1 - colors, 0)
                if status.fewest < fewest and status.fewest <= _CLASHES_PER_COLOR * spare:
                    self._harvest(search, rng)
                yield int(status.work) - before
        finally:
            record.count(int(status.steps), int(status.generations))
            record.log = read_log(search.context)
            del record.statuses[id(search)]

    def _harvest(self, search: Search, rng: random.Random) -> None:
        """A label with a few clashes is a colouring too, with a colour or two more."""
        graph = self._core.graph
        found = mend(graph, self._edges.edges, search.context.run.best)
        if count_colors(found) < self._record.colors:
            found = recolor(graph, found, rng) if len(graph.targets) <= _MOST_RECOLORED else found
            self._record.offer(search.name, self._core.extend(found))
