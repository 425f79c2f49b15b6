"""The algorithms of a study: built in, or a user's toolbox factory, at each point of a grid."""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ctlea.algorithms import algorithm_named
from ctlea.portfolio.contenders import contenders_of
from ctlea.problems import Problem
from ctlea.problems.errors import InputError, real_number, whole_number
from ctlea.problems.user_functions import imported
from ctlea.running.fingerprints import UserCode, digest
from ctlea.study.pickling import packed
from ctlea.study.revisions import built_on, revised
from ctlea.study.validation import check_keys, grid, listed, typed

LOOP_OPTIONS = {"popsize", "max_generations"}
"""The options that go to the evolutionary loop, whichever toolbox it runs."""
_RESERVED = ("algorithm", "seed", "time_limit", "max_checks", "workers", "progress", "problem")


@dataclass(frozen=True)
class Setting:
    """All that a worker needs to run a configuration on one group of instances."""

    use: str
    """The name of a built-in algorithm, or "user:" and the name of a factory."""
    factory: bytes | None
    """The user's function, pickled with its code, so that a worker needs no copy of the file."""
    code_hash: str
    """A hash of the user's code, and the revisions of the built-in algorithms that it uses."""
    options: dict[str, Any]
    budgets: tuple[int, ...]
    time_limit: float | None
    folder: Path = Path()
    """The study's folder, where a factory looks for its files."""

    @property
    def options_text(self) -> str:
        return json.dumps(self.options, sort_keys=True)

    @property
    def key(self) -> str:
        """What identifies its stored runs. Budgets are left out, since one run serves several."""
        return digest(self.use, self.code_hash, self.options_text, self.time_limit)


@dataclass(frozen=True)
class Configuration:
    """One algorithm with one choice of its options."""

    name: str
    variant: str
    """The options that tell it from the rest of its grid, such as "popsize=100"."""
    settings: dict[str, Setting]
    """One for each group of instances, since an option may differ between groups."""


def configurations_of(
    entry: Any, defaults: Mapping[str, Any], groups: Collection[str], folder: Path
) -> Iterator[Configuration]:
    """One for each point in the grid of an entry. `defaults` holds the study's own limits."""
    table = {"use": entry} if isinstance(entry, str) or callable(entry) else entry
    for key in ("popsize", "max_generations", "tabu") if isinstance(table, Mapping) else ():
        if key in table:
            raise InputError(f"{key} is an option; write options.{key}")
    check_keys(table, ("use", "name", "options", "max_checks", "time_limit"), ["use"])
    table = {**defaults, **table}
    use, budgets = table["use"], budgets_of(table["max_checks"])
    time_limit = table["time_limit"]
    if time_limit is not None:
        time_limit = real_number("time_limit", time_limit, 0, math.inf)
    options = typed("options", table.get("options", {}), Mapping)
    factory, name = None, use
    if callable(use) or ":" in typed("use", use, str):
        with chdir(folder):
            function = use if callable(use) else imported(use, folder)
        # This refuses a function that is no factory, and options that it does not take.
        contenders_of(function, dict.fromkeys(options.keys() - LOOP_OPTIONS), Problem())
        code = UserCode(function)
        factory = packed(function, code, "the toolbox factory")
        code_hash = code.hash + revised(built_on(code))
        name = getattr(function, "__name__", "toolbox")
        use = f"user:{table.get('name', name)}"
    elif "." in use:
        raise InputError(f'name your own factory as "module:function", not {use!r}')
    elif "target" in options:
        raise InputError("target is a key of the instances, not an option of an algorithm")
    else:
        budgets = budgets if algorithm_named(use).counts_checks else ()
        code_hash = revised([use])
    if taken := [key for key in options if key in _RESERVED]:
        raise InputError(f"{taken[0]} does not belong among an algorithm's options")
    for point, variant in grid(options):
        settings = {
            group: Setting(
                use,
                factory,
                code_hash,
                _for_group(point, group, groups),
                budgets,
                time_limit,
                folder,
            )
            for group in groups
        }
        yield Configuration(typed("name", table.get("name", name), str), variant, settings)


def budgets_of(given: Any) -> tuple[int, ...]:
    """The budgets in rising order. None, or inf, means that there is none."""
    if given is None or (isinstance(given, float) and given == math.inf):
        return ()
    return tuple(sorted({whole_number("max_checks", b, 1) for b in listed("max_checks", given)}))


def _for_group(point: Mapping[str, Any], group: str, groups: Collection[str]) -> dict[str, Any]:
    """An option may be a table with one value for each group."""
    chosen = {}
    for key, value in point.items():
        if isinstance(value, Mapping):
            if group not in value:
                raise InputError(f"{key} has no value for {group!r}; the groups are {list(groups)}")
            value = value[group]
        if isinstance(value, np.generic):
            value = value.item()
        if not isinstance(value, str | int | float):
            raise InputError(f"{key} must be a number, text, true or false, not {value!r}")
        chosen[key] = value
    return chosen
