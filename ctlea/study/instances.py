"""The instances of a study: generated, read from files, or given as objects."""

import glob
import inspect
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import chdir
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from ctlea import problems
from ctlea.portfolio.ties import merge_ties
from ctlea.problems.amounts import amount, plain
from ctlea.problems.constraints import Lazy
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError, unknown
from ctlea.problems.global_constraints import Global, SoftGlobal
from ctlea.problems.pinning import unpinned
from ctlea.problems.problem import model_of
from ctlea.problems.user_functions import imported, is_users
from ctlea.running.fingerprints import UserCode, problem_hash
from ctlea.study.generators import generated
from ctlea.study.pickling import packed
from ctlea.study.validation import check_keys, is_list, listed, typed

_BY_FILE = ("colors", "slots")
"""The options of `load` that may differ from file to file, and that show in an instance's name."""


@dataclass(frozen=True)
class Instance:
    name: str
    group: str
    problem: problems.Problem
    file: str | None = None
    best_known: str | None = None
    """As JSON, which keeps every digit."""
    target: str | None = None
    """The cost at which a run stops, as JSON."""

    def __post_init__(self) -> None:
        if graph_without_colors(self.problem):
            raise InputError(f"{self.name} is a graph, so it needs the key colors")

    @cached_property
    def hash(self) -> str:
        return problem_hash(self.problem)

    @property
    def has_costs(self) -> bool:
        return bool(model_of(self.problem).costs)

    @cached_property
    def has_ties(self) -> bool:
        """Whether `solve` merges some of its variables, because each determines the other."""
        return self.has_costs and merge_ties(self.problem) is not self.problem

    def packed(self) -> bytes:
        """The problem for a worker, with the user's own classes, predicates and rules."""
        model = model_of(self.problem)
        values = (value for domain in set(model.domains) for value in domain.values)
        reached: list[Any] = [type(self.problem), *set(map(type, chain(model.names, values)))]
        for stated in chain(model.constraints, model.costs):
            part = stated.constraint if isinstance(stated, SoftGlobal) else stated
            if isinstance(part, Lazy):
                reached.append(unpinned(part.predicate))
            elif isinstance(part, Global):
                reached += [type(part.kind), unpinned(part.kind.violation)]
        return packed(self.problem, UserCode(reached), self.name)


def instances_of(table: Mapping[str, Any], folder: Path) -> list[Instance]:
    """The instances of one entry of `instances`. Paths and modules are relative to `folder`."""
    kinds = ("generator", "files", "problems")
    if not isinstance(table, Mapping) or not any(kind in table for kind in kinds):
        check_keys(table, kinds)
        raise InputError("give one of the keys generator, files and problems")
    with chdir(folder):  # a user's generator or reader may open files by relative paths
        table = dict(table)
        key = "generator" if "generator" in table else "format"
        if isinstance(table.get(key), str) and is_users(table[key]):
            table[key] = imported(table[key], folder)
        target = None if _takes_target(table.get("generator")) else table.pop("target", None)
        return _with_costs(list(_made(table, folder)), table.get("best"), target)


def _takes_target(generator: object) -> bool:
    """A user's generator keeps a parameter of this name, as one for subset sum would have."""
    parameters = inspect.signature(generator).parameters.values() if callable(generator) else ()
    return any(each.name == "target" or each.kind == each.VAR_KEYWORD for each in parameters)


def _made(table: Mapping[str, Any], folder: Path) -> Iterator[Instance]:
    group = typed("group", table.get("group", ""), str)
    if "generator" in table:
        for label, made in generated(table, group):
            yield from _numbered(label, made)
    elif "files" in table:
        yield from _files(table, group or "files", folder)
    else:
        check_keys(table, ("problems", "group", "best", "target"))
        given = map(_given, listed("problems", table["problems"]))
        yield from _numbered(group or "problems", given)


def _numbered(group: str, made: Iterable[problems.Problem]) -> Iterator[Instance]:
    return (Instance(f"{group} #{i}", group, problem) for i, problem in enumerate(made, 1))


