"""What a user asks `solve` to run: a built-in algorithm or a toolbox factory, with its options."""

import difflib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctlea.algorithms import ALGORITHMS, algorithm_named, features_of, refuse_unhandled
from ctlea.problems.errors import InputError, unknown, whole_number
from ctlea.problems.problem import Problem, model_of
from ctlea.problems.user_functions import imported, is_users

if TYPE_CHECKING:
    from ctlea.evolution.toolbox import Toolbox

Choice = str | Callable[..., Any]
"""A built-in name, a function that returns a toolbox, or "module:function" for one."""

_KEYWORDS = {
    "time_limit": ("timeout", "max_time", "max_seconds"),
    "seed": ("random_state", "random_seed"),
    "workers": ("n_jobs", "threads", "num_workers"),
    "initial": ("warm_start", "hint"),
    "max_checks": (),
    "max_generations": ("ngen",),
    "change_cost": (),
    "target": (),
    "callback": (),
}
"""The keywords of `solve`, with what other libraries call them."""


@dataclass(frozen=True, eq=False)
class Contender:
    """A factory and a built-in name differ only in how the toolbox is made."""

    name: str
    factory: Callable[..., Any] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return "toolbox" if self.factory else ALGORITHMS[self.name].kind

    @property
    def counts_checks(self) -> bool:
        """Whether it may count checks. For a user's toolbox, only running it shows for sure."""
        return bool(self.factory) or ALGORITHMS[self.name].counts_checks

    def is_built_in(self, name: str) -> bool:
        return not self.factory and self.name == name

    def refuse_unhandled(self, problem: Problem) -> None:
        if not self.factory:  # A factory calls `make_toolbox`, which does this.
            refuse_unhandled(problem, self.name)

    def option_names(self) -> list[str] | None:
        """The options that it takes, or None for a factory that takes any keyword."""
        if self.factory:
            own = list(inspect.signature(self.factory).parameters.values())[1:]
            takes_any = any(each.kind == each.VAR_KEYWORD for each in own)
            return None if takes_any else ["popsize", *(each.name for each in own)]
        if self.kind == "walk":  # Alone, it takes steps until a limit ends it.
            return [name for name in ALGORITHMS[self.name].load().defaults() if name != "steps"]
        if self.kind != "toolbox":
            return list(ALGORITHMS[self.name].switches)
        kernels = ALGORITHMS[self.name].load()(Problem()).roles.values()
        return ["popsize", "tabu", *(name for kernel in kernels for name in kernel.defaults())]

    def check_options(self) -> None:
        """Refuse bad values of a built-in toolbox's options. A user's factory is not called."""
        if self.kind == "toolbox" and not self.factory:
            self.toolbox(Problem(), seed=0)

    def toolbox(self, problem: Problem, seed: int) -> "Toolbox":
        """Its toolbox, seeded, and with the size of population that was asked for."""
        from ctlea.evolution.evolving import check_toolbox
        from ctlea.evolution.recipes import make_toolbox

        options = dict(self.options)
        popsize = options.pop("popsize", None)
        if self.factory:
            wanted = inspect.signature(self.factory).parameters
            given = {"seed": seed, "popsize": popsize}
            options |= {key: given[key] for key in given.keys() & wanted if given[key] is not None}
            if (toolbox := self.factory(problem, **options)) is None:
                raise InputError(f"the factory {self.name} must return its toolbox")
            check_toolbox(toolbox)
            if model_of(toolbox.problem) is not model_of(problem):
                raise InputError(f"{self.name} must make its toolbox for the problem that it gets")
            toolbox._algorithm = self.name
            with toolbox._context.claimed():
                toolbox._context.reset(seed)
        else:
            toolbox = make_toolbox(problem, self.name, seed=seed, **options)
        if popsize is not None:
            toolbox._popsize = whole_number("popsize", popsize, 1, 2**31)
        made: Toolbox = toolbox
        return made


def contenders_of(
    algorithm: Choice | Sequence[Choice], options: Mapping[str, Any], problem: Problem
) -> list[Contender]:
    """Each option goes to every algorithm that has it, and is refused if none has."""
    listed = list(algorithm) if isinstance(algorithm, list | tuple) else [algorithm]
    if not listed:
        raise InputError("the list of algorithms is empty")
    contenders = [_contender(each) for each in listed]
    if any(each.is_built_in("auto") for each in contenders) and "lazy" in features_of(problem):
        contenders = [
            Contender("lazy") if each.is_built_in("auto") else each for each in contenders
        ]
    if not options:
        return contenders
    known = [each.option_names() for each in contenders]
    known_lists = [list(options) if names is None else names for names in known]
    all_names = list(dict.fromkeys(name for names in known_lists for name in names))
    for name in options:
        if name not in all_names:
            _refuse_near_miss(name)
            raise unknown(f"option of {' or '.join(c.name for c in contenders)}", name, all_names)
    return [
        _with_options(each, {name: options[name] for name in options if name in names})
        for each, names in zip(contenders, known_lists, strict=True)
    ]


def name_of(algorithm: Choice | Sequence[Choice]) -> str:
    """What a result calls it."""
    if isinstance(algorithm, list | tuple):
        return " + ".join(map(name_of, algorithm))
    if isinstance(algorithm, str):
        return algorithm.rpartition(":")[2]
    inner = getattr(algorithm, "func", algorithm)  # A `partial` has no name of its own.
    return str(getattr(inner, "__name__", type(inner).__name__))


def _contender(choice: Any) -> Contender:
    if not is_users(choice):
        algorithm_named(choice)
        return Contender(choice)
    factory = choice if callable(choice) else imported(choice, Path.cwd())
    from ctlea.operators.engine.roles.kernels import Kernel

    if isinstance(factory, Kernel):
        raise InputError(f"{factory.name} is an operator; give a function that returns a toolbox")
    if not inspect.signature(factory).parameters:
        raise InputError(
            f"the factory {name_of(choice)} must take the problem as its first argument"
        )
    return Contender(name_of(choice), factory)


def _refuse_near_miss(name: str) -> None:
    meanings = {other: own for own, others in _KEYWORDS.items() for other in (own, *others)}
    for close in difflib.get_close_matches(name, meanings, n=1, cutoff=0.8):
        raise InputError(f"unknown option {name!r}; did you mean {meanings[close]!r}?")


def _with_options(contender: Contender, options: Mapping[str, Any]) -> Contender:
    for name, value in options.items():
        if contender.kind in ("search", "driver") and not isinstance(value, bool):
            raise InputError(f"{name} must be True or False, not {value!r}")
    return replace(contender, options=options)
