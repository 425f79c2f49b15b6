"""What the Python loop borrows from the interpreter, and gives back."""

import gc
import random
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from ctlea.problems.seeds import derived_seed
from ctlea.running.watch import Watch

_GLOBAL_RANDOM = threading.RLock()
_OBJECTS_PER_MEMBER = 25
"""More than a parent, its child and their copies in passing hold between them."""


@contextmanager
def seeded(seed: int, watch: Watch) -> Iterator[None]:
    """Seed the global generators that DEAP draws from. Loops in threads take turns with them."""
    with ExitStack() as held:
        with watch.off_the_clock():
            held.enter_context(_GLOBAL_RANDOM)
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
