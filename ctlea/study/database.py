"""A study's SQLite file.

The table `runs` only grows. Each row's key is a hash of the instance, the algorithm and all else
that decides the run. The table `cells` lists the keys that the study's latest definition asks for.
So the runs of a changed instance or algorithm stay stored, but are never mixed with the new ones.
"""

import json
import sqlite3
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ctlea import __version__
from ctlea.problems.errors import InputError, InputWarning
from ctlea.study.rows import Cell, Outcome, largest
from ctlea.study.waiting import Waiting

FILE_NAME = "results.sqlite"
FORMAT_VERSION = 3
_APPLICATION_ID = int.from_bytes(b"ctle")
LOCK_TIMEOUT_SECONDS = 5.0
"""How long to wait for another program to finish reading the file."""
_UPGRADES = (
    f"""
CREATE TABLE definitions (id INTEGER PRIMARY KEY, definition TEXT NOT NULL, version TEXT NOT NULL);
CREATE TABLE cells (
    "group" TEXT, instance TEXT, instance_hash TEXT, algorithm TEXT, variant TEXT, options TEXT,
    budgets TEXT, key TEXT
);
CREATE TABLE runs (
    key TEXT, budget INTEGER, run INTEGER, seed INTEGER, status TEXT, stopped_by TEXT,
    conflict_checks INTEGER, least_budget INTEGER, generations INTEGER, steps INTEGER,
    violations INTEGER, seconds REAL, error TEXT, version TEXT, trace TEXT,
    PRIMARY KEY (key, budget, run)
) WITHOUT ROWID;
PRAGMA application_id = {_APPLICATION_ID};
""",
    """
ALTER TABLE cells ADD COLUMN has_costs INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cells ADD COLUMN best_known TEXT;
ALTER TABLE runs ADD COLUMN cost TEXT;
ALTER TABLE runs ADD COLUMN optimal INTEGER;
ALTER TABLE runs ADD COLUMN cost_trace TEXT;
""",
    "ALTER TABLE cells ADD COLUMN target TEXT;",
)
"""Entry n takes a file from format n to n + 1, and a new file has format 0. Only writers do so."""


class Database:
    def __init__(self, connection: sqlite3.Connection, waiting: Waiting) -> None:
        self._connection, self._waiting = connection, waiting

    def definition(self) -> dict[str, Any] | None:
        query = "SELECT definition FROM definitions ORDER BY id DESC LIMIT 1"
        row = self._connection.execute(query).fetchone()
        return json.loads(row[0]) if row else None

    def cells(self) -> list[Cell]:
        return [
            Cell(*row) for row in self._connection.execute("SELECT * FROM cells ORDER BY rowid")
        ]

    def outcomes(self, cell: Cell) -> list[Outcome]:
        """For each run, in order, the stored outcome that serves the cell's budget."""
        rows = self._connection.execute("SELECT * FROM runs WHERE key = ?", [cell.key])
        every = [*(Outcome(*row) for row in rows), *self._waiting.of(cell.key)]
        latest = {(each.budget, each.run): each for each in every}.values()
        stored = sorted(latest, key=lambda each: (each.run, each.status != "error", each.budget))
        budget = largest(json.loads(cell.budgets))
        return list({each.run: each for each in stored if each.serves(budget)}.values())

    def define(self, definition: dict[str, Any], cells: Sequence[Cell]) -> None:
        with self._connection as transaction:
            if definition != self.definition():
                row = (json.dumps(definition), __version__)
                transaction.execute("INSERT INTO definitions VALUES (NULL, ?, ?)", row)
            if cells != self.cells():
                transaction.execute("DELETE FROM cells")
                transaction.executemany(_insertion("cells", Cell), cells)

    def add(self, outcomes: Sequence[Outcome]) -> None:
        """Store the outcomes. While a reader keeps the file locked, they wait beside it."""
        _wait_for(self._connection, 0 if self._waiting else LOCK_TIMEOUT_SECONDS)
        try:
            with self._connection as transaction:
                transaction.execute("BEGIN EXCLUSIVE")
                transaction.executemany(_insertion("runs", Outcome), [*self._waiting, *outcomes])
        except sqlite3.Error as error:
            if _code(error) != sqlite3.SQLITE_BUSY:
                raise
            self._waiting.add(outcomes)
        else:
            self._waiting.clear()
        finally:
            _wait_for(self._connection, LOCK_TIMEOUT_SECONDS)


