"""The instances of a study: generated, read from files, or given as objects."""

import glob
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from ctlea import problems
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError, unknown, whole_number
from ctlea.problems.generators.mushy import MUSHY_CLASSES, solvable_model_f
from ctlea.problems.generators.random_models import Draws
from ctlea.problems.seeds import derived_seed
from ctlea.running.fingerprints import problem_hash
from ctlea.study.keys import check_keys, grid, listed, typed

_MODELS: dict[str, Callable[..., problems.Problem]] = {
    "model_f": problems.model_f,
    "model_b": problems.model_b,
    "model_rb": problems.model_rb,
}
_READING = {"format": str, "ignore_objective": bool, "ignore_demands": bool}


@dataclass(frozen=True)
class Instance:
    name: str
    group: str
    problem: problems.Problem

    def __post_init__(self) -> None:
        if graph_without_colors(self.problem):
            raise InputError(f"{self.name} is a graph, so it needs the key colors")

    @cached_property
    def hash(self) -> str:
        return problem_hash(self.problem)


def instances_of(table: Mapping[str, Any], folder: Path) -> Iterator[Instance]:
    """The instances of one entry of `instances`. Paths are relative to `folder`."""
    kinds = ("generator", "files", "problems")
    if not isinstance(table, Mapping) or not any(kind in table for kind in kinds):
        check_keys(table, kinds)
        raise InputError("give one of the keys generator, files and problems")
    group = typed("group", table.get("group", ""), str)
    if "files" in table:
        return _files(table, group or "files", folder)
    if "problems" in table:
        check_keys(table, ("problems", "group"))
        return _numbered(group or "problems", iter(listed("problems", table["problems"])))
    if table["generator"] == "mushy_region":
        return _mushy(table, group)
    if typed("generator", table["generator"], str) not in _MODELS:
        raise unknown("generator", table["generator"], ["mushy_region", *_MODELS])
    return _generated(table, group)


def _numbered(group: str, made: Iterator[problems.Problem]) -> Iterator[Instance]:
    return (Instance(f"{group} #{i}", group, problem) for i, problem in enumerate(made, 1))


def _files(table: Mapping[str, Any], group: str, folder: Path) -> Iterator[Instance]:
    check_keys(table, ("files", "group", "colors", "limits", *_READING))
    options = {key: typed(key, table[key], kind) for key, kind in _READING.items() if key in table}
    check_keys(table.get("limits", {}), inspect.signature(problems.Limits).parameters)
    limits, colors = problems.Limits(**table.get("limits", {})), table.get("colors")
    for pattern in listed("files", table["files"]):
        pattern = str(pattern) if isinstance(pattern, Path) else typed("files", pattern, str)
        names = [pattern] if (folder / pattern).is_file() else []
        names = names or sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        if not names:
            raise InputError(f"no file matches {pattern!r} in {folder}")
        for name in names:
            problem = problems.load(folder / name, colors, limits=limits, **options)
            yield Instance(name if colors is None else f"{name} colors={colors}", group, problem)


def _mushy(table: Mapping[str, Any], group: str) -> Iterator[Instance]:
    check_keys(table, ("generator", "group", "classes", "count", "seed"))
    count = whole_number("count", table.get("count", 25), 1)
    for number in listed("classes", table.get("classes", list(MUSHY_CLASSES))):
        made = problems.mushy_region(number, count, seed=table.get("seed", 0))
        yield from _numbered(f"{group or 'class'} {number}", iter(made))


def _generated(table: Mapping[str, Any], group: str) -> Iterator[Instance]:
    name, generator = table["generator"], _MODELS[table["generator"]]
    parameters = dict(inspect.signature(generator).parameters)
    del parameters["limits"], parameters["seed"]
    own = ["generator", "group", "count", "seed", *["solvable"] * (name == "model_f")]
    required = [key for key, each in parameters.items() if each.default is each.empty]
    check_keys(table, [*own, *parameters], required)
    count = whole_number("count", table.get("count", 25), 1)
    seed = whole_number("seed", table.get("seed", 0))
    for point, label in grid({key: table[key] for key in parameters if key in table}):
        if typed("solvable", table.get("solvable", False), bool):
            made = islice(solvable_model_f(Draws(derived_seed(seed, point)), **point), count)
        else:
            seeds = (derived_seed(seed, point, index) for index in range(count))
            made = islice((generator(**point, seed=each) for each in seeds), count)
        yield from _numbered(f"{group or name} {label}".strip(), made)
