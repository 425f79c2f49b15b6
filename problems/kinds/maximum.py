"""The greatest key of some variables. With the keys negated, it is their minimum."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

from ctlea.problems.kinds.clauses import Clauses
from ctlea.problems.kinds.kind import Keys, KeyTables, Kind, key_ranges
from ctlea.problems.kinds.sum import NO_TOTAL, excess


def greatest(keys: Keys, count: int) -> int:
    """The greatest of the first `count` keys."""
    top = keys[0]
    for place in range(1, count):
        top = max(top, keys[place])
    return int(top)


def offset(keys: Keys, count: int) -> int:
    """The key that follows the first `count`, or 0 if there is none."""
    return int(keys[count]) if count < len(keys) else 0


@dataclass(frozen=True)
class Maximum(Kind):
    """The greatest of the first `count` keys is from `least` to `most`, and is not `skip`.

    One more variable may follow, whose key is added to the greatest. So `max(x) == y` has the key
    -y for that variable, and the bounds 0 and 0.
    """

    count: int
    least: int
    most: int
    skip: int = NO_TOTAL

    is_sequence = False

    @staticmethod
    def violation(keys: Keys, count: int, least: int, most: int, skip: int) -> int:
        return excess(greatest(keys, count) + offset(keys, count), least, most, skip)

    def start(self, keys: Keys) -> list[int]:
        """The greatest key, and the violation."""
        return [greatest(keys, self.count), self.violation(keys, *self.arguments())]

    @staticmethod
    def change(
        keys: Keys, place: int, old: int, state: Keys, count: int, least: int, most: int, skip: int
    ) -> int:
        if place < count and keys[place] >= state[0]:
            state[0] = keys[place]
        elif place < count and old == state[0]:
            state[0] = greatest(keys, count)
        before, state[1] = state[1], excess(state[0] + offset(keys, count), least, most, skip)
        return int(state[1] - before)

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        ranges = key_ranges(tables)
        low, high = (
            max(ends[: self.count]) + sum(ends[self.count :]) for ends in zip(*ranges, strict=True)
        )
        worst = max(self.least - low, high - self.most, int(low <= self.skip <= high))
        return max(self.least - high, low - self.most, 0), worst

    def step(self, tables: KeyTables) -> int:
        return max(1, *(high - low for low, high in key_ranges(tables)))

    def clauses(self, formula: Clauses) -> bool:
        has_offset = self.count < len(formula.keys)
        if has_offset and not formula.is_hard:
            return False
        holders: dict[int, list[int]] = {}
        for place, keys in enumerate(formula.keys[: self.count]):
            for key in keys:
                holders.setdefault(key, []).append(formula.has(place, key))
        rising = sorted(holders)
        reaches = [formula.any_of([])]  # for each key, whether the greatest is at least that
        for key in reversed(rising):
            reaches.append(formula.any_of([reaches[-1], *holders[key]]))
        reaches.reverse()
        if has_offset:
            for key in formula.keys[self.count]:
                self._forbid(formula, rising, reaches, key)
        elif rising:
            self._charge(formula, rising, reaches)
        return True

    def _forbid(self, formula: Clauses, rising: list[int], reaches: list[int], key: int) -> None:
        """Where the last variable has this key, the greatest must make up the rest."""
        has = formula.has(self.count, key)
        formula.penalise([has, -reaches[bisect_left(rising, self.least - key)]])
        formula.penalise([has, reaches[bisect_right(rising, self.most - key)]])
        at, above = bisect_left(rising, self.skip - key), bisect_right(rising, self.skip - key)
        if at < above:
            formula.penalise([has, reaches[at], -reaches[above]])

    def _charge(self, formula: Clauses, rising: list[int], reaches: list[int]) -> None:
        """Each step past a bound is a penalty of its own, so that a proof can take them in turn."""
        over = [max(key - self.most, 0) for key in rising]
        under = [max(self.least - key, 0) for key in rising]
        formula.penalise([], over[0] + under[-1])
        for lower, upper in pairwise(range(len(rising))):
            formula.penalise([reaches[upper]], over[upper] - over[lower])
            formula.penalise([-reaches[upper]], under[lower] - under[upper])
        if self.skip in rising and self.least <= self.skip <= self.most:
            at = rising.index(self.skip)
            formula.penalise([reaches[at], -reaches[at + 1]])