def _given(problem: object) -> problems.Problem:
    if not isinstance(problem, problems.Problem):
        raise InputError(
            f"problems takes Problem objects, from Python, not {problem!r}; name your own "
            'encoding with generator = "module:function", or a file with files'
        )
    return problem


def _files(table: Mapping[str, Any], group: str, folder: Path) -> Iterator[Instance]:
    _, *reading = inspect.signature(problems.load).parameters.values()
    check_keys(table, ("files", "group", "best", "target", *(option.name for option in reading)))
    options = {option.name: table[option.name] for option in reading if option.name in table}
    for option in reading:
        if option.name in options and isinstance(option.default, bool):
            typed(option.name, options[option.name], bool)
    if not callable(table.get("format")):
        typed("format", table.get("format", ""), str)
    check_keys(table.get("limits", {}), inspect.signature(problems.Limits).parameters)
    options["limits"] = problems.Limits(**table.get("limits", {}))
    names = [
        name for pattern in listed("files", table["files"]) for name in _found(pattern, folder)
    ]
    spellings = [_spellings(name) for name in names]
    by_file = {key: _for_each(key, table[key], spellings) for key in _BY_FILE if key in table}
    for i, name in enumerate(names):
        own = {key: values[i] for key, values in by_file.items()}
        label = " ".join([name, *(f"{key}={own[key]}" for key in own if own[key] is not None)])
        yield Instance(label, group, problems.load(folder / name, **options | own), name)


def _found(pattern: object, folder: Path) -> list[str]:
    text = str(pattern) if isinstance(pattern, Path) else typed("files", pattern, str)
    if text and (folder / text).exists():
        return [text]
    if names := sorted(glob.glob(text, root_dir=folder, recursive=True)):  # noqa: PTH207
        return names
    raise InputError(f"no file matches {text!r} in {folder}")


def _spellings(file: str) -> list[str]:
    """What a table may call a file: its path or its name, with or without the endings."""
    path = Path(file)
    return [file, path.name, path.stem, Path(path.stem).stem]


def _for_each(key: str, given: Any, spellings: Sequence[Sequence[str]]) -> list[Any]:
    """One value for all the instances, or a table by their names."""
    if not isinstance(given, Mapping):
        return [given] * len(spellings)
    chosen = [next((name for name in names if name in given), None) for names in spellings]
    for name in given:
        if name not in chosen:
            known = dict.fromkeys(each for names in spellings for each in names)
            raise unknown(f"instance in {key}", name, known)
        if chosen.count(name) > 1:
            raise InputError(f"{name!r} in {key} fits several files; give their paths")
    return [given.get(name) for name in chosen]


def _with_costs(instances: list[Instance], best: Any, target: Any) -> list[Instance]:
    """The instances with the best known costs and the targets that their entry gives."""
    bests = _cost_of_each("best", best, instances)
    if isinstance(target, str) and target == "best":
        if not any(bests):
            raise InputError('target = "best" needs the key best')
        targets = bests
    else:
        targets = _cost_of_each("target", target, instances)
    return [
        replace(each, best_known=known, target=own if each.has_costs else None)
        for each, known, own in zip(instances, bests, targets, strict=True)
    ]


def _cost_of_each(key: str, given: Any, instances: list[Instance]) -> list[str | None]:
    """As JSON. `given` is one number, a list in the instances' order, or a table by name."""
    spellings = [[each.name, *(_spellings(each.file) if each.file else ())] for each in instances]
    costs = listed(key, given) if is_list(given) else _for_each(key, given, spellings)
    if len(costs) != len(instances):
        raise InputError(f"{key} has {len(costs)} values, but there are {len(instances)} instances")
    if given is not None and not any(each.has_costs for each in instances):
        raise InputError(f"{key} is a cost, but these instances have no costs")
    return [None if cost is None else json.dumps(plain(amount(key, cost))) for cost in costs]
