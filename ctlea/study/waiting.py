"""Runs that could not be stored yet, because another program was reading the study's database.

They wait in a file beside it, one row of `runs` to a line of JSON.
"""

import json
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

from ctlea.problems.errors import InputError
from ctlea.study.rows import Outcome


class Waiting:
    def __init__(self, folder: Path) -> None:
        self.path = folder / "waiting.jsonl"
        self._by_key: dict[str, list[Outcome]] = defaultdict(list)
        try:
            lines = self.path.read_bytes().splitlines()
        except FileNotFoundError:
            lines = []
        for line in lines:
            with suppress(ValueError, TypeError):  # a kill cut it short, so its run is made again
                outcome = Outcome(*json.loads(line))
                self._by_key[outcome.key].append(outcome)

    def __bool__(self) -> bool:
        return bool(self._by_key)

    def __iter__(self) -> Iterator[Outcome]:
        return chain.from_iterable(self._by_key.values())

    def of(self, key: str) -> list[Outcome]:
        return self._by_key.get(key, [])

    def add(self, outcomes: Sequence[Outcome]) -> None:
        try:
            with self.path.open("a") as stream:
                stream.writelines(f"\n{json.dumps(outcome)}" for outcome in outcomes)
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        for outcome in outcomes:
            self._by_key[outcome.key].append(outcome)

    def clear(self) -> None:
        self.path.unlink(missing_ok=True)
        self._by_key.clear()
