"""A file as a stream of integers with a few words among them, as C++ streams read it."""

import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.errors import InputError
from ctlea.problems.formats.numbers import integers
from ctlea.problems.formats.source import excerpt

LARGEST = 2**62
"""Any larger number is read as this one."""
_TOKEN = re.compile(r"\S+")
_JOINED = re.compile(r"-(?<=[0-9]-)(?=[0-9])")
_UNUSUAL = re.compile(r"[^0-9 \t\n]\S*")
_INTEGER = re.compile(r"[+-]?[0-9]+")
_WORD = -LARGEST - 1
"""Words are kept among the numbers: the word at index k is stored as _WORD - k."""


class Tokens:
    """The tokens of a text, in order. All are parsed at once, since a file may hold millions."""

    def __init__(self, text: str, first_line: int) -> None:
        self._text, self._first_line = _JOINED.sub(" -", text), first_line
        self._words: list[str] = []
        self._word_ends: list[int] = []
        self._numbers = self._parse(self._text)
        self.place = 0
        """How many tokens have been taken."""

    def __len__(self) -> int:
        """How many tokens are left."""
        return len(self._numbers) - self.place

    def number(self, what: str, least: int = -LARGEST, most: int = LARGEST) -> int:
        self._need(1, what)
        value: int = self._numbers.item(self.place)
        self.place += 1
        if not least <= value <= most:
            raise self.unexpected(what, self.place - 1)
        return value

    def numbers(self, count: int, what: str) -> NDArray[np.int64]:
        """The next tokens. A word among them is a very negative number, left to the caller."""
        self._need(count, what)
        self.place += count
        return self._numbers[self.place - count : self.place]

    def word(self, what: str) -> str:
        self._need(1, what)
        if not self.at_word():
            raise self.unexpected(what, self.place)
        self.place += 1
        return self._words[_WORD - self._numbers.item(self.place - 1)]

    def at_word(self) -> bool:
        return len(self) > 0 and self._numbers.item(self.place) <= _WORD

    def after_word(self) -> int:
        """How many tokens follow on the line of the word that was just taken."""
        start = self._word_ends[_WORD - self._numbers.item(self.place - 1)]
        end = self._text.find("\n", start)
        return len(self._text[start : None if end < 0 else end].split())

    def line(self, place: int) -> int:
        """The line of a token, or of the last one. This is slow, and meant for messages."""
        found = self._find(min(place, len(self._numbers) - 1))
        return self._first_line + self._text.count("\n", 0, found.start() if found else 0)

    def unexpected(self, what: str, place: int) -> InputError:
        found = self._find(place)
        error = InputError(f"expected {what}, not {excerpt(found[0] if found else '')}")
        error.line = self.line(place)
        return error

    def _find(self, place: int) -> re.Match[str] | None:
        return next(islice(_TOKEN.finditer(self._text), max(place, 0), None), None)

    def _need(self, count: int, what: str) -> None:
        if count > len(self):
            error = InputError(f"the file ends where {what} should follow; is it cut short?")
            error.line = self.line(len(self._numbers))
            raise error

    def _parse(self, text: str) -> NDArray[np.int64]:
        parts, done = [], 0
        for found in _UNUSUAL.finditer(text):
            start = found.start()
            while start > done and text[start - 1].isdigit():
                start -= 1
            parts.append(text[done:start])
            parts.extend(f" {self._code(token)} " for token in text[start : found.end()].split())
            parts.append(" ")
            done = found.end()
            self._word_ends.extend([done] * (len(self._words) - len(self._word_ends)))
        # NumPy's parser stops at the largest int64, so longer numbers do not wrap around.
        return np.minimum(integers("".join([*parts, text[done:]])), LARGEST)

    def _code(self, token: str) -> int:
        if _INTEGER.fullmatch(token) and len(token) < 100:
            return max(-LARGEST, min(int(token), LARGEST))
        self._words.append(token)
        return _WORD - len(self._words) + 1
