"""A sequence that a finite automaton accepts. The automaton need not be deterministic."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.kinds.clauses import Clauses
from ctlea.problems.kinds.kind import Keys, KeyTables, Kind


@dataclass(frozen=True, eq=False)
class Regular(Kind):
    """The violation is the fewest keys that must change for the automaton to accept them."""

    transitions: NDArray[np.int64]
    """Rows of (state, key, next state). The automaton starts in the state 0."""
    is_final: NDArray[np.bool_]
    """One entry for each state."""

    @staticmethod
    def violation(keys: Keys, transitions: Keys, is_final: Keys) -> int:
        never = len(keys) + 1
        # Two rows take turns to hold the fewest changes with which each state is reached.
        changes = np.full((2, len(is_final)), never)
        changes[0, 0] = 0
        for place in range(len(keys)):
            now, then = place % 2, 1 - place % 2
            for state in range(len(is_final)):
                changes[then, state] = never
            for row in range(len(transitions)):
                size = changes[now, transitions[row, 0]] + (transitions[row, 1] != keys[place])
                changes[then, transitions[row, 2]] = min(changes[then, transitions[row, 2]], size)
        fewest = never
        for state in range(len(is_final)):
            if is_final[state]:
                fewest = min(fewest, changes[len(keys) % 2, state])
        return fewest

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        return 0, len(tables) + 1

    def clauses(self, formula: Clauses) -> bool:
        if not formula.is_hard:
            return False
        reached, rows = {0: formula.all_of([])}, self.transitions.tolist()
        for place, keys in enumerate(map(set, formula.keys)):
            ways = defaultdict(list)
            for state, key, following in rows:
                if state in reached and key in keys:
                    ways[following].append(
                        formula.all_of([reached[state], formula.has(place, key)])
                    )
            reached = {state: formula.any_of(own) for state, own in ways.items()}
        formula.penalise(-literal for state, literal in reached.items() if self.is_final[state])
        return True
