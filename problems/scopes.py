"""Reads the variables of a new constraint, and says what to write where they are no list."""

from collections.abc import Hashable
from typing import Any

from ctlea.problems.arguments import is_many
from ctlea.problems.constraints import Scope
from ctlea.problems.domains import in_stable_order
from ctlea.problems.errors import InputError
from ctlea.problems.model import Model


def scope_of(model: Model, variables: Any, ordered: bool = False) -> Scope:
    """The variables' indices. `ordered` says that their order has a meaning."""
    if isinstance(variables, set | frozenset) and ordered:
        raise InputError("these variables need an order: give a list, not a set")
    if not is_many(variables):
        raise InputError(_instead_of(variables, model))
    return tuple(map(model.position, in_stable_order(variables)))


def _instead_of(variables: Any, model: Model) -> str:
    """What to write, for someone with the habits of another library."""
    example = "as in add_constraint(['a', 'b'], lambda a, b: a < b)"
    if isinstance(variables, Hashable) and variables in model.positions:
        return f"give the variables as a list, such as [{variables!r}]"
    if callable(variables):
        return f"the list of variables comes first and the function second, {example}"
    if isinstance(variables, str) and set(variables) & set("<=>"):
        return f"a rule is not read from text; give the variables and a function, {example}"
    return f"give the variables as a list of their names, not {variables!r}"
