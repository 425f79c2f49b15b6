"""The tabu list taken to its end: search on what is known, and check only promising labels.

`known_search` costs no checks. It looks for a label with no known conflict and few unchecked
pairs. `lazy_objective` then checks those pairs, until one of them fails.
"""

from typing import Any

from ctlea.operators.engine.bits import fill, first_bits, include
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.rng import below, random_value
from ctlea.operators.engine.roles import Evaluation, Number, Operator, Variation
from ctlea.operators.engine.scores import (
    add_to_word,
    best_move,
    clear_scores,
    find_trouble,
    forbid_return,
    own_score,
    tick,
)
from ctlea.operators.engine.state import NOTHING, Floats, Population, Run
from ctlea.operators.engine.tabu_list import check, listed, remember, set_start
from ctlea.operators.engine.walk import goes_on, set_trouble, step_to, write_back
from ctlea.problems.errors import InputError

_NOISE = 8
"""The pull of allowed pairs can trap the search. Then one move in so many is random."""


@inlined
def _conflict_cost(run: Run) -> int:
    return min(len(run.network.constraints) + 1, 1000)


@inlined
def _add_doubts(run: Run, x: int, value: int, sign: int) -> None:
    """Score the neighbours' values: 1 for an unchecked pair, far more for a known conflict."""
    network, tabu = run.network, run.tabu
    for arc in network.arcs[network.variables[x].first_arc : network.variables[x].end_arc]:
        neighbour = network.variables[arc.neighbour]
        for w in range(neighbour.words):
            at = set_start(run, neighbour, arc.reverse, value) + w
            first = neighbour.first_value + 64 * w
            unchecked = first_bits(neighbour.values - 64 * w) & ~(
                tabu.conflicts[at] | tabu.allowed[at]
            )
            add_to_word(run.walk, first, unchecked, sign)
            add_to_word(run.walk, first, tabu.conflicts[at], sign * _conflict_cost(run))
        run.status.work += 10 + neighbour.values


@inlined
def _random_move(run: Run) -> tuple[int, int, int]:
    """A random value for a variable a short random walk away from one that is in doubt."""
    network, x = run.network, int(run.walk.trouble[below(run, run.walk.state.pending)])
    for _ in range(below(run, 4)):
        first, end = network.variables[x].first_arc, network.variables[x].end_arc
        x = network.arcs[first + below(run, end - first)].neighbour
    value = random_value(run, x)
    return x, value, run.walk.scores[network.variables[x].first_value + value] - own_score(run, x)


@inlined
def _step(run: Run, stuck: bool) -> None:
    network, walk, state = run.network, run.walk, run.walk.state
    if stuck and below(run, _NOISE) == 0:
        x, value, change = _random_move(run)
    else:
        x, value, change = best_move(run, state.best_cost - state.cost - 1)
    if x >= 0:
        forbid_return(run, x, 1 + below(run, 10) + state.pending // 2)
        _add_doubts(run, x, walk.label[x], -1)
        _add_doubts(run, x, value, 1)
        step_to(walk, x, value, state.cost + change)
        set_trouble(walk, x, own_score(run, x) > 0)
        for arc in network.arcs[network.variables[x].first_arc : network.variables[x].end_arc]:
            set_trouble(walk, arc.neighbour, own_score(run, arc.neighbour) > 0)
    tick(run)


@compiled
def _known_search(run: Run, population: Population, options: Floats) -> None:
    walk, state = run.walk, run.walk.state
    for row in range(len(population.label)):
        clear_scores(run, population.label[row])
        for x in range(len(walk.label)):
            _add_doubts(run, x, walk.label[x], 1)
        find_trouble(run)
        for step in range(100 * int(options[0])):
            if not goes_on(run) or (step >= options[0] and state.best_cost < _conflict_cost(run)):
                break
            _step(run, step >= options[0])
        write_back(
            population, row, walk.best if state.best_cost < _conflict_cost(run) else walk.label
        )


@inlined
def _survey(run: Run, population: Population, row: int) -> int:
    """Evaluate on what is known. Return the constraint to check next, or -1 if none is worth it."""
    network, label, violated = run.network, population.label[row], population.violated[row]
    conflicts, unchecked, first = 0, 0, -1
    fill(violated, 0)
    for c in range(len(network.constraints)):
        x, y, arc = network.constraints[c].x, network.constraints[c].y, network.constraints[c].arc
        if listed(run, run.tabu.conflicts, network.variables[x], arc, label[x], label[y]):
            include(violated, 0, c)
            conflicts += 1
        elif not listed(run, run.tabu.allowed, network.variables[x], arc, label[x], label[y]):
            unchecked += 1
            first = c if first < 0 else first
    population.members[row].changed = NOTHING
    population.members[row].violations = conflicts + unchecked
    population.fitness[row] = conflicts + unchecked
    return first if conflicts == 0 else -1


@compiled
def _verify(run: Run, population: Population, options: Floats) -> None:
    network, status = run.network, run.status
    status.wanted = -1
    for row in range(len(population.label)):
        label = population.label[row]
        c = _survey(run, population, row)
        while c >= 0 and not status.halt:
            constraint = network.constraints[c]
            if constraint.lazy:
                status.wanted = row * len(network.constraints) + c
                return
            variable = network.variables[constraint.x]
            check(run, variable, constraint.arc, label[constraint.x], label[constraint.y])
            c = _survey(run, population, row)


@compiled
def _record_answer(run: Run, c: int, a: int, b: int, conflict: bool) -> None:
    constraint = run.network.constraints[c]
    run.status.checks += 1
    remember(run, run.network.variables[constraint.x], constraint.arc, a, b, conflict)


class Verification(Evaluation):
    """Calls costly predicates for the kernel, which cannot call Python."""

    def run_kernel(self, *arrays: Any) -> None:
        context, (population,) = self.context, arrays
        with context.lock:
            super().run_kernel(population)
            while (wanted := int(context.status.wanted)) >= 0:
                row, c = divmod(wanted, len(context.network.constraints))
                constraint = context.network.constraints[c]
                a, b = population.label[row, [constraint.x, constraint.y]].tolist()
                _record_answer(context.run, c, a, b, context.compiled.lazy_conflict(c, a, b))
                super().run_kernel(population)


def _prepare(context: Context) -> None:
    if context.tabu != "pairs":
        raise InputError("this operator needs allowed pairs listed: use make_toolbox(tabu='pairs')")
    context.add_scores()


known_search = Operator(
    "known_search", Variation, _known_search, {"steps": Number(50, 1, 10**9)}, prepare=_prepare
)
lazy_objective = Operator("lazy_objective", Verification, _verify, prepare=_prepare)
