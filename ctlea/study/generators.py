"""The problems that an entry's `generator` makes: one of ours, or a user's function or class."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from ctlea import problems
from ctlea.problems.errors import InputError, unknown, whole_number
from ctlea.problems.generators.mushy import MUSHY_CLASSES, solvable_model_f
from ctlea.problems.generators.random_models import Draws
from ctlea.problems.seeds import derived_seed
from ctlea.problems.user_functions import described
from ctlea.study.validation import check_keys, grid, listed, typed

Group = tuple[str, Iterable[problems.Problem]]

_MODELS: dict[str, Callable[..., problems.Problem]] = {
    "model_f": problems.model_f,
    "model_b": problems.model_b,
    "model_rb": problems.model_rb,
}
_OWN_KEYS = ("generator", "group", "count", "seed", "best")
DEFAULT_INSTANCE_COUNT = 25
"""As many as the paper has in each class."""


def generated(table: Mapping[str, Any], group: str) -> Iterator[Group]:
    """Each group's name and problems. `group` is the name that the entry gives, if any."""
    generator = table["generator"]
    if callable(generator):
        return _users(generator, table, group)
    if generator == "mushy_region":
        return _mushy(table, group)
    if typed("generator", generator, str) not in _MODELS:
        raise unknown("generator", generator, ["mushy_region", *_MODELS, "module:function"])
    return _model(table, group)


def _mushy(table: Mapping[str, Any], group: str) -> Iterator[Group]:
    check_keys(table, (*_OWN_KEYS, "classes"))
    count = whole_number("count", table.get("count", DEFAULT_INSTANCE_COUNT), 1)
    for number in listed("classes", table.get("classes", list(MUSHY_CLASSES))):
        made = problems.mushy_region(number, count, seed=table.get("seed", 0))
        yield f"{group or 'class'} {number}", made


def _model(table: Mapping[str, Any], group: str) -> Iterator[Group]:
    name, generator = table["generator"], _MODELS[table["generator"]]
    parameters = dict(inspect.signature(generator).parameters)
    del parameters["limits"], parameters["seed"]
    required = [key for key, each in parameters.items() if each.default is each.empty]
    check_keys(table, [*_OWN_KEYS, *["solvable"] * (name == "model_f"), *parameters], required)
    count = whole_number("count", table.get("count", DEFAULT_INSTANCE_COUNT), 1)
    seed = whole_number("seed", table.get("seed", 0))
    for point, label in grid({key: table[key] for key in parameters if key in table}):
        if typed("solvable", table.get("solvable", False), bool):
            made = list(islice(solvable_model_f(Draws(derived_seed(seed, point)), **point), count))
        else:
            made = [generator(**point, seed=derived_seed(seed, point, i)) for i in range(count)]
        yield f"{group or name} {label}".strip(), made


def _users(function: Callable[..., Any], table: Mapping[str, Any], group: str) -> Iterator[Group]:
    name, signature = getattr(function, "__name__", "generator"), inspect.signature(function)
    parameters, seeded = signature.parameters, "seed" in signature.parameters
    if not any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
        check_keys(table, [*_OWN_KEYS, *parameters])
    # Where the function has a parameter such as `count`, the key goes to it. But `seed` never
    # does: each instance gets its own seed, derived from that one.
    keys = [k for k in table if k != "seed" and (k in parameters or k not in _OWN_KEYS)]
    count = 1 if "count" in keys else table.get("count", DEFAULT_INSTANCE_COUNT if seeded else 1)
    if (whole_number("count", count, 1) > 1 or "seed" in table) and not seeded:
        raise InputError(f"{name} has no parameter seed, so it takes neither count nor seed")
    seed = whole_number("seed", table.get("seed", 0))
    for point, label in grid({key: table[key] for key in keys}):
        made: list[problems.Problem] = []
        for index in range(int(count)):
            # The shift leaves 31 bits, which every random generator accepts as a seed.
            own = {"seed": derived_seed(seed, sorted(point.items()), index) >> 32} if seeded else {}
            made += _called(function, name, point | own)
        yield f"{group or name} {label}".strip(), made


def _called(
    function: Callable[..., Any], name: str, arguments: Mapping[str, Any]
) -> list[problems.Problem]:
    try:
        inspect.signature(function).bind(**arguments)
    except TypeError as error:
        raise InputError(f"{name}: {error}") from None
    try:
        made = function(**arguments)
        several = list(made) if isinstance(made, list | tuple | Iterator) else [made]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} raised {described(error)}") from None
    if not several or not all(isinstance(each, problems.Problem) for each in several):
        raise InputError(f"{name} must return a Problem or a list of them, not {made!r:.80}")
    return several
