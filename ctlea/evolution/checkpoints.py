"""Saves a run between two generations, and resumes it as if it had never stopped."""

import os
import pickle
import random
import time
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ctlea.evolution.checkpoint_file import Snapshot, read_snapshot, refusal, write_snapshot
from ctlea.evolution.compiled_loop import CompiledLoop
from ctlea.evolution.descriptions import (
    describe_globals,
    describe_operators,
    stateful_in,
    with_new_options,
)
from ctlea.evolution.populations import Start, is_plain
from ctlea.evolution.python_loop import PythonLoop
from ctlea.evolution.toolbox import Toolbox
from ctlea.operators import Individual
from ctlea.operators.engine.goal import add_cost_walk
from ctlea.operators.engine.machine.bundle import Bundle, clear_record
from ctlea.operators.engine.roles.binding import Bound
from ctlea.operators.engine.roles.conversion import stack, unstack
from ctlea.operators.engine.scores import add_scores
from ctlea.operators.engine.state import (
    COSTS,
    LIMITS,
    RUNNING,
    UNSTARTED,
    Population,
    new_population,
)
from ctlea.operators.engine.walk import add_walk
from ctlea.problems.arguments import warn
from ctlea.problems.errors import InputError
from ctlea.problems.formats.source import PathLike
from ctlea.problems.reach import digest
from ctlea.running.fingerprints import problem_hash
from ctlea.running.journal import verdict

Loop = CompiledLoop | PythonLoop
_NOT_RESTORED = ("halt", "gives_up", "floor", "patience", *LIMITS)
"""The fields of the status that come from the call of `evolve` or from the problem."""
_DERIVED = (
    "dependents",
    "buffers",
    "spare",
    "scratch",
    "byte_rows",
    "rows",
    "adjacency",
    "structure",
    "globals",
    "addresses",
)
"""The parts of a run that carry nothing from one generation to the next."""
_RENAMED: dict[str, str] = {"run.walk.trouble": "run.walk.violated"}
"""Arrays that earlier releases stored under other names."""
_WALK = ("run.walk.", "run.costs.")
_MIN_SECONDS_BETWEEN_WRITES = 1.0
_MAX_SHARE_OF_TIME = 0.02
"""Of the run's time, for copying, and as much again for writing."""


