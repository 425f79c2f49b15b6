"""The operators in a pickle from release 1.0.0, as today's. Only such a pickle imports this.

It names each operator, and also holds a copy of its kernel, which Numba would compile on loading.
That copy is of no use, and its helpers are gone, so Numba is made to skip it.
"""

from collections.abc import Mapping
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from ctlea import operators
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.internals import optional
from ctlea.operators.engine.roles import callables
from ctlea.operators.engine.roles.binding import Bound
from ctlea.operators.engine.roles.kernels import Kernel

_IN_EVERY_KERNEL = b"ctlea.operators.state"
"""The module of their annotations, which no later release has."""
_numba_loads = optional("serialize", "loads")
_FIRST_READING = {"accept": "free", "remember": "lineage"}


def _find(_: str, name: str) -> Any:
    return getattr(operators, name)


def _bound(kernel: Kernel, context: Context, given: Mapping[str, Any]) -> Bound:
    options = {**_FIRST_READING, **given} if kernel is operators.move else given
    return callables.bind(kernel, kernel.role or "move", context, options)


def _loads(pickled: bytes) -> Any:
    if _IN_EVERY_KERNEL in pickled:
        return SimpleNamespace(_rebuild=lambda: None), {}
    return _numba_loads(pickled)


Creation = Crossover = Evaluation = Selection = Survival = Variation = _bound
UserKernel = Kernel
vars(import_module("ctlea.operators.lazy"))["Verification"] = _bound
vars(import_module("ctlea.operators.survival"))["_Generational"] = _bound
if _numba_loads:
    vars(import_module("numba.core.serialize"))["loads"] = _loads
