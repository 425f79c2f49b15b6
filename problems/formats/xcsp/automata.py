"""XCSP3's <regular>: the values of a list are a word that an automaton accepts."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.errors import InputError
from ctlea.problems.formats.numbers import integer, looks_like_integer
from ctlea.problems.formats.source import excerpt
from ctlea.problems.formats.xcsp.values import SYMBOL
from ctlea.problems.kinds.regular import Regular

_TRANSITION = re.compile(r"\(\s*([^\s(),]+)\s*,\s*([^\s(),]+)\s*,\s*([^\s(),]+)\s*\)\s*")


def parse_automaton(
    transitions: str, start: str, final: str, code: Callable[[str], int]
) -> Regular:
    """From the texts of the three elements. `code` numbers symbolic values."""
    if rest := _TRANSITION.sub("", transitions):
        raise InputError(f"expected transitions such as (a,0,b), not {excerpt(rest)}")
    if len(start.split()) != 1:
        raise InputError(f"expected one state in <start>, not {excerpt(start)}")
    states, rows = {start: 0}, []
    for state, value, following in _TRANSITION.findall(transitions):
        is_symbol = not looks_like_integer(value) and SYMBOL.fullmatch(value)
        key = code(value) if is_symbol else integer(value, "a value in a transition")
        first = states.setdefault(state, len(states))
        rows.append((first, key, states.setdefault(following, len(states))))
    finals = set(final.split())
    is_final = np.array([state in finals for state in states])
    return Regular(np.array(rows, np.int64).reshape(-1, 3), is_final)


def accepted(automaton: Regular, axes: Sequence[NDArray[np.int64]]) -> NDArray[Any]:
    """For each combination of the values on these axes, whether the automaton accepts it."""
    reached = np.arange(len(automaton.is_final)) == 0  # the first axis is for the states
    for values in axes:
        following = np.zeros((*reached.shape, len(values)), np.bool_)
        for state, key, target in automaton.transitions.tolist():
            following[target] |= reached[state][..., None] & (values == key)
        reached = following
    return np.asarray(reached[automaton.is_final].any(axis=0))