class Checkpoint:
    """The checkpoint of one run.

    A run may be halted within a generation, when its state cannot be saved. So the state is copied
    between generations, often, and the latest copy is written now and then, and at the end.
    """

    def __init__(self, path: PathLike, toolbox: Toolbox, seed: int | None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be a path, not {path!r}")
        self._path, self._toolbox, self._context = Path(path), toolbox, toolbox._context
        ours, around = describe_operators(toolbox), describe_globals(toolbox)
        problem = problem_hash(toolbox.problem)
        self._identity = {"problem": problem, "toolbox": ours, "surroundings": around}
        self._stored = read_snapshot(self._path)
        self._unwritten: Snapshot | None = None
        self._revised: set[str] = set()
        """What differs, if the file is of an earlier revision of the algorithm."""
        self._given: str | None = None
        """A digest of the individuals that the run began with."""
        self._next_copy = self._next_write = 0.0
        if self._stored is None:
            return
        header = self._stored.header
        if header["problem"] != problem:
            raise refusal(self._path, "it is a checkpoint of another problem")
        self._check_operators(header["toolbox"], ours)
        if seed not in (None, header["seed"]):
            raise refusal(self._path, f"its run has the seed {header['seed']}, not {seed}")
        # This is no reason to refuse, since a callback may have changed a value during the run.
        before = header.get("surroundings", {})
        if changed := [name for name in around if before.get(name) not in (None, around[name])]:
            self._warn(
                f"its operators use {', '.join(sorted(changed))}, which changed since it was "
                "saved, so the run goes on in another way"
            )

    def _check_operators(self, stored: dict[str, str], ours: dict[str, str]) -> None:
        """They must be the same, but for what a later release has changed in the algorithm."""
        stored = {role: with_new_options(text, self._toolbox) for role, text in stored.items()}
        differences = {role for role in {*stored, *ours} if stored.get(role) != ours.get(role)}
        name = stored["algorithm"].rpartition(" ")[0]  # the revision follows it
        if name == self._toolbox._algorithm and "algorithm" in differences:
            self._revised = differences
            differences = differences & {"tabu"}
        if differences:
            raise refusal(self._path, f"its toolbox differs in {', '.join(sorted(differences))}")
        if self._revised:
            self._warn(
                f"{name} has been revised since it was saved, so the run keeps its population and "
                "its best, but goes on differently"
            )

    def _warn(self, message: str) -> None:
        warn(f"{self._path}: {message}; give another path to start afresh")

    @property
    def has_attributes(self) -> bool:
        """Whether its individuals carry more than the compiled loop can."""
        return self._stored is not None and "extras" in self._stored.arrays

    def seed_or(self, seed: int) -> int:
        return int(self._stored.header["seed"]) if self._stored else seed

    def agree_on(self, start: Start, fixed: bool) -> Start:
        """A stored run keeps its own popsize and individuals, and cannot be given others."""
        self._given = _digest_of(start.given)
        self._popsize = self._stored.header["popsize"] if self._stored else start.popsize
        if self._stored:
            self._check_population(self._stored, start.given)
            self._given = self._stored.header.get("given")
        if fixed and start.popsize != self._popsize:
            raise refusal(self._path, f"its popsize is {self._popsize}, not {start.popsize}")
        return start._replace(popsize=self._popsize)

    def _check_population(self, stored: Snapshot, given: list[Individual]) -> None:
        """The call that began the run may be repeated, or may pass on the run's last population."""
        last = stored.arrays["population.order" if self._context.ordered else "population.label"]
        if not given or self._given in (stored.header.get("given"), _digest_of(last.tolist())):
            return
        if stored.header.get("given") is None:  # release 1.1.0 did not store it
            self._warn("the run goes on with its own individuals, and population= is not used")
            return
        raise refusal(
            self._path,
            "its run did not start from this population, which would be ignored; leave population= "
            "out to resume it",
        )

    def note(self, loop: Loop, last: bool) -> None:
        """Call this between generations. It keeps its cost to a small share of the run's time."""
        status, now = self._context.status, time.perf_counter()
        ends = last or status.outcome != RUNNING or status.checks >= status.max_checks
        if ends or now >= self._next_copy:
            self._unwritten = self._snapshot(loop)
            self._next_copy = now + (time.perf_counter() - now) / _MAX_SHARE_OF_TIME
        if now >= self._next_write:
            self.write()
            self._next_write = now + max(
                _MIN_SECONDS_BETWEEN_WRITES, (time.perf_counter() - now) / _MAX_SHARE_OF_TIME
            )

    def write(self) -> None:
        snapshot, self._unwritten = self._unwritten, None
        if snapshot:
            write_snapshot(self._path, snapshot)

    def _live_arrays(self) -> dict[str, Any]:
        """All that changes in a run, but for its individuals."""
        arrays: dict[str, Any] = {}
        for alias, each in stateful_in(self._toolbox):
            if isinstance(each, Bound):
                each.prepare()
            state = each.arguments.values if isinstance(each, Bound) else each.records
            arrays |= dict(_arrays_in(state, f"state.{alias}"))
        run = self._context.run
        # These two buffers outlast a generation. They are stored under the names of release 1.1.0.
        arrays |= {"hand.state": run.buffers.state.base, "hand.deck": run.buffers.deck}
        return arrays | dict(_arrays_in(run, "run"))

    def _snapshot(self, loop: Loop) -> Snapshot:
        header = {**self._identity, "seed": self._context.seed, "popsize": self._popsize}
        header["given"] = self._given
        arrays = self._live_arrays()
        if isinstance(loop, CompiledLoop):
            groups = loop.rows(), loop.fittest_row
        else:
            assert loop.fittest is not None
            groups = self._as_rows(loop.population), self._as_rows([loop.fittest])
            header["generators"] = _generators()
            if not all(map(is_plain, everyone := [*loop.population, loop.fittest])):
                arrays["extras"] = np.frombuffer(self._pickled(everyone), np.uint8)
        for name, rows in zip(("population", "fittest"), groups, strict=True):
            arrays |= _arrays_in(rows, name)
        return Snapshot(header, {name: array.copy() for name, array in arrays.items()})

    def _as_rows(self, individuals: list[Individual]) -> Population:
        rows = new_population(self._context.network, len(individuals), self._context.ordered)
        stack(self._context, individuals, rows)
        rows.fitness[:] = [
            -each.fitness.wvalues[0] if each.fitness.valid else np.nan for each in individuals
        ]
        return rows

    def _pickled(self, individuals: list[Individual]) -> bytes:
        try:
            return pickle.dumps([(type(each), each.fitness, vars(each)) for each in individuals])
        except Exception as error:
            raise InputError(
                f"{self._path}: an individual's attributes cannot be saved: {error}"
            ) from None

    def resume(self, loop: Loop) -> None:
        """Put the stored run in place, if there is one, under the limits of this call."""
        if self._stored is None:
            return
        (header, arrays), context = self._stored, self._context
        stored = {_RENAMED.get(name, name): array for name, array in arrays.items()}
        self._stored, status = None, context.status
        kept = {name: status[name] for name in _NOT_RESTORED}
        self._make_room(stored)
        self._restore_arrays(stored)
        for name, value in kept.items():
            status[name] = value
        status.outcome = verdict(context.run)
        everyone = [*self._individuals(stored, "population"), *self._individuals(stored, "fittest")]
        if "extras" in stored:
            everyone = list(map(_with_extras, everyone, pickle.loads(stored["extras"].tobytes())))
        if "generators" in header and isinstance(loop, PythonLoop):
            _restore_generators(*header["generators"])
        loop.restore(everyone[:-1], everyone[-1])

    def _make_room(self, stored: dict[str, Any]) -> None:
        """Allocate the parts of a run that grow, or that only exist once an operator asks."""
        context = self._context
        context.extend(tabu=replace(context.run.tabu, labels=stored["run.tabu.labels"].copy()))
        if stored["run.walk.state"]["kind"] == COSTS:
            context.provide([add_cost_walk], "evolve")
        if stored["run.walk.label"].size:
            context.provide([add_scores if stored["run.walk.scores"].size else add_walk], "evolve")

    def _restore_arrays(self, stored: dict[str, Any]) -> None:
        live, run = self._live_arrays(), self._context.run
        if self._revised:  # an array that still fits may have another meaning now
            afresh = tuple(
                f"state.{alias}."
                for alias, each in stateful_in(self._toolbox)
                if alias.partition(".")[0] in self._revised
                or (isinstance(each, Bound) and each.kernel.built_in)
            )
            live = {name: a for name, a in live.items() if not f"{name}.".startswith(afresh)}
        walk = {name: live.pop(name) for name in list(live) if name.startswith(_WALK)}
        self._fill(live, stored)
        # A walk's tables follow from its label. If this release has others, the walk starts again.
        copied = [_copy(stored.get(name), array) for name, array in walk.items() if array.size]
        if self._revised or not all(copied):
            run.walk.state["kind"] = UNSTARTED
            if run.costs is not None:
                clear_record(run.costs.state)

    def _fill(self, live: dict[str, Any], stored: dict[str, Any]) -> None:
        for name, array in live.items():
            saved = stored.get(name)
            unused = name.startswith("run.") and (saved is None or not saved.size)
            if not _copy(saved, array) and not unused:
                raise refusal(self._path, f"its {name} does not fit this toolbox")

    def _individuals(self, stored: dict[str, Any], name: str) -> list[Individual]:
        context = self._context
        rows = new_population(context.network, len(stored[f"{name}.fitness"]), context.ordered)
        self._fill(dict(_arrays_in(rows, name)), stored)
        individuals = unstack(context.identity, rows)
        for row in np.flatnonzero(np.isnan(rows.fitness)):
            del individuals[row].fitness.values
        return individuals


def _copy(saved: Any, array: Any) -> bool:
    """Fill the array if the stored one fits it. Records need only share some fields."""
    if saved is None or saved.shape != array.shape:
        return False
    if array.dtype.names and saved.dtype.names:
        for field in {*array.dtype.names} & {*saved.dtype.names}:
            array[field] = saved[field]
    elif saved.dtype == array.dtype:
        array[...] = saved
    else:
        return False
    return True


def _digest_of(individuals: Iterable[Iterable[int]]) -> str:
    return digest([list(each) for each in individuals])


def _arrays_in(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """The arrays and records that can change, each with a dotted name."""
    if isinstance(value, np.void):
        yield name, value.base
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        yield name, value
    elif isinstance(value, Bundle):
        for part in fields(value):  # type: ignore[arg-type]
            if part.name not in _DERIVED:
                yield from _arrays_in(getattr(value, part.name), f"{name}.{part.name}")
    elif isinstance(value, tuple):
        for place, part in enumerate(value):
            yield from _arrays_in(part, f"{name}.{place}")


def _with_extras(plain: Individual, extras: tuple[Any, Any, dict[str, Any]]) -> Individual:
    kind, plain.fitness, attributes = extras
    plain.__class__ = kind
    vars(plain).update(attributes)
    return plain


def _generators() -> tuple[Any, Any]:
    name, keys, *rest = np.random.get_state()
    return random.getstate(), (name, np.asarray(keys).tolist(), *rest)


def _restore_generators(python: Any, numpy: Any) -> None:
    random.setstate((python[0], tuple(python[1]), python[2]))
    np.random.set_state(tuple(numpy))
