"""Limits on each unbroken stretch of some values, such as two to five working days in a row."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from ctlea.problems.kinds.clauses import Clauses
from ctlea.problems.kinds.kind import Keys, KeyTables, Kind


def misfit(start: int, end: int, count: int, shortest: int, longest: int) -> int:
    """By how much the stretch from `start` up to `end` is too long or too short.

    A stretch at either end may be shorter, since it may go on outside the sequence.
    """
    length = end - start
    is_inside = (length > 0) & (start > 0) & (end < count)
    return max(length - longest, (shortest - length) * is_inside, 0)


@dataclass(frozen=True)
class Runs(Kind):
    """Each stretch of the key 1 has from `shortest` to `longest` variables. Other keys are 0."""

    shortest: int
    longest: int

    @staticmethod
    def violation(keys: Keys, shortest: int, longest: int) -> int:
        total = start = 0
        for end in range(len(keys) + 1):
            if end == len(keys) or keys[end] == 0:
                total += misfit(start, end, len(keys), shortest, longest)
                start = end + 1
        return total

    @staticmethod
    def change(keys: Keys, place: int, old: int, state: Keys, shortest: int, longest: int) -> int:
        """The key has flipped, which joins the stretches on its two sides or parts them."""
        count, start, end = len(keys), place, place + 1
        while start > 0 and keys[start - 1]:
            start -= 1
        while end < count and keys[end]:
            end += 1
        joined = misfit(start, end, count, shortest, longest)
        parted = misfit(start, place, count, shortest, longest)
        parted += misfit(place + 1, end, count, shortest, longest)
        return parted - joined if old else joined - parted

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        return 0, len(tables) * max(self.shortest, 1)

    def locate(self, keys: Keys) -> Iterator[tuple[range, int]]:
        end = 0
        for key, stretch in groupby(keys.tolist()):
            start, end = end, end + len(list(stretch))
            if key and (size := misfit(start, end, len(keys), self.shortest, self.longest)):
                yield range(start, end), size

    def clauses(self, formula: Clauses) -> bool:
        ones = [formula.has(place, 1) for place in range(len(formula.keys))]
        # A stretch is too long by as many windows of one more than `longest` as fit in it.
        for start in range(len(ones) - self.longest):
            formula.penalise(ones[start : start + self.longest + 1])
        for length in range(1, min(self.shortest, len(ones))):
            size = max(self.shortest - length - max(length - self.longest, 0), 0)
            for start in range(1, len(ones) - length):
                end = start + length
                formula.penalise([-ones[start - 1], *ones[start:end], -ones[end]], size)
        return True
