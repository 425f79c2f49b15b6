"""`evolve`: run a toolbox, in the compiled loop where it can be and in Python where not."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np

from ctlea.evolution.checkpoints import Checkpoint
from ctlea.evolution.compiled_loop import CompiledLoop, kernels_of
from ctlea.evolution.populations import Start, given_population, is_plain
from ctlea.evolution.python_loop import PythonLoop
from ctlea.evolution.toolbox import Toolbox, unwrap, use_dependence
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.roles.callables import OPTIONAL_ROLES, ROLES
from ctlea.operators.engine.state import NEVER, STALLED
from ctlea.problems.errors import InputError, InputWarning, whole_number
from ctlea.problems.formats.source import PathLike
from ctlea.problems.problem import compiled_of
from ctlea.problems.seeds import chosen_seed
from ctlea.running.budget import Budget
from ctlea.running.incumbent import Incumbent, best_of
from ctlea.running.result import Generation, Members, Progress, Result
from ctlea.running.verdict import result_of, result_on_error
from ctlea.running.watch import Watch

Callback = Callable[[Generation], object]
_DEAP_ROLES = ("population", "clone", "map")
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
    population: Iterable[Sequence[int]] | None = None,
    checkpoint: PathLike | None = None,
    objectives: Iterable[str] | None = None,
) -> Result:
    """Run Algorithm 1 with the toolbox's operators, from an empty tabu list.

    The seed is the toolbox's unless one is given. `callback` sees each generation, and stops the
    run by returning True. With no limit, the run stops after 60 seconds, or when it stalls.
    It starts from `population`, if given. With `checkpoint`, it saves itself to that file, and
    resumes from it if it is there. With `objectives`, the names of costs, NSGA-II selects and the
    result has a `front`.
    """
    check_toolbox(toolbox)
    nsga = None
    if objectives is not None:
        from ctlea.evolution.objectives import Nsga2  # deap.tools is slow to import

        if checkpoint is not None:
            raise InputError("a checkpoint cannot hold a front; continue with population= instead")
        nsga = Nsga2(toolbox, objectives)
        toolbox = nsga.toolbox
    budget, context = Budget(time_limit, max_checks, max_generations), toolbox._context
    with context.claimed():
        start = _start_of(toolbox, popsize, population)
        own_seed = context.seed
        run_seed = own_seed if seed is None else chosen_seed(seed)
        saved = None
        if checkpoint is not None:
            chosen = run_seed if seed is not None or toolbox._seeded else None
            saved = Checkpoint(checkpoint, toolbox, chosen)
            start = saved.agree_on(start, fixed=popsize is not None or population is not None)
            run_seed = saved.seed_or(run_seed)
        context.reset(run_seed)
        if nsga:  # reaching the least total cost does not complete a front
            context.status.floor = -NEVER
        watch = Watch(budget.seconds, progress)
        incumbent = Incumbent(toolbox.problem, watch, counts_checks=True)
        conclude = partial(result_of, incumbent, toolbox._algorithm, run_seed, watch)
        try:
            with result_on_error(conclude), watch:
                _run(toolbox, incumbent, budget, watch, start, callback, saved)
            if max_checks is not None and context.status.uncounted:
                message = (
                    "some operator does not count its checks, so max_checks covers only the rest"
                )
                warnings.warn(message, InputWarning, stacklevel=2)
            result = conclude()
            return nsga.with_front(result) if nsga else result
        finally:  # the operators stay usable
            context.seed, context.status.halt, context.status.max_checks = own_seed, 0, NEVER


def run_toolbox(toolbox: Toolbox, incumbent: Incumbent, budget: Budget, watch: Watch) -> None:
    """Evolve under a watch that is already running."""
    with toolbox._context.claimed():
        _run(toolbox, incumbent, budget, watch, _start_of(toolbox, None, None), None, None)


def _run(
    toolbox: Toolbox,
    incumbent: Incumbent,
    budget: Budget,
    watch: Watch,
    start: Start,
    callback: Callback | None,
    saved: Checkpoint | None,
) -> None:
    context, status = toolbox._context, toolbox._context.status
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    incumbent.add(toolbox._algorithm, context)
    incumbent.compiled = kernels_of(toolbox) is not None and all(map(is_plain, start.given))
    incumbent.compiled &= not (saved and saved.has_attributes)
    incumbent.members = Members(lambda: (start.given, None))
    if incumbent.proof:
        return
    use_dependence(toolbox)
    budget.impose(status, toolbox._converges)
    loop = (
        CompiledLoop(toolbox, *start) if incumbent.compiled else PythonLoop(toolbox, start, watch)
    )

    def resume() -> None:
        if saved:
            with watch.off_the_clock():
                saved.resume(loop)

    def after_generation() -> None:
        if watch.after_turn:
            watch.after_turn(context)
        stops = callback is not None and _asks_to_stop(callback, context, loop)
        if saved:
            saved.note(loop, last=stops)
        if stops:
            watch.stop("callback")

    context.off_the_clock = watch.off_the_clock
    try:
        if isinstance(loop, PythonLoop):
            loop.run(resume, after_generation)
        elif callback or saved:
            loop.attach(watch)
            resume()
            loop.run_in_turns(watch, after_generation, single=callback is not None)
        else:
            loop.run(watch)
    finally:
        context.off_the_clock, incumbent.members = nullcontext, loop.members()
        if saved:
            saved.write()
    if status.outcome == STALLED and budget.unlimited and status.fewest > 0:
        more = f"a larger popsize than {start.popsize:,}" if start.popsize > 1 else "a time limit"
        warnings.warn(
            f"{toolbox._algorithm} has stalled without a solution; {more} helps, as does another "
            "seed, or the algorithm 'auto'",
            InputWarning,
            stacklevel=3,
        )


def _asks_to_stop(callback: Callback, context: Context, loop: CompiledLoop | PythonLoop) -> bool:
    """Only a true Boolean does, and not the count that `log.write` returns."""
    status, best = context.status, best_of(context)
    answer = callback(
        Generation(
            number=int(status.generations),
            conflict_checks=int(status.checks),
            fewest_violations=int(status.fewest),
            cost=best[1] if best else None,
            _individuals=loop.individuals,
        )
    )
    return isinstance(answer, bool | np.bool_) and bool(answer)


def _start_of(toolbox: Toolbox, popsize: int | None, population: Any) -> Start:
    given = [] if population is None else given_population(toolbox._context, population)
    if popsize is None:
        popsize = len(given) or toolbox._popsize
    popsize = whole_number("popsize", popsize, 1, 2**31)
    if popsize < len(given):
        raise InputError(f"popsize is {popsize}, but population has {len(given)} individuals")
    return Start(popsize, given)


def check_toolbox(toolbox: Toolbox) -> None:
    if not isinstance(toolbox, Toolbox):
        raise InputError(f"expected a toolbox from ctlea.make_toolbox, not {toolbox!r}")
    if compiled_of(toolbox.problem) is not toolbox._context.compiled:
        raise InputError("the problem has grown since the toolbox was made; make a new toolbox")
    registered, roles = vars(toolbox), (*ROLES, "dependence")
    for role in (*_DEAP_ROLES, *ROLES):
        if role not in OPTIONAL_ROLES and role not in registered:
            raise InputError(f"the toolbox has no {role}; register one")
    used = [_operator_in(toolbox, role) for role in roles]
    for alias in registered.keys() - {*roles, *_DEAP_ROLES}:
        if alias.startswith("_"):
            continue
        meant = _SYNONYMS.get(alias) or next(iter(get_close_matches(alias, roles, 1, 0.75)), None)
        if meant and _operator_in(toolbox, alias) not in used:
            message = f"evolve does not call {alias!r}; register that operator as {meant!r}"
            warnings.warn(message, InputWarning, stacklevel=3)


def _operator_in(toolbox: Toolbox, alias: str) -> object:
    function = unwrap(vars(toolbox).get(alias))[0]
    return getattr(function, "kernel", function)
