"""Saves a run between two generations, and resumes it as if it had never stopped."""

import os
import pickle
import random
import time
import warnings
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ctlea.evolution.checkpoint_file import Snapshot, read_snapshot, refusal, write_snapshot
from ctlea.evolution.compiled_loop import CompiledLoop
from ctlea.evolution.descriptions import describe_globals, describe_operators, kernels_in
from ctlea.evolution.populations import Start, is_plain
from ctlea.evolution.python_loop import PythonLoop
from ctlea.evolution.toolbox import Toolbox
from ctlea.operators import Individual
from ctlea.operators.engine.goal import add_cost_walk
from ctlea.operators.engine.machine.bundle import Bundle
from ctlea.operators.engine.roles.conversion import stack, unstack
from ctlea.operators.engine.scores import add_scores
from ctlea.operators.engine.state import LIMITS, RUNNING, Population, new_population
from ctlea.operators.engine.walk import add_walk
from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.formats.source import PathLike
from ctlea.running.fingerprints import problem_hash
from ctlea.running.journal import verdict

Loop = CompiledLoop | PythonLoop
_OF_THE_CALL = ("halt", "gives_up", *LIMITS)
"""The fields of the status that belong to one call of `evolve`."""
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
)
"""The parts of a run that carry nothing from one generation to the next."""
_LEAST_INTERVAL, _SHARE_OF_TIME = 1.0, 0.02


class Checkpoint:
    """A copy is kept in memory often, since a run may be halted within a generation."""

    def __init__(self, path: PathLike, toolbox: Toolbox, seed: int | None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be a path, not {path!r}")
        self._path, self._toolbox, self._context = Path(path), toolbox, toolbox._context
        ours, around = describe_operators(toolbox), describe_globals(toolbox)
        problem = problem_hash(toolbox.problem)
        self._identity = {"problem": problem, "toolbox": ours, "surroundings": around}
        self._stored = read_snapshot(self._path)
        self._unwritten: Snapshot | None = None
        self._next_copy = self._next_write = 0.0
        if self._stored is None:
            return
        header = self._stored.header
        if header["problem"] != problem:
            raise refusal(self._path, "it is a checkpoint of another problem")
        theirs = header["toolbox"]
        if differences := sorted(k for k in {*theirs, *ours} if theirs.get(k) != ours.get(k)):
            raise refusal(self._path, f"its toolbox differs in {', '.join(differences)}")
        if seed not in (None, header["seed"]):
            raise refusal(self._path, f"its run has the seed {header['seed']}, not {seed}")
        # No refusal, since a callback may have changed a value as a part of the run.
        before = header.get("surroundings", {})
        if changed := sorted(
            name for name in around if before.get(name) not in (None, around[name])
        ):
            warnings.warn(
                f"{self._path}: its operators use {', '.join(changed)}, which changed since it was "
                "saved, so the run goes on in another way; give another path to start afresh",
                InputWarning,
                stacklevel=3,
            )

    @property
    def has_attributes(self) -> bool:
        """Whether its individuals carry more than the compiled loop can."""
        return self._stored is not None and "extras" in self._stored.arrays

    def seed_or(self, seed: int) -> int:
        return int(self._stored.header["seed"]) if self._stored else seed

    def agree_on(self, start: Start, fixed: bool) -> Start:
        """A stored run keeps its own popsize, and cannot be given another."""
        self._popsize = self._stored.header["popsize"] if self._stored else start.popsize
        if fixed and start.popsize != self._popsize:
            raise refusal(self._path, f"its popsize is {self._popsize}, not {start.popsize}")
        return start._replace(popsize=self._popsize)

    def note(self, loop: Loop, last: bool) -> None:
        """Call this between generations. It keeps its cost to a small share of the run's time."""
        status, now = self._context.status, time.perf_counter()
        ends = last or status.outcome != RUNNING or status.checks >= status.max_checks
        if ends or now >= self._next_copy:
            self._unwritten = self._snapshot(loop)
            self._next_copy = now + (time.perf_counter() - now) / _SHARE_OF_TIME
        if now >= self._next_write:
            self.write()
            self._next_write = now + max(
                _LEAST_INTERVAL, (time.perf_counter() - now) / _SHARE_OF_TIME
            )

    def write(self) -> None:
        snapshot, self._unwritten = self._unwritten, None
        if snapshot:
            write_snapshot(self._path, snapshot)

    def _live_arrays(self) -> dict[str, Any]:
        """All that changes in a run, but for its individuals."""
        run = self._context.run
        arrays = dict(_arrays_in(run, "run"))
        arrays |= {"hand.state": run.buffers.state.base, "hand.deck": run.buffers.deck}
        for alias, bound in kernels_in(self._toolbox):
            bound.prepare()
            arrays |= _arrays_in(bound.arguments.values, f"state.{alias}")
        return arrays

    def _snapshot(self, loop: Loop) -> Snapshot:
        header = {**self._identity, "seed": self._context.seed, "popsize": self._popsize}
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
        (header, stored), context = self._stored, self._context
        self._stored, status = None, context.status
        limits = {name: status[name] for name in _OF_THE_CALL}
        self._make_room(stored)
        self._fill(self._live_arrays(), stored)
        for name, value in limits.items():
            status[name] = value
        status.outcome = verdict(context.run)
        everyone = [*self._individuals(stored, "population"), *self._individuals(stored, "fittest")]
        if "extras" in stored:
            everyone = list(map(_with_extras, everyone, pickle.loads(stored["extras"].tobytes())))
        if "generators" in header and isinstance(loop, PythonLoop):
            _restore_generators(*header["generators"])
        loop.restore(everyone[:-1], everyone[-1])

    def _make_room(self, stored: dict[str, Any]) -> None:
        """For the parts of a run that grow, or that an operator in Python asks for late."""
        context = self._context
        context.extend(tabu=replace(context.run.tabu, labels=stored["run.tabu.labels"].copy()))
        if len(stored.get("run.costs.targets", ())):
            context.provide([add_cost_walk], "evolve")
        if stored["run.walk.label"].size:
            context.provide([add_scores if stored["run.walk.scores"].size else add_walk], "evolve")

    def _fill(self, live: dict[str, Any], stored: dict[str, Any]) -> None:
        for name, array in live.items():
            saved = stored.get(name)
            if saved is not None and array.dtype.names and array.shape == saved.shape:
                for part in {*array.dtype.names} & {*saved.dtype.names}:
                    array[part] = saved[part]
            elif saved is not None and (saved.shape, saved.dtype) == (array.shape, array.dtype):
                array[...] = saved
            elif not name.startswith("run.") or (saved is not None and saved.size):
                raise refusal(self._path, f"its {name} does not fit this toolbox")

    def _individuals(self, stored: dict[str, Any], name: str) -> list[Individual]:
        context = self._context
        rows = new_population(context.network, len(stored[f"{name}.fitness"]), context.ordered)
        self._fill(dict(_arrays_in(rows, name)), stored)
        individuals = unstack(context.identity, rows)
        for row in np.flatnonzero(np.isnan(rows.fitness)):
            del individuals[row].fitness.values
        return individuals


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
