"""Adds a global constraint of any kind to a model: a user's rule or kind, or one of ours."""

import copy
import inspect
import numbers
from dataclasses import Field, fields, is_dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.amounts import Amount, is_narrow, is_number
from ctlea.problems.arguments import is_many, native
from ctlea.problems.constraints import Scope
from ctlea.problems.domains import LARGEST_NUMBER, Domain, is_integer
from ctlea.problems.errors import InputError
from ctlea.problems.global_constraints import Global, SoftGlobal
from ctlea.problems.kinds.kind import Kind
from ctlea.problems.model import Model


def add_global(model: Model, constraint: Global, cost: Amount | None = None) -> None:
    """Add a global constraint, hard or with a cost for each unit of its violation.

    One on fewer than two variables becomes a table, which narrows a domain or costs nothing to keep
    up to date.
    """
    if len(set(constraint.scope)) < 2:
        scope, sizes = constraint.scope[:1], _tabulated(constraint, soft=cost is not None)
        if cost is None:
            model.add_table(constraint.name, scope, sizes == 0)
        else:
            model.add_cost_tables(constraint.name, [scope], sizes, unit=cost)
    elif cost is None:
        model.add(constraint)
    else:
        model.add_cost(SoftGlobal(constraint.name, constraint, cost))


def add_tried(
    model: Model,
    name: str,
    scope: Scope,
    tables: tuple[NDArray[Any], ...],
    kind: Kind,
    cost: Amount | None,
) -> None:
    """Add a global constraint after calling its function once, so that most mistakes show now."""
    constraint = Global(name, scope, tables, kind)
    if tables and all(map(len, tables)):
        constraint.violation(np.array([table[0] for table in tables]), soft=cost is not None)
    add_global(model, constraint, cost)


def _tabulated(constraint: Global, soft: bool) -> NDArray[np.int64]:
    if not constraint.scope:
        return np.array(constraint.violation(np.zeros(0, np.int64), soft), np.int64)
    if bounds := constraint.kind.total_bounds():  # a domain may have a million different totals
        totals, (least, most, skip) = sum(constraint.tables), bounds
        return np.asarray(np.maximum(np.maximum(least - totals, totals - most), totals == skip))
    rows, places = np.unique(np.stack(constraint.tables, axis=1), axis=0, return_inverse=True)
    sizes = [constraint.violation(row, soft) for row in rows]
    return np.array(sizes, np.int64)[places.ravel()]


def numbers_for(keys: Domain, has_key: bool) -> NDArray[Any]:
    """The keys as a rule gets them: int64, or float64 if any is not whole."""
    if keys.integers is not None:
        return keys.integers
    for key in keys.values:
        if not is_number(key):
            hint = "" if has_key else "; give key=, a function or a dict from values to numbers"
            what = "key" if has_key else "value"
            raise InputError(f"a rule works on numbers, but has the {what} {key!r}{hint}")
        if isinstance(key, numbers.Integral) and not is_integer(key):
            raise InputError(f"a rule's numbers must be at most {LARGEST_NUMBER:,}, not {key:,}")
    return np.array([float(native(key)) for key in keys.values])


def fixed_argument(model: Model, what: str, given: Any) -> Any:
    """A number, or a read-only copy of an array, in the few types that rules are compiled for."""
    if isinstance(given, Decimal | numbers.Rational) and not isinstance(given, numbers.Integral):
        return float(given)
    try:
        array = np.asarray(list(given) if isinstance(given, range) else given)
    except ValueError:
        raise InputError(f"{what} has rows of different lengths; pad them to one") from None
    if array.dtype.kind not in "biuf" or (array.dtype == np.uint64 and (array >> 63).any()):
        shown = f"a {type(given).__name__} of {array.dtype}" if array.ndim else repr(given)
        raise InputError(f"{what} must be a number or an array of numbers, not {shown}")
    if is_narrow(array):
        array = array.astype(str).astype(np.float64)
    elif array.dtype.kind in "iu" or (not array.size and not isinstance(given, np.ndarray)):
        array = array.astype(np.int64)
    return model.shared(array) if array.ndim else array.item()


def fixed_arguments(model: Model, args: Any) -> tuple[Any, ...]:
    """A rule's `args`. One number or one array may be given without a tuple around it."""
    is_one = not is_many(args) or not isinstance(args, tuple | list)
    listed = [args] if is_one else args
    return tuple(fixed_argument(model, f"args[{i}]", each) for i, each in enumerate(listed))


def fixed_kind(model: Model, kind: Any) -> Kind:
    """A copy of a kind that later changes to the user's object do not reach."""
    if not isinstance(kind, Kind):
        is_class = isinstance(kind, type) and issubclass(kind, Kind)
        hint = f"write {kind.__name__}(...)" if is_class else "add_rule takes a function"
        raise InputError(f"expected an instance of a Kind, not {kind!r}; {hint}")
    title = type(kind).__name__
    if not callable(getattr(kind, "violation", None)):
        raise InputError(f"{title} needs a static method violation(keys, *fields)")
    for method in (kind.violation, kind.change):
        if inspect.ismethod(method) and method.__self__ is kind:
            raise InputError(f"{title}.{method.__name__} must be a @staticmethod, without self")
    own = copy.copy(kind)
    passed = set(map(id, own.arguments()))
    declared: tuple[Field[Any], ...] = fields(own) if is_dataclass(own) else ()
    for field in declared:
        if id(given := getattr(own, field.name)) in passed:
            fixed = fixed_argument(model, f"{title}.{field.name}", given)
            object.__setattr__(own, field.name, fixed)
    return own
