"""Sums and wide tables as releases 1.0 and 1.1 pickled them, before they were global constraints.

Those pickles name `constraints.Sum`, `constraints.Tuples` and `costs.SoftSum`. Both modules answer
with the classes here, and a model that is being unpickled then restates what it holds.
"""

from collections.abc import Sequence
from typing import Any

from ctlea.problems.domains import Domain
from ctlea.problems.global_constraints import SoftGlobal, sum_of, table_of


class _Stored:
    def __setstate__(self, fields: list[Any]) -> None:
        self.fields = fields


class Sum(_Stored):
    """The fields are name, scope, terms, least, most and skip."""


class Tuples(_Stored):
    """The fields are name, scope and rows."""


class SoftSum(_Stored):
    """The fields are name, sum and unit."""


def old_class(module: str, name: str) -> type:
    """For a module's `__getattr__`."""
    for stored in (Sum, Tuples, SoftSum):
        if stored.__name__ == name:
            return stored
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def restated(stated: Any, domains: Sequence[Domain]) -> Any:
    """Today's form of a constraint or a cost. `domains` are those of its model."""
    if isinstance(stated, Sum):
        return sum_of(*stated.fields)
    if isinstance(stated, Tuples):
        name, scope, rows = stated.fields
        return table_of(name, scope, rows, domains)
    if isinstance(stated, SoftSum):
        name, total, unit = stated.fields
        return SoftGlobal(name, restated(total, domains), unit)
    return stated
