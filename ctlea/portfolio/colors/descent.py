"""Local search for fewer colours. Each attempt goes on from the best colouring so far."""

import itertools
import random
import threading
from collections.abc import Sequence
from contextlib import closing

import numpy as np

from ctlea.portfolio.colors.best import BestColoring
from ctlea.portfolio.colors.greedy import Coloring, count_colors, mend, recolor, squeeze
from ctlea.portfolio.colors.reduction import Core
from ctlea.portfolio.helpers import compile_with_helpers, is_cached
from ctlea.portfolio.scheduler import Scheduler, Turns
from ctlea.portfolio.searches import make_search
from ctlea.problems.encodings.coloring import EdgeList, GraphColoring
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem, compiled_of
from ctlea.running.journal import read_log
from ctlea.running.search import TURN, Search

# Efforts are in steps for each vertex. A stride is the number of colours that an attempt drops.
EASY_STEPS = 3
"""A walk that succeeds within so many steps for each vertex doubles its stride."""
MAX_STRIDE_STEPS = 10
"""A walk gives up a stride of several colours after so many steps for each vertex."""
MAX_MEMETIC_STRIDE_STEPS = 1200
"""The same limit for `memetic`. If it needs a sixth of these steps, its next stride is shorter."""
LONG_SHOT_STEPS = 3000
"""A long shot is an attempt at far fewer colours. The first two get so many steps, others more."""
LONG_SHOT_FRACTIONS = (0.72, 0.86)
"""What part of the best number of colours the long shots try, in turn."""
COLORS_PER_MEMETIC_STRIDE = 45
"""The first stride of `memetic` is one colour longer for each so many."""
MAX_MEMETIC_STRIDE = 3
MAX_CLASHES_PER_COLOR = 6
"""The most clashing edges that one more colour is likely to resolve."""
MAX_ARCS_TO_RECOLOR = 1_000_000
"""On a larger graph, a greedy pass over each new colouring takes longer than it saves."""


class Descent:
    """Makes the tasks that search a graph's core. They share its compiled problems."""

    def __init__(self, best: BestColoring, core: Core, limits: Limits) -> None:
        self._best, self._core, self._limits = best, core, limits
        self._edges = EdgeList(range(len(core.graph)), core.graph.edges())
        self._problems: dict[int, Problem] = {}
        self._lock = threading.Lock()

    def compile(self, names: Sequence[str], scheduler: Scheduler) -> None:
        """Load or compile the kernels of these searches, before any of them takes a turn."""
        watch, edge = self._best.watch, EdgeList("ab", np.array([[0, 1]], np.int32))
        for name in names:
            if scheduler.open and watch.poll():
                search = make_search(name, GraphColoring(edge, 2), 0)
                if scheduler.workers > 1 and not is_cached(search, watch):
                    compile_with_helpers(search, scheduler, [], watch)
                watch.compile(search.kernels(), search.compile)

    def step_down(self, name: str, seed: int, while_easy: bool = False) -> Turns:
        """Drop more colours at once while that comes easily, and otherwise one at a time."""
        best, core, rng = self._best, self._core, random.Random(seed)
        stride, label = 1, None
        while best.open:
            colors = max(best.least_colors, best.colors - stride)
            if label is None or count_colors(label) > colors:
                label = squeeze(core.graph, best.coloring[core.vertices], colors)
            brief = while_easy or colors < best.colors - 1
            search = self._search(name, colors, rng, label)
            yield from self._attempt(search, colors, rng, MAX_STRIDE_STEPS if brief else None)
            status, label = search.context.status, None
            if status.fewest == 0 and status.steps <= EASY_STEPS * len(core.graph):
                stride *= 2
            elif status.fewest > 0 and stride == 1 and while_easy:
                return
            elif status.fewest > 0:
                stride = max(1, (best.colors - colors) // 2)
                label = search.context.run.best  # An attempt with more colours can go on from it.

    def evolve_down(self, seed: int) -> Turns:
        """`memetic` is slow to warm up whatever its aim, so among many colours it skips a few."""
        best, core, rng = self._best, self._core, random.Random(seed)
        stride = min(1 + best.colors // COLORS_PER_MEMETIC_STRIDE, MAX_MEMETIC_STRIDE)
        while best.open:
            colors = max(best.least_colors, best.colors - stride)
            label = squeeze(core.graph, best.coloring[core.vertices], colors)
            search = self._search("memetic", colors, rng, label)
            yield from self._attempt(
                search, colors, rng, MAX_MEMETIC_STRIDE_STEPS if stride > 1 else None
            )
            if search.context.status.steps > MAX_MEMETIC_STRIDE_STEPS // 6 * len(core.graph):
                stride = max(1, stride - 1)

    def long_shots(self, seed: int) -> Turns:
        """Try far fewer colours. A hidden colouring can be easier to find than one near it."""
        best, rng = self._best, random.Random(seed)
        for shot, fraction in enumerate(itertools.cycle(LONG_SHOT_FRACTIONS)):
            colors = max(best.least_colors, round(fraction * best.colors))
            if not best.open or colors >= best.colors - 1:
                return
            search = self._search("tabu", colors, rng, None)
            with closing(
                self._attempt(search, colors, rng, LONG_SHOT_STEPS * (1 + shot // 2))
            ) as turns:
                for work in turns:
                    yield work * (1 + shot)  # Each miss lowers the odds, and so the share.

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

    def _attempt(
        self, search: Search, colors: int, rng: random.Random, patience: int | None
    ) -> Turns:
        """Search while so many colours would be a gain, for `patience` steps a vertex at most."""
        best, graph, status = self._best, self._core.graph, search.context.status
        best.watch.enlist(search.context)
        try:
            while search.running and best.least_colors <= colors < best.colors:
                if patience and status.steps > patience * len(graph):
                    break
                fewest = int(status.fewest)
                work = search.take_turn(TURN // 20)
                spare = max(best.colors - 1 - colors, 0)
                if status.fewest < fewest and status.fewest <= MAX_CLASHES_PER_COLOR * spare:
                    self._offer_mended(search, rng)
                yield work
        finally:
            best.count(int(status.steps), int(status.generations))
            best.log = read_log(search.context)
            best.watch.release(search.context)

    def _offer_mended(self, search: Search, rng: random.Random) -> None:
        """A label with a few clashes is a colouring too, with a colour or two more."""
        graph = self._core.graph
        found = mend(graph, self._edges.edges, search.context.run.best)
        if count_colors(found) < self._best.colors:
            found = (
                recolor(graph, found, rng) if len(graph.targets) <= MAX_ARCS_TO_RECOLOR else found
            )
            self._best.offer_coloring(search.name, self._core.extend(found))
