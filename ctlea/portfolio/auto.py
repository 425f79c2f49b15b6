"""`auto`: what needs no compiling comes first, and then a race of the searches that suit.

Numba is imported only when that opening has failed, so a small problem never waits for it.
"""

import sys
from functools import partial

from ctlea.algorithms import features_of
from ctlea.complete.clique_search import find_clique
from ctlea.complete.graph import Graph
from ctlea.complete.sat.encoding import clause_estimate
from ctlea.complete.sat.search import SatSearch
from ctlea.complete.sat.solver import PER_CLAUSE
from ctlea.portfolio.elimination import eliminate
from ctlea.portfolio.plans import is_unstructured, shares
from ctlea.portfolio.repair import repair
from ctlea.portfolio.sideline import Sideline
from ctlea.problems.problem import compiled_of
from ctlea.running.incumbent import Incumbent
from ctlea.running.watch import Watch

# The most clauses for sat to open with. It does badly on random tables, and local search is quick
# on a colouring. With costs or sums, the other searches are slower to start.
_OPENS_UNSTRUCTURED, _OPENS_COLOURING, _OPENS, _OPENS_WITH_COSTS = 30_000, 30_000, 150_000, 500_000
_TINY, _RACES = 15_000, 3_000_000
# Its work, in units of about 2 ns. A tiny formula that resists is likely one for a proof.
_OPENING, _OPENING_TINY, _OPENING_WITH_SUMS = 30_000_000, 140_000_000, 400_000_000
_TIGHTENING, _SPARE_PER_SECOND = 150_000_000, 100_000_000
"""With costs or sums, each step of the opening gets about a fifth of a time limit at most."""
_PATIENCE, _FEW_VALUES = 800, 400


def run_auto(incumbent: Incumbent, seed: int, workers: int, watch: Watch, polish: bool) -> None:
    """Settle the problem. With `polish`, an unsatisfiable one still gets a good assignment."""
    compiled, clique = compiled_of(incumbent.problem), []
    network, floor = compiled.network, 0 if compiled.infeasible else 1
    if network.interchangeable and len(network.constraints) and not incumbent.proof:
        colors = int(network.variables[0].values)
        clique = find_clique(Graph.of_network(network), enough=colors + 1)
        if len(clique) > colors:
            incumbent.proof, floor = "clique", len(clique) - colors
    if incumbent.initial is not None and not incumbent.proof:
        repair(incumbent, seed, watch, 0, _PATIENCE // 5)  # it moves the least
    if not incumbent.settled and compiled.costs is None:
        _decide(incumbent, seed, workers, watch, clique)
    elif not incumbent.settled:
        _minimise(incumbent, seed, workers, watch)
    if polish and incumbent.proved_by() and incumbent.has_labels and watch.poll():
        _polish(incumbent, seed, workers, watch, floor)


def run_sat(incumbent: Incumbent, seed: int, workers: int, watch: Watch, polish: bool) -> None:
    """`sat` alone. It holds no assignment until it has a solution, so `repair` supplies one."""
    with SatSearch(incumbent, watch, seed) as sat:
        if not incumbent.proof:
            watch.run(partial(sat.advance, _OPENING))
        if polish and not incumbent.offered and incumbent.has_labels:
            repair(incumbent, seed, watch, floor=1, patience=_PATIENCE // 10)
        if not incumbent.settled:
            watch.run(partial(sat.advance, 2**62))
    if sat.refusal:
        raise sat.refusal


def _decide(incumbent: Incumbent, seed: int, workers: int, watch: Watch, clique: list[int]) -> None:
    compiled = compiled_of(incumbent.problem)
    unstructured, size = is_unstructured(compiled), len(compiled.network.arcs)
    if size <= _RACES:  # with more arcs than that, even an estimate takes too long
        size = clause_estimate(incumbent.problem)
    most = _OPENS_UNSTRUCTURED if unstructured else _OPENS_COLOURING if clique else _OPENS
    with SatSearch(incumbent, watch, seed, clique or None) as sat:
        if size <= most:
            tiny = size <= _TINY and not unstructured
            watch.run(partial(sat.advance, _OPENING_TINY if tiny else _OPENING))
        if incumbent.settled or not watch.poll():
            return
        races = size <= _RACES and "sat" in shares(compiled) and sat.running
        with Sideline(sat if races else None, size, workers, watch) as sideline:

            def before_compiling() -> None:
                """That wait is worth a turn that would otherwise not be."""
                sideline.start()
                if not races and not sat.work and size <= _OPENS:
                    watch.run(partial(sat.advance, _OPENING))

            if size <= most and "numba" not in sys.modules:
                sideline.start()
            with watch.off_the_clock():
                from ctlea.portfolio.contest import Contest

            Contest(incumbent, seed, workers, watch).decide(clique, sideline, before_compiling)


def _minimise(incumbent: Incumbent, seed: int, workers: int, watch: Watch) -> None:
    features, size = features_of(incumbent.problem), clause_estimate(incumbent.problem)
    if "costs" in features and watch.poll() and eliminate(incumbent, seed, watch):
        return
    tightens = clause_estimate(incumbent.problem, costs=True) - size <= _OPENS
    spare = int(max(_OPENING, min(_OPENING_WITH_SUMS, watch.time_limit * _SPARE_PER_SECOND)))
    if size <= min(_OPENS_WITH_COSTS, spare // PER_CLAUSE) and (tightens or "sums" in features):
        with SatSearch(incumbent, watch, seed, minimise=tightens) as sat:
            for _ in range(spare // _OPENING):
                if sat.running and not sat.has_solution:
                    watch.run(partial(sat.advance, _OPENING))
            if sat.running and sat.has_solution:
                watch.run(partial(sat.advance, min(_TIGHTENING, spare)))
    if not incumbent.settled and watch.poll():
        with watch.off_the_clock():
            from ctlea.portfolio.minimising import minimise

        minimise(incumbent, seed, workers, watch)


def _polish(incumbent: Incumbent, seed: int, workers: int, watch: Watch, floor: int) -> None:
    compiled = compiled_of(incumbent.problem)
    patience = min(_PATIENCE, 25 * len(compiled.network.variables))
    # To load the kernels takes longer than most proofs, and gains little on a small problem.
    alone = compiled.network.variables["values"].sum() <= _FEW_VALUES or compiled.costs is not None
    if alone or not incumbent.searches:
        repair(incumbent, seed, watch, floor, patience if alone else min(patience, _PATIENCE // 20))
    if incumbent.offered and (alone or len(incumbent.offered.violated) <= floor):
        return
    if compiled.costs is None:
        with watch.off_the_clock():
            from ctlea.portfolio.contest import Contest

        if not Contest(incumbent, seed, workers, watch).polish(floor):
            repair(incumbent, seed, watch, floor, patience)
