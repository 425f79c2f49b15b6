"""The conflict tabu list (section 3.3 of the paper), and the one place that counts checks.

The paper uses a hash set. Here each arc has a bit for every pair of values, so a few word
operations give all the values of a variable that known conflicts rule out.
"""

from typing import Any

from ctlea.operators.bits import bit, has, include, scalar
from ctlea.operators.jit import compiled, inlined
from ctlea.operators.lookup import conflict_word, is_conflict
from ctlea.operators.state import Label, Run
from ctlea.problems.network import Words


@inlined
def listed(run: Run, pairs: Words, variable: Any, arc: int, a: int, b: int) -> bool:
    """Whether `pairs`, the known conflicts or the known allowed pairs, holds this pair."""
    return len(pairs) > 0 and has(pairs, run.tabu.rows[arc] + b * variable.words, a)


@inlined
def remember(run: Run, variable: Any, arc: int, a: int, b: int, conflict: bool) -> None:
    """List an answer from both ends, if the run keeps that kind of answer."""
    pairs = run.tabu.conflicts if conflict else run.tabu.allowed
    if len(pairs) > 0:
        link = run.network.arcs[arc]
        other = run.network.variables[link.neighbour]
        include(pairs, run.tabu.rows[arc] + b * variable.words, a)
        include(pairs, run.tabu.rows[link.reverse] + a * other.words, b)


@inlined
def look(run: Run, variable: Any, arc: int, a: int, b: int) -> tuple[bool, bool]:
    """Whether the variable's value a conflicts with its neighbour's b, and whether that is news."""
    network, tabu = run.network, run.tabu
    # Reading a constraint for a listed pair gives the listed answer, and sooner than a
    # mispredicted branch would.
    if tabu.plain:
        word = b * variable.words + (a >> 6)
        known = tabu.conflicts[tabu.rows[arc] + word] & bit(a)
        found = network.tables[network.arcs[arc].table + word] & bit(a)
        if found != known:
            remember(run, variable, arc, a, b, True)
        return found != 0, known == 0
    ruled_out = listed(run, tabu.conflicts, variable, arc, a, b)
    if network.costly:  # all else is listed, and only `lazy_objective` asks a lazy predicate
        return ruled_out, False
    new = not (ruled_out | listed(run, tabu.allowed, variable, arc, a, b))
    conflict = is_conflict(network, variable, network.arcs[arc], a, b)
    if new:
        remember(run, variable, arc, a, b, conflict)
    return conflict, new


@inlined
def check(run: Run, variable: Any, arc: int, a: int, b: int) -> bool:
    """A look that is counted. A listed pair is free."""
    conflict, new = look(run, variable, arc, a, b)
    run.status.checks += new
    return conflict


@inlined
def tabu_values(run: Run, variable: Any, label: Label, w: int) -> Any:
    """Word w of the set of the variable's values that a known conflict rules out."""
    ruled_out = 0
    if len(run.tabu.conflicts) > 0:
        for arc in range(variable.first_arc, variable.end_arc):
            b = label[run.network.arcs[arc].neighbour]
            ruled_out |= scalar(run.tabu.conflicts[run.tabu.rows[arc] + b * variable.words + w])
    return ruled_out


@compiled
def list_cheap_constraints(run: Run) -> None:
    """List all that tables and distances say, so that only costly predicates are left to check."""
    network, tabu = run.network, run.tabu
    for x in range(len(network.variables)):
        variable = network.variables[x]
        for arc in range(variable.first_arc, variable.end_arc):
            link = network.arcs[arc]
            for b in range(network.variables[link.neighbour].values):
                for w in range(variable.words):
                    at = tabu.rows[arc] + b * variable.words + w
                    tabu.conflicts[at] = conflict_word(network, variable, link, b, w)
                    if not network.constraints[link.constraint].lazy:
                        tabu.allowed[at] = ~tabu.conflicts[at]
