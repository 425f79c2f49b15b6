"""`auto`: what needs no compiling comes first, and then a race of the searches that suit.

Numba is imported only when that opening has failed, so a small problem never waits for it.
No step depends on the time limit, so a longer run starts just as a shorter one does.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from ctlea.algorithms import ALGORITHMS
from ctlea.complete.clique_search import find_clique
from ctlea.complete.elimination import eliminate
from ctlea.complete.graph import Graph
from ctlea.complete.sat.encoding import clause_estimate
from ctlea.complete.sat.search import SatSearch
from ctlea.portfolio import table
from ctlea.portfolio.contenders import Contender
from ctlea.portfolio.features import Features
from ctlea.portfolio.race import Entry, Race, SatEntry
from ctlea.portfolio.repair import repair
from ctlea.portfolio.scheduler import Scheduler, Task, Turns
from ctlea.portfolio.ties import merge_ties
from ctlea.problems.problem import compiled_of
from ctlea.problems.seeds import derived_seed
from ctlea.running.incumbent import Incumbent

if TYPE_CHECKING:
    from ctlea.running.search import Search

OPENING_WORK = 30_000_000
"""The first turn of `sat`: about 60 ms, in which it settles most puzzles."""
TINY_OPENING_WORK = 140_000_000
"""The first turn of `sat` on a tiny formula. It is about as long as importing Numba takes."""
TIGHTENING_WORK = 300_000_000
"""If `sat` has not proved the least cost by then, it leaves the cores to the others."""

REPAIR_PATIENCE_STEPS = 800
"""After a proof, `repair` gives up on a better assignment after so many steps without one."""
REPAIR_PATIENCE_STEPS_PER_VARIABLE = 25
"""A small problem gets only so many steps for each variable, if that makes fewer."""
START_PATIENCE_STEPS = 160
"""The patience of `repair` when it mends `initial`. A longer walk would stray from it."""
BRIEF_PATIENCE_STEPS = 40
"""The patience of `repair` for a first assignment, which a better search is about to replace."""
MAX_VALUES_TO_REPAIR_ALONE = 400
"""On a smaller problem, kernels would take longer to load than they could gain."""
POLISH_PATIENCE_WORK = 100_000_000
"""After a proof, a search with kernels gives up on a better assignment after at most this."""
POLISH_PATIENCE_WORK_PER_CONSTRAINT = 60_000
"""A small problem gets only about so much work for each constraint, if that makes less."""


def run_auto(
    incumbent: Incumbent, seed: int, workers: int, polish: bool, users_entries: Sequence[Entry] = ()
) -> None:
    """Solve the problem, or prove that it has no solution.

    With `polish`, one that has no solution still gets an assignment that violates little.
    `users_entries` are searches that the user wants in the race too.
    """
    network, clique = compiled_of(incumbent.problem).network, []
    least_violations = 0 if incumbent.proof else 1  # An emptied domain is not in the network.
    if network.interchangeable and len(network.constraints) and not incumbent.proof:
        colors = int(network.variables[0].values)
        clique = find_clique(Graph.of_network(network), enough=colors + 1)
        if len(clique) > colors:
            incumbent.proof, least_violations = "clique", len(clique) - colors
    if incumbent.initial is not None and not incumbent.proof:
        repair(incumbent, seed, 0, START_PATIENCE_STEPS)
    if not incumbent.settled:
        _search(incumbent, seed, workers, clique, users_entries)
    if polish and incumbent.proved_by() and incumbent.has_labels and incumbent.watch.poll():
        _polish(incumbent, seed, workers, least_violations)


def run_sat(incumbent: Incumbent, seed: int, workers: int, polish: bool) -> None:
    """`sat` alone. It holds no assignment until it has a solution, so `repair` supplies one."""
    watch = incumbent.watch
    with SatSearch(incumbent, watch, seed) as sat:
        if not incumbent.proof:
            watch.run(partial(sat.advance, OPENING_WORK))
        if polish and not incumbent.offered and incumbent.has_labels:
            repair(incumbent, seed, 1, 2 * BRIEF_PATIENCE_STEPS)
        if not incumbent.settled:
            watch.run(partial(sat.advance, 2**62))
    if sat.refusal:
        raise sat.refusal


def _search(
    incumbent: Incumbent, seed: int, workers: int, clique: list[int], users_entries: Sequence[Entry]
) -> None:
    """Choose a row of the table. Then try elimination, the opening of `sat`, and the race."""
    watch = incumbent.watch
    with watch.off_the_clock():
        problem = merge_ties(incumbent.problem)
        features = Features(problem)
        row = table.row_for(features)
        sat, opening_work = _sat_entry(incumbent, row, features, seed)
    is_for_elimination = features.minimises or features.has_rules
    if is_for_elimination and watch.poll() and eliminate(incumbent, seed, watch):
        return
    # Fixing the colours of a clique is sound only if colours are interchangeable, and sums, rules
    # and costs can tell them apart.
    is_plain = compiled_of(problem).costs is None
    with Race(incumbent, problem, workers, clique if is_plain else ()) as race:
        race.add_sat(sat, opening_work)
        is_open = incumbent.open and not (incumbent.offered and incumbent.offered.solves)
        if opening_work and features.has_globals and _is_small(features) and is_open:
            repair(incumbent, seed, 0, BRIEF_PATIENCE_STEPS)  # Large sums are often easy to keep.
        entries = _entries(row, features, seed, workers, is_plain)
        race.run([*users_entries, *entries], head_start=row.has_head_start and workers == 1)


def _sat_entry(
    incumbent: Incumbent, row: table.Row, features: Features, seed: int
) -> tuple[SatEntry, int]:
    """How `sat` takes part, and the work of its opening, which is 0 if it has none."""
    problem = incumbent.problem
    clauses = max(len(compiled_of(problem).network.arcs), features.values)
    if clauses <= row.max_clauses_to_race:  # With more, even an estimate takes too long.
        clauses = clause_estimate(problem)
    if clauses > row.max_clauses_to_race or not features.parts <= {*ALGORITHMS["sat"].handles}:
        return SatEntry(0, []), 0
    opens, tightening_work, cost_clauses = clauses <= row.max_clauses_to_open, 0.0, 0
    if features.minimises and (opens or row.sat_minimises_to_end):
        cost_clauses = clause_estimate(problem, costs=True) - clauses
        if row.sat_minimises_to_end and clauses + cost_clauses <= row.max_clauses_to_race:
            tightening_work = math.inf
            opens = opens and cost_clauses <= table.MAX_CLAUSES_TO_OPEN
        elif cost_clauses <= table.MAX_CLAUSES_TO_OPEN:
            tightening_work = TIGHTENING_WORK
        else:
            # The costs are too large to encode, so `sat` could only find a first solution. That
            # is worth an opening only with global constraints, which can make one hard to find.
            opens, cost_clauses = opens and features.has_globals, 0
    room = max(0 if opens else clauses, table.MAX_CLAUSES_ENCODED_TO_OPEN) + cost_clauses
    entry = SatEntry(
        row.shares.get("sat", 0),
        [seed],
        clauses,
        max_clauses=room if features.has_globals else None,
        tightening_work=tightening_work,
        counts_early=features.has_sums and _is_small(features),
        is_optional=True,
    )
    is_tiny = clauses <= table.MAX_CLAUSES_OF_TINY and not features.is_unstructured
    return entry, opens * (TINY_OPENING_WORK if is_tiny else OPENING_WORK)


def _is_small(features: Features) -> bool:
    return features.values <= table.MAX_VALUES_FOR_PROOF


def _entries(
    row: table.Row, features: Features, seed: int, workers: int, is_plain: bool
) -> list[Entry]:
    """The row's searches with kernels, each with as many copies as its share can keep busy."""
    entries: list[Entry] = []
    for name, share in row.shares.items():
        algorithm = ALGORITHMS[name]
        if name == "sat" or not features.parts <= {*algorithm.handles}:
            continue
        if not is_plain:  # Any local search may take the lead, and with it all the cores.
            copies = 1 if algorithm.proves else workers
        elif (copies := copies_for(share, workers)) == 1 and not entries:
            copies += max(0, workers - len(row.shares))  # The first fills the spare cores.
        entries.append(
            Entry(
                Contender(name),
                share,
                [derived_seed(seed, name, copy) for copy in range(copies)],
                paced_copies=copies if row.paces_every_copy else 1,
                leader_factor=1 if is_plain else row.leader_factor,
                adopts_solution=name == "annealing",
            )
        )
    return entries


