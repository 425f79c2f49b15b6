"""Several objectives at once, by DEAP's NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002).

Like every evolutionary algorithm here it is a set of registrations, made on a copy of the user's
toolbox. An objective is the total of the costs that share a name.
"""

import copy
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from operator import le
from typing import Any

from deap import base, tools

from ctlea.evolution.toolbox import Toolbox
from ctlea.operators import Individual, move, region_crossover
from ctlea.operators.engine.roles.conversion import as_individual
from ctlea.operators.toolkit import domain_sizes
from ctlea.problems.errors import InputError, unknown
from ctlea.problems.problem import model_of
from ctlea.running.result import Point, Result, totals_by_name

DEFAULT_POPSIZE = 100
"""As in the paper on NSGA-II. Sorting into fronts makes a much larger population slow."""
MAX_SHARE_OF_OWN_OPERATORS = 0.5
"""The toolbox's operators lower the sum of all costs, so alone they reach one part of the front."""
NOVELTY_WINDOW = 10
"""About so many of their latest children decide how often the toolbox's operators are used."""
CROSSOVER_RATE = 0.5
"""On a tightly constrained problem most crossovers break constraints, so it is not always used."""
MAX_REPAIRS = 3
"""A random change breaks a constraint or two, and the paper's move mends one at a time."""
MAX_RETRIES = 3
"""A child that has been born before is changed again, unless little is left that is new."""
MAX_REMEMBERED_CHILDREN = 1_000_000
"""Their hashes take about 60 MB."""


class _Fitness(base.Fitness):  # type: ignore[misc]
    """Any number of objectives, all to be minimised."""

    def __init__(self, values: Iterable[float]) -> None:
        self.wvalues = tuple(-float(value) for value in values)
        self.weights = (-1.0,) * len(self.wvalues)
        self.crowding_dist = 0.0


@dataclass(eq=False)
class _Candidate:
    """An individual as NSGA-II sees it. Its own fitness stays the single number that it was."""

    individual: Individual
    violations: int
    fitness: _Fitness


