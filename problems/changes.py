"""Keeps a new answer close to an earlier one, by a cost for each variable that changes."""

import copy
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ctlea.problems.amounts import amount
from ctlea.problems.arguments import mapping_of
from ctlea.problems.errors import InputError
from ctlea.problems.problem import Problem, model_of


def with_change_cost(problem: Problem, earlier: Mapping[Any, Any], cost: object) -> Problem:
    """A copy in which each variable of `earlier` costs `cost` more, under the name "change", if it
    has another value. It shares all tables with the original. Names that are no variables are free.
    """
    unit = amount("change_cost", cost)
    if unit < 0:
        raise InputError(f"change_cost must be at least 0, not {cost}")
    changed = copy.copy(problem)
    model = changed._model = model_of(problem).fork()
    groups = defaultdict(list)
    for name, value in mapping_of("the earlier assignment", earlier).items():
        if (x := model.positions.get(name)) is not None:
            groups[model.domains[x], model.domains[x].find(value)].append([x])
    for (domain, kept), scopes in groups.items():
        model.add_cost_tables("change", scopes, np.arange(len(domain)) != kept, unit=unit)
    if not groups:  # the answer has a cost all the same
        model.add_cost_tables("change", [()], np.zeros((), np.int64))
    return changed
