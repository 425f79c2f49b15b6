"""All that we use from `numba.core`, which Numba may change in any release.

No other file imports from there. Without the essential names no kernel can be compiled, so the user
is told which Numba to install. Without the optional ones, compiling is only slower.
"""

from importlib import import_module
from typing import Any

import numba

from ctlea.problems.errors import UnsupportedError

_NEWEST_TESTED = (0, 68)
NUMBA_IS_TESTED = tuple(map(int, numba.__version__.split(".")[:2])) <= _NEWEST_TESTED


def optional(module: str, name: str) -> Any:
    """A name from a module of `numba.core`, or None if this Numba lacks it."""
    try:
        return getattr(import_module(f"numba.core.{module}"), name)
    except (ImportError, AttributeError):
        return None


def _essential(module: str, name: str) -> Any:
    if (found := optional(module, name)) is None:
        major, minor = _NEWEST_TESTED
        raise UnsupportedError(
            f"this release of ctlea cannot compile with Numba {numba.__version__}, which has no "
            f"numba.core.{module}.{name}; upgrade ctlea, or run: "
            f'pip install "numba<{major}.{minor + 1}"'
        )
    return found


AbstractTemplate = _essential("typing.templates", "AbstractTemplate")
AttributeTemplate = _essential("typing.templates", "AttributeTemplate")
infer_global = _essential("typing.templates", "infer_global")
builtin_registry = _essential("typing.templates", "builtin_registry")
NumbaError = _essential("errors", "NumbaError")
do_boundscheck = _essential("cgutils", "do_boundscheck")
for_range_slice = _essential("cgutils", "for_range_slice")
get_or_insert_function = _essential("cgutils", "get_or_insert_function")
unpack_tuple = _essential("cgutils", "unpack_tuple")