class Nsga2:
    """The operators of one run, and the front of all the solutions that it has met."""

    def __init__(self, toolbox: Toolbox, objectives: Iterable[str]) -> None:
        self._given, self._problem = toolbox, toolbox.problem
        self._names = _checked_names(toolbox, objectives)
        self._sizes = domain_sizes(self._problem).tolist()
        self._free = [x for x, size in enumerate(self._sizes) if size > 1]
        self._front: dict[tuple[float, ...], Point] = {}
        self._scores: dict[tuple[int, ...], tuple[int, _Fitness]] = {}
        self._born: set[int] = set()
        self._novelty = 1.0
        """The share of new children among the latest that the toolbox's operators made."""
        self.toolbox = copy.copy(toolbox)
        self.toolbox._popsize, self.toolbox._converges = DEFAULT_POPSIZE, False
        self.toolbox.register("mate", region_crossover)
        if "move" not in vars(toolbox):
            self.toolbox.register("move", move)
        self._crossover, self._repair = self.toolbox.mate, self.toolbox.move
        for role in vars(self.toolbox).keys() & {"move", "improve"}:
            self.toolbox.unregister(role)
        self.toolbox.register("select", self.select)
        self.toolbox.register("mate", self.vary)
        self.toolbox.register("survive", self.survive)

    def select(self, population: list[Individual], count: int) -> list[Individual]:
        """Binary tournaments: by fewer violations, then by dominance, then by crowding distance."""
        candidates = list(map(self._candidate, population))
        chosen = []
        for _ in range(count + count % 2):  # `vary` takes parents in pairs
            one, other = random.choices(candidates, k=2)
            chosen.append(one if _standing(one, other) < _standing(other, one) else other)
        return [candidate.individual for candidate in chosen]

    def vary(self, one: Individual, other: Individual) -> tuple[Individual, Individual]:
        """Either the toolbox's own operators, or a random change and a repair.

        A strong local search keeps returning to one solution, and then gets fewer turns.
        """
        if random.random() < MAX_SHARE_OF_OWN_OPERATORS * self._novelty:
            one, other = self._own_children(one, other)
            is_new = hash(tuple(one)) not in self._born
            self._novelty += (is_new - self._novelty) / NOVELTY_WINDOW
        else:
            if random.random() < CROSSOVER_RATE:
                one, other = self._crossover(one, other)
            one, other = self._mutate(one), self._mutate(other)
        return self._made_new(one), self._made_new(other)

    def survive(self, parents: list[Individual], children: list[Individual]) -> list[Individual]:
        """The best solutions by NSGA-II. If they are too few, the fewest violations come next."""
        distinct = {tuple(each): each for each in (*children, *parents)}
        candidates = list(map(self._candidate, distinct.values()))
        solutions = [each for each in candidates if not each.violations]
        others = sorted(
            (each for each in candidates if each.violations), key=lambda c: c.violations
        )
        best = tools.selNSGA2(solutions, len(parents), nd="log") if solutions else []
        survivors = [*(each.individual for each in (*best, *others)), *parents][: len(parents)]
        self._scores = {genes: self._scores[genes] for genes in map(tuple, survivors)}
        return survivors

    def with_front(self, result: Result) -> Result:
        for individual in result.population or ():  # no selection has seen generation 0 yet
            self._candidate(individual)
        if result.status == "solved":  # a local search may have passed through it
            self._offer(result.assignment)
        return replace(result, front=[self._front[values] for values in sorted(self._front)])

    def _made_new(self, child: Individual) -> Individual:
        if len(self._born) >= MAX_REMEMBERED_CHILDREN:
            self._born.clear()
        for _ in range(MAX_RETRIES):
            if hash(tuple(child)) in self._born:
                child = self._mutate(child)
        self._born.add(hash(tuple(child)))
        return child

    def _mutate(self, individual: Individual) -> Individual:
        """Change a variable or swap two, then perhaps again. Swaps keep permutations whole."""
        while self._free:
            x, y = random.choices(self._free, k=2)
            size, can_swap = self._sizes[x], self._sizes[x] == self._sizes[y]
            if can_swap and individual[x] != individual[y] and random.random() < 0.5:
                individual[x], individual[y] = individual[y], individual[x]
            else:
                individual[x] = (individual[x] + random.randrange(1, size)) % size
            if random.random() < 0.5:
                break
        for _ in range(MAX_REPAIRS):
            if self._candidate(individual).violations:
                (individual,) = _children("move", self._repair, individual)
        return individual

    def _own_children(self, *pair: Individual) -> Sequence[Individual]:
        own = vars(self._given)
        children = _children("mate", own["mate"], *pair) if "mate" in own else pair
        for role in ("move", "improve"):
            if role in own:
                children = [_children(role, own[role], each)[0] for each in children]
        return children

    def _candidate(self, individual: Individual) -> _Candidate:
        genes = tuple(individual)
        if genes not in self._scores:
            assignment = self._given.assignment(individual)  # type: ignore[arg-type]
            violations = len(self._problem.violated(assignment))
            values = [0.0] * len(self._names) if violations else self._offer(assignment)
            self._scores[genes] = violations, _Fitness(values)
        return _Candidate(individual, *self._scores[genes])

    def _offer(self, solution: dict[Any, Any]) -> Sequence[float]:
        """Add a solution to the front unless one there is as good, and return its objectives."""
        totals = totals_by_name(self._problem.charges(solution), self._names)
        costs = {name: totals[name] for name in self._names}
        values = tuple(costs.values())
        if not any(all(map(le, known, values)) for known in self._front):
            kept = {k: point for k, point in self._front.items() if not all(map(le, values, k))}
            self._front = kept | {values: Point(costs, solution)}
        return values


def _children(role: str, operator: Callable[..., Any], *parents: Individual) -> list[Individual]:
    children = operator(*parents)
    if not isinstance(children, tuple | list) or len(children) != len(parents):
        shape = "(individual,)" if len(parents) == 1 else "(one, other)"
        raise InputError(f"{role} must return {shape}, not {children!r}")
    return list(map(as_individual, children, parents))


def _standing(one: _Candidate, rival: _Candidate) -> tuple[int, bool, float]:
    return one.violations, rival.fitness.dominates(one.fitness), -one.fitness.crowding_dist


def _checked_names(toolbox: Toolbox, objectives: Iterable[str]) -> list[str]:
    is_list = isinstance(objectives, Iterable) and not isinstance(objectives, str)
    names = list(objectives) if is_list else []
    if len(names) < 2 or not all(isinstance(name, str) for name in names):
        raise InputError(f"objectives must list the names of two costs or more, not {objectives!r}")
    known = dict.fromkeys(cost.name for cost in model_of(toolbox.problem).costs)
    if not known:
        raise InputError("the problem has no costs; state each objective with add_cost(name=...)")
    for name in names:
        if name not in known:
            raise unknown("cost", name, known)
        if names.count(name) > 1:
            raise InputError(f"objectives lists {name!r} twice")
    return names
