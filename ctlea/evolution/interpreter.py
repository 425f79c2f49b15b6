"""The global random generators and the garbage collector, as the Python loop needs them."""

import gc
import random
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

import numpy as np

from ctlea.problems.seeds import derived_seed
from ctlea.running.watch import Watch

_OUTERMOST_LOCK = threading.Lock()
_GENERATORS = ContextVar("generators", default=_OUTERMOST_LOCK)
_OBJECTS_PER_MEMBER = 25
"""More than a parent, its child and their copies in passing hold between them."""


@contextmanager
def turn_with_generators() -> Iterator[None]:
    """Wait until no other loop is using the global random generators, and keep them meanwhile.

    A run that an operator starts must not wait for the loop that is waiting for it. So whatever
    runs inside this block, in the threads of a search too, takes turns by a new lock.
    """
    with _GENERATORS.get():
        token = _GENERATORS.set(threading.Lock())
        try:
            yield
        finally:
            _GENERATORS.reset(token)


@contextmanager
def seeded(seed: int, watch: Watch) -> Iterator[None]:
    """Seed the global generators that DEAP draws from, and restore them afterwards."""
    with ExitStack() as held:
        with watch.off_the_clock():
            held.enter_context(turn_with_generators())
        held.callback(random.setstate, random.getstate())
        held.callback(np.random.set_state, np.random.get_state())
        random.seed(seed)
        np.random.seed(derived_seed(seed) % 2**32)
        yield


@contextmanager
def fewer_collections(popsize: int) -> Iterator[None]:
    """Let the cycle collector wait for more objects than a generation makes and frees.

    Otherwise every child outlives the young collections, and full ones take half of the time.
    """
    young, *older = gc.get_threshold()
    if young:  # zero means that the user has turned collection off
        gc.set_threshold(max(young, min(_OBJECTS_PER_MEMBER * popsize, 2**31 - 1)), *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)
