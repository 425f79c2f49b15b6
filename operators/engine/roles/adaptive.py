"""Adaptive operator selection: each generation, one of several operators fills a role.

An operator's gain is how much fitter its children are than their parents. Each operator gets a
share of the work in proportion to its recent gain for its work. The shares are kept by stride
scheduling: the operator whose turn is due first goes next, and its next turn is put off by its work
divided by its share. Nothing is random or timed, so both loops make the same choices.
"""

import copy
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.jit import inlined
from ctlea.problems.compilation.network import Records, record
from ctlea.problems.errors import InputError

RECORD = record(
    generations="i8", gain="f8", work="i8", recent_gain="f8", recent_work="f8", due="f8"
)
"""What is known of one operator."""
_KEPT_SHARE_OF_HISTORY = 0.8
"""After each use. An operator is judged by about its last five, since what works keeps changing."""
_EVEN_SHARE_OF_WORK = 0.1
"""This much is divided evenly, so that an operator that gained nothing early on is tried again."""


class Use(NamedTuple):
    """What one operator did in a run."""

    name: str
    generations: int
    gain: float
    work: int


class Adaptive:
    """What `adaptive` gives. Registering it makes a copy with the operators bound to a toolbox."""

    __name__ = "adaptive"

    def __init__(self, operators: tuple[Callable[..., Any], ...]) -> None:
        self.operators = operators
        self._context: Context | None = None
        self._key = object()
        self._latest = [np.zeros(len(operators), RECORD)]
        """The records of the latest run. The copies share this list."""

    def __repr__(self) -> str:
        return f"adaptive([{', '.join(map(_name_of, self.operators))}])"

    def bound(self, context: Context, bind: Callable[[Any], Any]) -> "Adaptive":
        twin = copy.copy(self)
        twin.operators = tuple(map(bind, self.operators))
        twin._context, twin._key = context, object()
        return twin

    @property
    def records(self) -> Records:
        """A record for each operator, which lasts for one run."""
        if self._context is None:
            raise InputError("register adaptive in a toolbox from make_toolbox, and call it there")
        if self._key not in self._context.states:
            self._latest[0] = np.zeros(len(self.operators), RECORD)
            self._context.states[self._key] = self._latest[0]
        records: Records = self._context.states[self._key]
        return records

    def __call__(self, *individuals: Any) -> Any:
        """Outside `evolve` nothing tells it the gains, so the operators take turns."""
        operator = self.operators[next_due(self.records)]
        credit(self.records, 0.0, 1)
        return operator(*individuals)

    def report(self) -> list[Use]:
        """For each operator, how often the latest run chose it, and what it gained for its work."""
        totals = self._latest[0][["generations", "gain", "work"]].tolist()
        return [Use(_name_of(op), *row) for op, row in zip(self.operators, totals, strict=True)]


def adaptive(operators: Iterable[Callable[..., Any]]) -> Adaptive:
    """One operator for `mate`, `move` or `improve` that chooses among several, each generation.

    It favours those that have lately gained the most fitness for their work. `functools.partial`
    gives one its options. If all are kernels, the toolbox keeps the compiled loop. After a run,
    `report()` says what it chose.
    """
    listed = tuple(operators) if isinstance(operators, Iterable) else ()
    if not listed or not all(map(callable, listed)):
        raise InputError(f"adaptive needs a list of operators, not {operators!r}")
    if any(isinstance(each, Adaptive) for each in listed):
        raise InputError("adaptive cannot choose another adaptive; put all operators in one list")
    return Adaptive(listed)


def _name_of(operator: Any) -> str:
    options = dict(getattr(operator, "given", {}))
    while isinstance(operator, partial):
        operator, options = operator.func, operator.keywords | options
    name = str(getattr(getattr(operator, "kernel", operator), "__name__", type(operator).__name__))
    listed = ", ".join(f"{key}={getattr(v, '__name__', v)}" for key, v in options.items())
    return f"{name}({listed})" if options else name


@inlined
def next_due(records: Records) -> int:
    """The operator for this generation. It stays the same until `credit` is called."""
    first = 0
    for other in range(1, len(records)):
        if records[other]["due"] < records[first]["due"]:
            first = other
    return first


@inlined
def gain_of(parent: float, child: float) -> float:
    """From their fitness. A worse child counts as no gain, since selection will drop it."""
    return parent - child if -np.inf < child < parent < np.inf else 0.0


@inlined
def credit(records: Records, gain: float, work: int) -> None:
    """Give a generation's gain and work to the operator that was due."""
    own = records[next_due(records)]
    own["generations"] += 1
    own["gain"] += gain
    own["work"] += work
    own["recent_gain"] = _KEPT_SHARE_OF_HISTORY * own["recent_gain"] + gain
    own["recent_work"] = _KEPT_SHARE_OF_HISTORY * own["recent_work"] + max(work, 1)
    total_rate = 0.0
    for each in range(len(records)):
        total_rate += records[each]["recent_gain"] / max(records[each]["recent_work"], 1.0)
    share = even = 1 / len(records)
    if total_rate > 0:
        earned = own["recent_gain"] / own["recent_work"] / total_rate
        share = _EVEN_SHARE_OF_WORK * even + (1 - _EVEN_SHARE_OF_WORK) * earned
    own["due"] += max(work, 1) / share