def _insertion(table: str, row: type[Cell | Outcome]) -> str:
    return f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(row._fields))})"


def _wait_for(connection: sqlite3.Connection, seconds: float) -> None:
    connection.execute(f"PRAGMA busy_timeout = {round(1000 * seconds)}")


@contextmanager
def reading(folder: Path) -> Iterator[Database]:
    if not (folder / FILE_NAME).is_file():
        raise InputError(f"{folder} holds no study: there is no {FILE_NAME}")
    waiting = Waiting(folder)  # read first, so that no run is missed as it moves to the database
    with _connected(folder) as connection:
        connection.execute("BEGIN")  # one consistent view, even of a running study
        if not _format(connection, folder):
            raise InputError(f"{folder} holds no results yet")
        yield Database(connection, waiting)


@contextmanager
def writing(folder: Path) -> Iterator[Database]:
    """Open a study for one process at a time. The lock is SQLite's, so a crash releases it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    busy = f"another process is running a study in {folder}"
    with (
        _as_input_errors(folder, busy),
        closing(sqlite3.connect(folder / ".lock", timeout=0.5)) as lock,
    ):
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        with _connected(folder) as connection:
            if steps := "".join(_UPGRADES[_format(connection, folder) :]):
                stamp = f"PRAGMA user_version = {FORMAT_VERSION}"
                connection.executescript(f"BEGIN; {steps} {stamp}; COMMIT")
            waiting = Waiting(folder)
            database = Database(connection, waiting)
            if waiting:
                database.add([])
            yield database
            if waiting:
                message = (
                    f"{_held_by_another(folder)}. The newest runs are safe in {waiting.path.name} "
                    "and count in the results; the same command moves them in"
                )
                warnings.warn(message, InputWarning, stacklevel=4)


def _held_by_another(folder: Path) -> str:
    return (
        f"another program keeps {folder / FILE_NAME} locked, as an unfinished SELECT or an open "
        "transaction in a notebook or a database viewer does; close it there"
    )


@contextmanager
def _connected(folder: Path) -> Iterator[sqlite3.Connection]:
    with (
        _as_input_errors(folder, _held_by_another(folder)),
        closing(sqlite3.connect(folder / FILE_NAME, timeout=LOCK_TIMEOUT_SECONDS)) as connection,
    ):
        yield connection


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def _as_input_errors(folder: Path, busy: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if _code(error) == sqlite3.SQLITE_BUSY:
            raise InputError(busy) from None
        if _code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise InputError(
                f"cannot write to {folder}: the disk is full or failing ({error}). "
                "What was stored is safe; make room and run the same command again"
            ) from None
        raise InputError(f"cannot use {folder / FILE_NAME}: {error}") from None


def _format(connection: sqlite3.Connection, folder: Path) -> int:
    """The file's format version, or 0 if it is new. Refuses a foreign file, or a newer format."""
    queries = ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
    application, version, tables = (connection.execute(query).fetchone()[0] for query in queries)
    if version > FORMAT_VERSION and application == _APPLICATION_ID:
        raise InputError(
            f"{folder} is in the newer format {version}, and ctlea {__version__} reads format "
            f"{FORMAT_VERSION}; upgrade ctlea"
        )
    if tables and application != _APPLICATION_ID:
        raise InputError(f"{folder / FILE_NAME} is not a ctlea study")
    return int(version) if tables else 0
