"""Works out which runs are missing, and feeds them to a pool in batches."""

import json
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ctlea.problems.errors import InputWarning
from ctlea.problems.seeds import derived_seed
from ctlea.running.fingerprints import digest
from ctlea.study.configurations import Configuration, Setting
from ctlea.study.database import Database
from ctlea.study.instances import Instance
from ctlea.study.pools import Pool
from ctlea.study.rows import Cell, Outcome, largest
from ctlea.study.worker import Task

BATCH_SECONDS = 0.5
"""Long enough that sending a batch costs little, and short enough to keep all workers busy."""
MAX_RUNS_IN_BATCH = 200
"""A batch is sized by the runs before it, and this limits the harm if its own are far slower."""
SAVE_EVERY_SECONDS = 0.5
"""A commit waits for the disk, so it is not made after every batch."""


@dataclass(frozen=True)
class Plan:
    """All the runs that a study asks for. A cell is one configuration on one instance."""

    instances: Sequence[Instance]
    configurations: Sequence[Configuration]
    runs: int
    seed: int

    def cells(self, instance: Instance) -> Iterator[tuple[Cell, Setting]]:
        for configuration in self.configurations:
            setting = configuration.settings[instance.group]
            cell = Cell(
                group=instance.group,
                instance=instance.name,
                instance_hash=instance.hash,
                algorithm=configuration.name,
                variant=configuration.variant,
                options=setting.options_text,
                budgets=json.dumps(setting.budgets),
                key=self._key(instance, setting),
                has_costs=instance.has_costs,
                best_known=instance.best_known,
                target=instance.target,
            )
            yield cell, setting

    def _key(self, instance: Instance, setting: Setting) -> str:
        """A hash of all that decides a cell's runs. A part that is absent must add nothing."""
        parts = [self.seed, instance.hash, setting.key]
        if setting.factory and instance.has_ties:  # up to 1.1.0, a factory's were not merged
            parts.append("ties merged")
        if instance.target:
            parts.append(f"target {instance.target}")
        return digest(*parts)

    def store(self, database: Database, definition: dict[str, Any]) -> None:
        """Make these cells the study's current ones, and warn of the runs that this sets aside."""
        cells = [cell for instance in self.instances for cell, _ in self.cells(instance)]
        keys, names = {cell.key for cell in cells}, {(c.instance, c.algorithm) for c in cells}
        changed = [
            cell
            for cell in database.cells()
            if cell.key not in keys and (cell.instance, cell.algorithm) in names
        ]
        if runs := sum(len(database.outcomes(cell)) for cell in changed):
            warnings.warn(
                f"{runs:,} stored runs no longer fit the study, first {changed[0].algorithm} on "
                f"{changed[0].instance}: an instance, the code, an option or the seed has changed, "
                "or the algorithm has in this release. They stay in the folder, but are left "
                "out of its results",
                InputWarning,
                stacklevel=3,
            )
        database.define(definition, cells)

    def missing(self, database: Database, retry: bool) -> list[tuple[Instance, deque[Task]]]:
        """The runs that are not stored yet, by instance."""
        work = []
        for instance in self.instances:
            tasks: dict[tuple[str, int, int], Task] = {}
            target = json.loads(instance.target or "null")
            for cell, setting in self.cells(instance):
                stored = database.outcomes(cell)
                done = {each.run for each in stored if not (retry and each.status == "error")}
                identity = (self.seed, instance.hash, setting.use, cell.options)
                for run in range(self.runs):
                    if run not in done:
                        place = (cell.key, largest(setting.budgets), run)
                        tasks[place] = Task(*place, derived_seed(*identity, run), setting, target)
            if tasks:
                work.append((instance, deque(tasks.values())))
        return work


def execute(work: list[tuple[Instance, deque[Task]]], pool: Pool, database: Database) -> int:
    """Run the tasks and store their outcomes. Returns how many there were."""
    total = sum(len(tasks) for _, tasks in work)
    seconds_per_run: dict[Any, float] = {}
    batches = _batches(work, pool, seconds_per_run)
    pending: dict[Any, Any] = {}
    unsaved: list[Outcome] = []
    slots, saved_at = pool.slots(), time.monotonic()
    with _progress_bar(total) as advance:
        try:
            while True:
                while len(pending) < slots and (batch := next(batches, None)):
                    problem, tasks, kind = batch
                    pending[pool.submit(problem, tasks)] = kind
                if not pending:
                    return total
                for future in pool.finished(list(pending)):
                    outcomes, seconds = future.result()
                    seconds_per_run[pending.pop(future)] = seconds / len(outcomes)
                    unsaved += outcomes
                    advance(len(outcomes))
                if time.monotonic() - saved_at > SAVE_EVERY_SECONDS or seconds > SAVE_EVERY_SECONDS:
                    database.add(unsaved)
                    unsaved, slots, saved_at = [], pool.slots(), time.monotonic()
        finally:
            database.add(unsaved)


def _batches(
    work: list[tuple[Instance, deque[Task]]], pool: Pool, seconds_per_run: dict[Any, float]
) -> Iterator[tuple[Any, list[Task], Any]]:
    """Batches of about half a second, judged by the last batch of that algorithm and group."""
    for instance, tasks in work:
        problem = pool.share(instance.packed())
        while tasks:
            use = tasks[0].setting.use
            seconds = seconds_per_run.get((instance.group, use), BATCH_SECONDS)
            size = min(BATCH_SECONDS / max(seconds, 1e-6), MAX_RUNS_IN_BATCH)
            batch = [tasks.popleft()]
            while tasks and len(batch) + 1 <= size and tasks[0].setting.use == use:
                batch.append(tasks.popleft())
            yield problem, batch, (instance.group, use)


@contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("Runs", total=total)
        yield lambda count: bar.advance(task, count)