def copies_for(share: float, workers: int) -> int:
    """How many copies of a search its share keeps busy. None is made for under 0.1 cores."""
    return max(1, math.ceil(share * workers - 0.1))


def _polish(incumbent: Incumbent, seed: int, workers: int, least_violations: int) -> None:
    """After a proof that there is no solution, look for the assignment that violates least."""
    sizes = compiled_of(incumbent.problem).network.variables["values"]
    patience = min(REPAIR_PATIENCE_STEPS, REPAIR_PATIENCE_STEPS_PER_VARIABLE * len(sizes))
    is_small = sizes.sum() <= MAX_VALUES_TO_REPAIR_ALONE
    if is_small or not incumbent.searches:
        steps = patience if is_small else min(patience, BRIEF_PATIENCE_STEPS)
        repair(incumbent, seed, least_violations, steps)
    if incumbent.offered and (is_small or len(incumbent.offered.violated) <= least_violations):
        return
    if not _polish_with_kernels(incumbent, seed, workers, least_violations):
        repair(incumbent, seed, least_violations, patience)


def _polish_with_kernels(
    incumbent: Incumbent, seed: int, workers: int, least_violations: int
) -> bool:
    """Returns False if it gave up rather than compile, which it may with several workers."""
    watch, compiled = incumbent.watch, compiled_of(incumbent.problem)
    with watch.off_the_clock():
        from ctlea.portfolio.helpers import is_cached
        from ctlea.portfolio.searches import make_search

    def cannot_improve() -> bool:
        return any(each.status.fewest <= least_violations for _, each in incumbent.searches)

    has_scores = compiled.network.variables["values"].sum() <= table.MAX_VALUES_FOR_SCORES
    names = ["annealing"] if compiled.costs else ["tabu", "breakout"] if has_scores else ["ulsa"]
    tasks, had_all = [], True
    with Scheduler(watch, workers, cannot_improve) as scheduler:
        for name in names:
            if not scheduler.open:
                break
            # It gets the whole domains, since a value that no solution uses may violate least.
            with watch.off_the_clock():
                search = make_search(name, incumbent.problem, seed, incumbent.initial)
            has_assignment = incumbent.offered or incumbent.searches
            if has_assignment and workers > 1 and not is_cached(search, watch):
                had_all = False
                break
            incumbent.add(name, search.context)
            search.attach(watch)
            tasks.append(Task([_until_stale(search)]))
            if workers == 1:  # The next may then never need compiling.
                scheduler.run(tasks)
        scheduler.run(tasks)
    return had_all


def _until_stale(search: "Search") -> Turns:
    """Give the search turns until it has gone too long without lowering its violations."""
    status, constraints = search.context.status, len(search.context.network.constraints)
    for_size = POLISH_PATIENCE_WORK // 20 + POLISH_PATIENCE_WORK_PER_CONSTRAINT * constraints
    patience, fewest, improved_at = min(POLISH_PATIENCE_WORK, for_size), math.inf, 0
    while search.running and search.work - improved_at < patience:
        before = search.work
        search.advance(POLISH_PATIENCE_WORK // 100)
        if status.fewest < fewest:
            fewest, improved_at = status.fewest, search.work
        yield search.work - before
