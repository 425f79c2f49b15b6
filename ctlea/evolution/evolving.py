"""`evolve`: run a toolbox, in the compiled loop where it can be and in Python where not."""

import warnings
from collections.abc import Callable
from difflib import get_close_matches
from functools import partial

from ctlea.evolution.compiled_loop import CompiledLoop, kernels_of
from ctlea.evolution.python_loop import PythonLoop
from ctlea.evolution.toolbox import Toolbox, unwrap
from ctlea.operators import Individual
from ctlea.operators.engine.roles import OPTIONAL_ROLES, ROLES
from ctlea.problems.errors import InputError, InputWarning, whole_number
from ctlea.problems.problem import compiled_of
from ctlea.problems.seeds import chosen_seed
from ctlea.running.budget import Budget
from ctlea.running.result import Generation, Progress, Result
from ctlea.running.verdict import Findings
from ctlea.running.watch import Watch

Callback = Callable[[Generation], object]
_SYNONYMS = {"mutate": "move", "mutation": "move", "crossover": "mate", "fitness": "evaluate"}


def evolve(
    toolbox: Toolbox,
    *,
    popsize: int | None = None,
    max_checks: int | None = None,
    max_generations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    callback: Callback | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Run Algorithm 1 with the toolbox's operators, from a fresh population and tabu list.

    The seed is the toolbox's unless one is given. `callback` sees each generation, and stops the
    run by returning True. With no limit, the run stops after 60 seconds.
    """
    _check_toolbox(toolbox)
    budget, context = Budget(time_limit, max_checks, max_generations), toolbox._context
    own_seed = context.seed
    run_seed = own_seed if seed is None else chosen_seed(seed)
    findings = Findings(toolbox.problem, counts_checks=True)
    context.reset(run_seed)
    try:
        with Watch(budget.seconds, progress) as watch:
            run_toolbox(toolbox, findings, budget, watch, popsize=popsize, callback=callback)
        if max_checks is not None and context.status.uncounted:
            message = "some operator does not count its checks, so max_checks covers only the rest"
            warnings.warn(message, InputWarning, stacklevel=2)
        return findings.result(toolbox._algorithm, run_seed, watch)
    finally:
        context.seed, context.status.halt = own_seed, 0  # the operators stay usable


def run_toolbox(
    toolbox: Toolbox,
    findings: Findings,
    budget: Budget,
    watch: Watch,
    *,
    popsize: int | None = None,
    callback: Callback | None = None,
) -> None:
    """Evolve under a watch that is already running."""
    context, operators = toolbox._context, kernels_of(toolbox)
    popsize = whole_number("popsize", toolbox._popsize if popsize is None else popsize, 1, 2**31)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    findings.add(toolbox._algorithm, context)
    findings.compiled = operators is not None
    if findings.proof:
        return
    budget.impose(context.status)

    def report(individuals: Callable[[], list[Individual]]) -> None:
        status = context.status
        generation = Generation(
            number=int(status.generations),
            conflict_checks=int(status.checks),
            fewest_violations=int(status.fewest),
            _individuals=individuals,
        )
        if callback and callback(generation):
            watch.stop("callback")

    if operators is None:
        PythonLoop(toolbox, watch).run(popsize, report)
        return
    loop = CompiledLoop(toolbox, popsize)
    if callback is None:
        loop.run(watch)
        return
    loop.attach(watch)
    while loop.running and watch.poll():
        watch.run(partial(loop.advance, 1))
        if not context.status.halt:
            report(loop.individuals)


def _check_toolbox(toolbox: Toolbox) -> None:
    if not isinstance(toolbox, Toolbox):
        raise InputError(f"expected a toolbox from ctlea.make_toolbox, not {toolbox!r}")
    if compiled_of(toolbox.problem) is not toolbox._context.compiled:
        raise InputError("the problem has grown since the toolbox was made; make a new toolbox")
    for role in ("population", "clone", "map", *ROLES):
        if role not in OPTIONAL_ROLES and not hasattr(toolbox, role):
            raise InputError(f"the toolbox has no {role}; register one")
    used = [_operator_in(toolbox, role) for role in ROLES]
    for alias in vars(toolbox).keys() - {*ROLES, "population", "clone", "map"}:
        meant = _SYNONYMS.get(alias) or next(iter(get_close_matches(alias, ROLES, 1, 0.75)), None)
        if meant and _operator_in(toolbox, alias) not in used:
            message = f"evolve does not call {alias!r}; register that operator as {meant!r}"
            warnings.warn(message, InputWarning, stacklevel=3)


def _operator_in(toolbox: Toolbox, alias: str) -> object:
    function = unwrap(getattr(toolbox, alias, None))[0]
    return getattr(function, "operator", function)
