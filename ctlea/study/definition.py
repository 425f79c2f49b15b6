"""`Study`: what to run, from Python or from a TOML file."""

import json
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ctlea.algorithms import features_of
from ctlea.problems import Limits
from ctlea.problems.errors import InputError, whole_number
from ctlea.problems.formats.source import PathLike, read_source
from ctlea.problems.user_functions import is_users
from ctlea.running.cores import worker_count
from ctlea.study import database
from ctlea.study.configurations import Configuration, budgets_of, configurations_of
from ctlea.study.instances import Instance, instances_of
from ctlea.study.planning import Plan, execute
from ctlea.study.pools import cluster_pool, local_pool
from ctlea.study.results import Results
from ctlea.study.validation import check_keys, is_list, listed, typed, within
from ctlea.study.worker import Runner

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Study:
    """Every algorithm, at every point of its grid, `runs` times on every instance.

    The entries of `instances` and `algorithms` are dicts with the keys of a study file.
    """

    instances: Sequence[Mapping[str, Any]]
    algorithms: Sequence[Any]
    runs: int = 10
    max_checks: int | Sequence[int] | None = None
    """One budget or several. A run at the largest gives the outcome at all of them."""
    time_limit: float | None = None
    seed: int = 0
    name: str = "Study"
    _file: Path | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "runs", whole_number("runs", self.runs, 1, 10**7))
        object.__setattr__(self, "seed", whole_number("seed", self.seed))
        typed("name", self.name, str)
        budgets_of(self.max_checks)

    @classmethod
    def load(cls, path: PathLike) -> "Study":
        """Read a TOML file. Its paths and modules are relative to its own folder."""
        source = read_source(path, Limits())
        with within(source.name):
            try:
                table = tomllib.loads(source.text)
            except (tomllib.TOMLDecodeError, RecursionError) as error:
                raise InputError(f"not valid TOML: {error}") from None
            if whole_number("format_version", table.pop("format_version", 1), 1) > FORMAT_VERSION:
                raise InputError("this study file is in a newer format; upgrade ctlea to read it")
            check_keys(table, [*_keys(), "format_version"], ("instances", "algorithms"))
            return cls(**table, _file=Path(path))

    def run(
        self,
        out: PathLike,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        retry: bool = False,
    ) -> Results:
        """Make the runs that the folder `out` lacks, and return all its results.

        They run on all local cores, or on the Dask scheduler at this address. `retry` repeats the
        runs that raised an error.
        """
        if scheduler and workers is not None:
            raise InputError("a Dask cluster has its own workers; give a scheduler or workers")
        workers = worker_count(workers)
        with within(str(self._file or "study")):
            plan = self._plan()
        new_runs = 0
        with database.writing(Path(out)) as stored:
            plan.store(stored, self._as_json())
            if work := plan.missing(stored, retry):
                with cluster_pool(scheduler) if scheduler else local_pool(workers) as pool:
                    new_runs = execute(work, pool, stored)
            return Results(stored, new_runs)

    def _plan(self) -> Plan:
        folder = self._file.resolve().parent if self._file else Path.cwd()
        instances: list[Instance] = []
        for number, table in enumerate(listed("instances", self.instances), 1):
            with within(f"entry {number} of instances"):
                _refuse_misplaced_keys(table, ("runs", "max_checks", "time_limit", "name"))
                instances += instances_of(table, folder)
        _require_distinct("instance", [f"{i.name} in {i.group}" for i in instances], "group")
        groups = list(dict.fromkeys(instance.group for instance in instances))
        kinds = {(i.group, *sorted(features_of(i.problem))): i for i in reversed(instances)}
        limits = {"max_checks": self.max_checks, "time_limit": self.time_limit}
        configurations: list[Configuration] = []
        for number, entry in enumerate(listed("algorithms", self.algorithms), 1):
            with within(f"entry {number} of algorithms"):
                _refuse_misplaced_keys(entry, ("runs", "seed"))
                added = list(configurations_of(entry, limits, groups, folder))
                _try_options(added, kinds)
                configurations += added
        _require_distinct(
            "algorithm", [f"{c.name} {c.variant}".strip() for c in configurations], "name"
        )
        return Plan(instances, configurations, self.runs, self.seed)

    def _as_json(self) -> dict[str, Any]:
        def plain(value: Any) -> Any:
            if is_list(value):
                return list(value)
            return getattr(value, "__qualname__", str(value))

        table = {key: getattr(self, key) for key in _keys()}
        definition: dict[str, Any] = json.loads(json.dumps(table, default=plain))
        return definition


def _keys() -> list[str]:
    return [each.name for each in fields(Study) if not each.name.startswith("_")]


def _refuse_misplaced_keys(entry: Any, keys: Sequence[str]) -> None:
    """In TOML, a study's key that is written at the end of the file falls into the last section."""
    # A user's generator may have a parameter of any name.
    if isinstance(entry, Mapping) and not is_users(entry.get("generator")):
        for key in entry.keys() & keys:
            raise InputError(f"{key} is a key of the whole study; put it above the first section")


def _require_distinct(kind: str, names: list[str], key: str) -> None:
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"the {kind} {name!r} appears twice; drop one, or give each a {key}")


def _try_options(
    configurations: list[Configuration], kinds: Mapping[tuple[str, ...], Instance]
) -> None:
    """Run each built-in algorithm for no time at all, so that a bad option is refused now.

    That also compiles its kernels once, where otherwise every worker would. `kinds` has one
    instance for each combination of a group and a problem's features, such as costs.
    """
    tried = set()
    for configuration in configurations:
        for (group, *features), instance in reversed(list(kinds.items())):
            setting = configuration.settings[group]
            if setting.factory is None and (setting.key, *features) not in tried:
                tried.add((setting.key, *features))
                with within(f"on {instance.name}"):
                    result = Runner(instance.problem).run(replace(setting, time_limit=0), 0)
                if result.stopped_by == "interrupt":
                    raise KeyboardInterrupt
