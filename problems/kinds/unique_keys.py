"""All-different, by counting how often each key is taken instead of comparing every pair."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ctlea.problems.kinds.clauses import Clauses
from ctlea.problems.kinds.kind import Keys, KeyTables, Kind


@dataclass(frozen=True)
class UniqueKeys(Kind):
    """The violation is the number of pairs of variables with the same key."""

    width: int
    """The keys run from 0 to one less than this."""

    is_sequence = False

    @staticmethod
    def violation(keys: Keys, width: int) -> int:
        counts, pairs = np.zeros(width, np.int64), 0
        for key in keys:
            pairs += counts[key]
            counts[key] += 1
        return pairs

    def start(self, keys: Keys) -> Keys:
        return np.bincount(keys, minlength=self.width)

    @staticmethod
    def change(keys: Keys, place: int, old: int, counts: Keys, width: int) -> int:
        counts[old] -= 1
        added = counts[keys[place]] - counts[old]
        counts[keys[place]] += 1
        return int(added)

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        return 0, len(tables) * (len(tables) - 1) // 2

    def exclusive_keys(self, tables: KeyTables) -> range:
        return range(self.width)

    def locate(self, keys: Keys) -> Iterator[tuple[tuple[int, int], int]]:
        holders = defaultdict(list)
        for place, key in enumerate(keys.tolist()):
            holders[key].append(place)
        for places in holders.values():
            for pair in combinations(places, 2):
                yield pair, 1

    def clauses(self, formula: Clauses) -> bool:
        count, holders = len(formula.keys), formula.holders()
        if not formula.is_hard:
            for x, y in combinations(range(count), 2):
                both = ([formula.has(x, key), formula.has(y, key)] for key in formula.keys[x])
                formula.penalise([formula.any_of(map(formula.all_of, both))])
        elif len(holders) < count:  # Clause learning is slow to find a pigeonhole for itself.
            formula.penalise([])
        else:
            for literals in holders.values():
                formula.penalise_count(literals, int(len(holders) == count), 1)
        return True
