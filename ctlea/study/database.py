"""A study's SQLite file.

`runs` only grows, and is keyed by what each run is. `cells` lists what the latest definition asks
for. So the runs of a changed instance or algorithm stay stored, but are never mixed in.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ctlea import __version__
from ctlea.problems.errors import InputError
from ctlea.study.rows import Cell, Outcome, RunRow, largest

FILE_NAME = "results.sqlite"
FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"ctle")
_SCHEMA = f"""
BEGIN;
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
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class Database:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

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
        query = "SELECT * FROM runs WHERE key = ? ORDER BY run, status != 'error'"
        stored = map(Outcome._make, self._connection.execute(query, [cell.key]))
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

    def add(self, outcomes: Iterable[Outcome]) -> None:
        with self._connection as transaction:
            transaction.executemany(_insertion("runs", Outcome), outcomes)


def _insertion(table: str, row: type[Cell | Outcome]) -> str:
    return f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(row._fields))})"


def joined(cell: Cell, outcome: Outcome) -> RunRow:
    return RunRow._make((*cell[:-2], *outcome[2:-1]))


@contextmanager
def reading(folder: Path) -> Iterator[Database]:
    if not (folder / FILE_NAME).is_file():
        raise InputError(f"{folder} holds no study: there is no {FILE_NAME}")
    with _connected(folder) as connection:
        connection.execute("BEGIN")  # one consistent view, even of a running study
        if _is_blank(connection, folder):
            raise InputError(f"{folder} holds no results yet")
        yield Database(connection)


@contextmanager
def writing(folder: Path) -> Iterator[Database]:
    """Only one process at a time. The lock is SQLite's own, so it ends with its process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    with _explained(folder), closing(sqlite3.connect(folder / ".lock", timeout=0.5)) as lock:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        with _connected(folder) as connection:
            if _is_blank(connection, folder):
                connection.executescript(_SCHEMA)
            yield Database(connection)


@contextmanager
def _connected(folder: Path) -> Iterator[sqlite3.Connection]:
    with _explained(folder), closing(sqlite3.connect(folder / FILE_NAME, timeout=60)) as connection:
        yield connection


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(f"another process is running a study in {folder}") from None
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise InputError(
                f"cannot write to {folder}: the disk is full or failing ({error}). "
                "What was stored is safe; make room and run the same command again"
            ) from None
        raise InputError(f"cannot use {folder / FILE_NAME}: {error}") from None


def _is_blank(connection: sqlite3.Connection, folder: Path) -> bool:
    """Whether the file is new. Refuses one that is not ours, or is from a later release."""
    queries = ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
    application, version, tables = (connection.execute(query).fetchone()[0] for query in queries)
    if version > FORMAT_VERSION and application == _APPLICATION_ID:
        raise InputError(
            f"{folder} is in the newer format {version}, and ctlea {__version__} reads format "
            f"{FORMAT_VERSION}; upgrade ctlea"
        )
    if tables and application != _APPLICATION_ID:
        raise InputError(f"{folder / FILE_NAME} is not a ctlea study")
    return not tables
