"""Search on what the tabu list knows, for a run that lists allowed pairs as well as conflicts."""

from ctlea.operators.engine import tabu_list
from ctlea.operators.engine.goal import offer_walk
from ctlea.operators.engine.guards import (
    check_constraint,
    check_in_step,
    check_label,
    check_length,
    check_provided,
    check_value,
    check_walk,
    require_no_costs,
    require_pairs,
)
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.machine.bits import fill, first_bits
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.scores import add_scores, add_to_word, list_conflicts, own_score
from ctlea.operators.engine.state import DOUBTS, Integers, Run
from ctlea.operators.engine.walk import set_violated, start_at, step_to, tick


@inlined
def _conflict_score(run: Run) -> int:
    return min(len(run.network.constraints) + 1, 1000)


@inlined
def _add_known_scores(run: Run, x: int, value: int, sign: int) -> None:
    """Add to the neighbours' scores what x's value gives them, or with a `sign` of -1 remove it."""
    network, tabu = run.network, run.tabu
    for arc in network.arcs[network.variables[x].first_arc : network.variables[x].end_arc]:
        neighbour = network.variables[arc.neighbour]
        for w in range(neighbour.words):
            at = tabu_list.set_start(run, neighbour, arc.reverse, value) + w
            first, known = neighbour.first_value + 64 * w, tabu.conflicts[at] | tabu.allowed[at]
            add_to_word(run.walk, first, first_bits(neighbour.values - 64 * w) & ~known, sign)
            add_to_word(run.walk, first, tabu.conflicts[at], sign * _conflict_score(run))
        run.status.work += 10 + neighbour.values


@tool()
def conflict_score(run: Handle) -> int:
    """What a listed conflict scores in a walk on what is known. An unchecked pair scores 1."""
    return _conflict_score(inside(run))


@tool(require_no_costs, require_pairs, add_scores)
def start_known_walk(run: Handle, label: Integers) -> None:
    """As `start_walk`, but scored by the tabu list alone, so that it costs no checks."""
    arrays = inside(run)
    check_label(run, label)
    listing = len(arrays.tabu.allowed) > 0 or len(arrays.network.arcs) == 0
    check_provided(run, listing and len(arrays.walk.scores) > 0)
    offer_walk(arrays)
    start_at(arrays, label, DOUBTS)
    fill(arrays.walk.scores, 0)
    for x in range(len(label)):
        _add_known_scores(arrays, x, arrays.walk.label[x], 1)
    list_conflicts(arrays)


@tool(changes="label")
def assign_known(run: Handle, label: Integers, variable: int, value: int) -> None:
    """As `assign`, in a walk on what is known."""
    check_walk(run, DOUBTS, DOUBTS)
    check_in_step(run, label, variable)
    check_value(run, variable, value)
    arrays = inside(run)
    walk, own = arrays.walk, arrays.network.variables[variable]
    change = walk.scores[own.first_value + value] - own_score(arrays, variable)
    label[variable] = value
    _add_known_scores(arrays, variable, walk.label[variable], -1)
    _add_known_scores(arrays, variable, value, 1)
    step_to(walk, variable, value, walk.state.cost + change)
    set_violated(walk, variable, own_score(arrays, variable) > 0)
    for arc in arrays.network.arcs[own.first_arc : own.end_arc]:
        set_violated(walk, arc.neighbour, own_score(arrays, arc.neighbour) > 0)
    tick(arrays)


@tool(require_no_costs, require_pairs)
def survey(run: Handle, label: Integers) -> tuple[int, int, int]:
    """The label's listed conflicts, its unchecked constraints, and the first of those or -1."""
    check_label(run, label)
    return tabu_list.survey(inside(run), label, inside(run).scratch[:0])


@tool(require_no_costs, require_pairs)
def ask(run: Handle, label: Integers, constraint: int) -> bool:
    """In `evaluate`: check the constraint on the label, and list the answer.

    A kernel cannot call a lazy predicate. Then this gives False, and the kernel should return: it
    is called again once the answer is listed.
    """
    check_constraint(run, constraint)
    check_length(run, label)
    arrays = inside(run)
    ends, state = arrays.network.constraints[constraint], arrays.buffers.state
    a, b, variable = label[ends.x], label[ends.y], arrays.network.variables[ends.x]
    check_value(run, ends.x, a)
    check_value(run, ends.y, b)
    if not ends.lazy:
        tabu_list.check(arrays, variable, ends.arc, a, b)
        return True
    for pairs in (arrays.tabu.conflicts, arrays.tabu.allowed):
        if tabu_list.listed(arrays, pairs, variable, ends.arc, a, b):
            return True
    state.wanted, state.wanted_a, state.wanted_b = constraint, a, b
    return False
