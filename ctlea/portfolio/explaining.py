"""`explain`: why a problem has no solution, in the user's own constraints."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from contextlib import closing, suppress
from functools import partial
from itertools import combinations

import numpy as np

from ctlea.complete.clique_search import find_clique
from ctlea.complete.counting import without_costs
from ctlea.complete.graph import Graph
from ctlea.complete.sat.encoding import clause_estimate
from ctlea.complete.sat.formula import TooLargeError
from ctlea.complete.sat.unsat_cores import (
    CEILING,
    FIRST_TRY_WORK,
    Cores,
    Part,
    parts_of,
    says_different,
)
from ctlea.display import Table, constraint_table, notebook_html
from ctlea.portfolio.auto import run_auto
from ctlea.problems.constraints import Violation
from ctlea.problems.errors import InputWarning
from ctlea.problems.model import Model
from ctlea.problems.problem import Problem, compiled_of, model_of
from ctlea.running.budget import Budget
from ctlea.running.cores import worker_count
from ctlea.running.incumbent import Incumbent
from ctlea.running.result import Status
from ctlea.running.verdict import result_of
from ctlea.running.watch import Watch

MAX_CLAUSES_BEFORE_AUTO = 500_000
"""With more, `auto` is asked first: it may find a solution long before they are all made."""


class Explanation(list[Violation]):
    """Constraints that cannot all hold. It is empty if the problem has a solution."""

    def __init__(
        self,
        constraints: Iterable[Violation] = (),
        minimal: bool = True,
        clique: tuple[Hashable, ...] | None = None,
    ) -> None:
        super().__init__(constraints)
        self.minimal = minimal
        """Whether it is proved that the others can hold once any one is dropped."""
        self.clique = clique
        """Variables that must all differ and have too few values, where that is the reason."""

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return notebook_html(self._table())

    def _table(self) -> Table:
        title = "These constraints cannot all hold" if self else "The problem has a solution"
        return constraint_table(title + ("" if self.minimal else " (fewer may suffice)"), self)


def explain(problem: Problem, *, time_limit: float | None = None) -> Explanation:
    """Constraints that cannot all hold, and can once any one is dropped. Costs play no part.

    After `time_limit` seconds, or 60, or Ctrl-C, it gives a true set with a warning that it may not
    be the least. If it has none by then, it raises TimeoutError.
    """
    problem, budget = without_costs(problem, "explaining"), Budget(time_limit)
    model = model_of(problem)
    for name, domain in zip(model.names, model.domains, strict=True):
        if not len(domain):
            return Explanation([Violation("empty domain", (name,))])
    refuted: bool | None = None
    with Watch(budget.seconds, None) as watch:
        parts = parts_of(model)
        clique, cover = _clique(problem, parts)
        cores = Cores(model, cover or parts, watch)
        refuted = True if cover else None
        # Without any one of its edges, a clique needs a colour fewer.
        cores.minimal = bool(cover) and all(len(part.scope) == 2 for part in cover)
        with closing(cores.solver), suppress(TooLargeError):
            if refuted is None:
                refuted = _refute(problem, cores, watch)
            if refuted and not cores.minimal:
                watch.run(cores.shrink)
    if refuted is None:
        stopped = f"stopped after {watch.seconds:.1f} s, with neither a solution nor a proof"
        raise (KeyboardInterrupt if watch.stopped_by == "interrupt" else TimeoutError)(stopped)
    if not refuted:
        return Explanation()
    core = cores.core
    if not cores.minimal:
        cause = "the search was stopped" if watch.stopped_by else "the problem is too large"
        message = f"these {len(core):,} constraints cannot all hold, but may not be the least set"
        warnings.warn(f"{message}: {cause}", InputWarning, stacklevel=2)
    whole = clique and (core == cover or _covers(core, clique))
    members = tuple(model.names[x] for x in clique) if whole else None
    return Explanation((_violation(model, part) for part in core), cores.minimal, members)


def _refute(problem: Problem, cores: Cores, watch: Watch) -> bool | None:
    """Whether there is no solution. Where `sat` does not soon know, all of `auto` is asked."""
    verdicts: list[bool | None] = [None]

    def ask(work: int) -> None:
        verdicts.append(cores.refute(work))

    if compiled_of(problem).lazy:
        watch.run(partial(ask, 2**62))
        return verdicts[-1]
    if clause_estimate(problem) <= MAX_CLAUSES_BEFORE_AUTO:
        with suppress(TooLargeError):
            watch.run(partial(ask, FIRST_TRY_WORK))
    if verdicts[-1] is not None or not watch.poll():
        return verdicts[-1]
    incumbent = Incumbent(problem, watch, any_solution=True)
    watch.forget_searches()  # so that the end of that race does not halt the solver here
    run_auto(incumbent, 0, worker_count(None), polish=False)
    watch.on_halt(cores.solver.stop)
    status = result_of(incumbent, "auto", 0, watch).status
    return None if status == Status.UNKNOWN else status == Status.UNSATISFIABLE


def _clique(problem: Problem, parts: list[Part]) -> tuple[list[int], list[Part]]:
    """Variables that must differ and are one too many for their values, and parts that say so."""
    model, narrowed = model_of(problem), compiled_of(problem).narrowed
    differences = [part for part in parts if len(part.scope) > 1 and says_different(model, part)]
    declared = [(domain, len(domain)) for domain in model.domains]
    left = [(kind, len(narrowed.kept[kind])) for kind in narrowed.kinds]
    for kinds in (declared, left) if differences else ():
        (kind, size), alike = Counter(kinds).most_common(1)[0]
        sayers = defaultdict(list)
        for part in differences if alike > size else ():
            for pair in combinations(sorted(x for x in part.scope if kinds[x][0] == kind), 2):
                sayers[pair].append(part)
        graph = Graph.of_edges(len(kinds), np.array(list(sayers), np.int32))
        clique = sorted(find_clique(graph, size + 1)[: size + 1])
        if len(clique) > size:
            inside, cover = set(clique), set[Part]()
            for pair in combinations(clique, 2):
                if cover.isdisjoint(sayers[pair]):
                    cover.add(max(sayers[pair], key=lambda part: len(inside & {*part.scope})))
            unary = {part for part in parts if len(part.scope) == 1 and part.scope[0] in inside}
            return clique, sorted(cover if kinds is declared else cover | unary)
        if all(a[1] == b[1] for a, b in zip(declared, left, strict=True)):
            break
    return [], []


def _covers(parts: list[Part], clique: list[int]) -> bool:
    joined = {pair for part in parts for pair in combinations(sorted(part.scope), 2)}
    return joined.issuperset(combinations(clique, 2))


def _violation(model: Model, part: Part) -> Violation:
    name = "upper_bound" if part.constraint == CEILING else model.constraints[part.constraint].name
    return Violation(name, tuple(model.names[x] for x in part.scope))
