"""An earlier assignment as the start of a search. The problem may have changed since."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.network import members
from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.model import Model
from ctlea.running.result import Result


def earlier_values(model: Model, initial: Any) -> dict[Hashable, Any]:
    """The values given to variables that the problem has. A name may be text, as JSON makes it."""
    given = initial.assignment if isinstance(initial, Result) else initial
    if not hasattr(given, "items") or hasattr(given, "columns"):
        raise InputError(f"initial must map variables to values, not be a {type(given).__name__}")
    pairs, positions = list(given.items()), model.positions
    as_text = {} if all(name in positions for name, _ in pairs) else {str(n): n for n in positions}
    earlier, unknown = {}, []
    for name, value in pairs:
        if name in positions or str(name) in as_text:
            own = name if name in positions else as_text[str(name)]
            domain = model.domains[positions[own]]
            earlier[own] = value if (at := domain.find_stored(value)) < 0 else domain.values[at]
        else:
            unknown.append(name)
    if unknown and not earlier:
        raise InputError(f"initial names no variable of this problem: it has {_some(unknown)}")
    if unknown:
        message = f"initial has names that are not variables, and are ignored: {_some(unknown)}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return earlier


def usable_values(model: Model, earlier: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    """Those that are in their variables' domains, as the domains have them."""
    usable, stale = {}, []
    for name, value in earlier.items():
        domain = model.domains[model.positions[name]]
        if (index := domain.find(value)) >= 0:
            usable[name] = domain.values[index]
        else:
            stale.append((name, value))
    if stale:
        message = f"initial has values outside their domains, which start open: {_some(stale)}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return usable


def label_of(compiled: Compiled, values: Mapping[Hashable, Any]) -> NDArray[np.int32]:
    """A value index for each variable of the network, with -1 for one that is left open."""
    model, narrowed, network = compiled.model, compiled.narrowed, compiled.network
    label = np.full(len(network.variables), -1, np.int32)
    for name, value in values.items():
        if (x := model.positions.get(name)) is not None:
            kept, index = narrowed.kept[narrowed.kinds[x]], model.domains[x].find(value)
            at = int(kept.searchsorted(index))
            label[x] = at if at < len(kept) and kept[at] == index else -1
    for x in range(compiled.visible, len(label)):  # a hidden variable takes a tuple that agrees
        hidden = network.variables[x]
        conflicts = np.zeros(hidden.words, np.int64)
        for arc in network.arcs[hidden.first_arc : hidden.end_arc]:
            if label[arc.neighbour] >= 0:
                conflicts |= network.tables[arc.table + label[arc.neighbour] * hidden.words :][
                    : hidden.words
                ]
        agreeing = members(~conflicts)
        label[x] = agreeing[0] if len(agreeing) and agreeing[0] < hidden.values else -1
    return label


def _some(items: list[Any]) -> str:
    more = f" and {len(items) - 3:,} more" if len(items) > 3 else ""
    return ", ".join(map(repr, items[:3])) + more
