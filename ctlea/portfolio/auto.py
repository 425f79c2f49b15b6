"""`auto`: arc consistency, then a race of the searches that suit the problem's structure."""

import math
from functools import partial

import numpy as np

from ctlea.complete.clique_search import find_clique
from ctlea.complete.graph import Graph
from ctlea.complete.mac import Mac
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.state import RUNNING
from ctlea.portfolio.race import Runner, race
from ctlea.portfolio.searches import make_search
from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.network import NO_TABLE
from ctlea.problems.problem import compiled_of
from ctlea.problems.seeds import derived_seed
from ctlea.running.search import TURN, Search
from ctlea.running.verdict import Findings
from ctlea.running.watch import Watch

_OPENING = TURN // 10
_PATIENCE = 10 * TURN
"""Work without progress, after which an unsatisfiable problem has its best assignment."""
_LARGEST_MEMETIC = 2000
"""Each child costs a pass over the whole graph, which its steps repay only on a small one."""
_LARGEST_SCORES = 50_000_000


def shares(compiled: Compiled) -> dict[str, float]:
    """Each search's share of the time. The first is the one to repeat on spare cores."""
    network = compiled.network
    sizes = network.variables["values"]
    if sizes.sum(dtype=np.int64) > _LARGEST_SCORES:
        return {"ulsa": 0.9, "mac": 0.1}
    if network.interchangeable and len(sizes) <= _LARGEST_MEMETIC:
        return {"memetic": 0.45, "tabu": 0.15, "breakout": 0.25, "mac": 0.15}
    if network.interchangeable:
        return {"tabu": 0.5, "breakout": 0.45, "mac": 0.05}
    if compiled.visible < len(sizes):  # a hidden variable's value seldom moves without a conflict
        return {"mac": 0.85, "breakout": 0.15}
    tabulated = (network.arcs["table"] != NO_TABLE).all()
    if tabulated and sizes.max() <= 128 and len(network.relations) > len(network.constraints):
        return {"ulsa": 0.88, "mac": 0.1, "breakout": 0.02}  # each table is its own: no structure
    return {"breakout": 0.3, "mac": 0.5, "tabu": 0.1, "ulsa": 0.1}


def run_auto(findings: Findings, seed: int, workers: int, watch: Watch, polish: bool) -> None:
    """Decide the problem. With `polish`, an unsatisfiable one still gets a good assignment."""
    if not findings.proof:
        _decide(findings, seed, workers, watch)
    if polish and findings.proved_by() and findings.has_labels and watch.poll():
        _polish(findings, seed, watch)


def _enter(search: Search, findings: Findings, watch: Watch) -> Search:
    findings.add(search.name, search.context)
    search.attach(watch)
    return search


def _decide(findings: Findings, seed: int, workers: int, watch: Watch) -> None:
    problem = findings.problem
    compiled = compiled_of(problem)
    network, mac = compiled.network, Mac(Context(problem, seed))
    if network.interchangeable and len(network.constraints):
        clique = find_clique(Graph.of_network(network), enough=int(network.variables[0].values) + 1)
        if len(clique) > network.variables[0].values:
            findings.proof = "clique"
            return
        for color, x in enumerate(clique):  # spares mac every renaming of these colours
            mac.fix(x, color)
    _enter(mac, findings, watch)
    watch.run(partial(mac.advance, 1))
    narrows = not network.interchangeable and not mac.wiped_out
    open_values = (mac.store.domains if narrows else mac.context.run.open_values).copy()
    watch.run(partial(mac.advance, _OPENING))

    # Searches join one at a time, so an easy problem never pays to compile or set up the rest.
    runners, plan = [], shares(compiled)
    for name, share in plan.items():
        copies = max(1, math.ceil(share * workers - 0.1))
        copies += max(0, workers - len(plan)) * (name == next(iter(plan))) * (copies == 1)
        for copy in range(copies):
            if any(each.status.outcome != RUNNING for _, each in findings.searches):
                return
            if not watch.poll():
                return
            if name == "mac" and copy == 0:
                search: Search = mac
            else:
                search = make_search(name, problem, derived_seed(seed, name, copy))
                search.context.run.open_values[:] = open_values
                watch.run(partial(_enter(search, findings, watch).advance, _OPENING))
            runners.append(Runner(search, share / copies))
    if all(runner.search.running for runner in runners):
        race(runners, workers, watch)


def _polish(findings: Findings, seed: int, watch: Watch) -> None:
    """Search the whole domains again: a value that no solution can use may still violate least."""
    compiled = compiled_of(findings.problem)
    floor = 0 if compiled.infeasible else 1
    small = compiled.network.variables["values"].sum(dtype=np.int64) <= _LARGEST_SCORES
    for name in ("tabu", "breakout") if small else ("ulsa",):
        if findings.searches and findings.best()[1].status.fewest <= floor:
            return
        search = _enter(make_search(name, findings.problem, seed), findings, watch)
        watch.run(partial(_until_stale, search, floor))


def _until_stale(search: Search, floor: int) -> None:
    status = search.context.status
    patience = min(_PATIENCE, 200_000 * len(search.context.network.constraints) + 1)
    fewest, improved_at = math.inf, 0
    while search.running and status.fewest > floor and status.work - improved_at < patience:
        search.advance(_OPENING)
        if status.fewest < fewest:
            fewest, improved_at = status.fewest, status.work
