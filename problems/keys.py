"""`key=`: replaces each value by its key, before a constraint or a cost looks at it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.arguments import is_series, mapping_of, native, warn
from ctlea.problems.constraints import Scope
from ctlea.problems.domains import Domain
from ctlea.problems.errors import InputError
from ctlea.problems.model import Model

Key = Callable[[Any], Hashable] | Mapping[Any, Hashable]
"""The key of each value: a function of the value, or a dict."""

Codes = NDArray[np.intp]


class Keyed(NamedTuple):
    """The keys of the values of some variables."""

    keys: Domain
    """Each key once. Without `key=`, these are the values themselves."""
    codes: dict[Domain, Codes]
    """For each domain, the index in `keys` of the key of each value."""

    def own(self, domain: Domain) -> tuple[Domain, Codes]:
        """The keys that one domain has, and the index among these of the key of each value."""
        order, codes = renumbered(self.codes[domain], len(self.keys))
        return Domain(tuple([self.keys.values[code] for code in order])), codes

    def tables(self, model: Model, scope: Scope, numbers: NDArray[Any]) -> tuple[NDArray[Any], ...]:
        """For each variable, the number of each value, given the number of each key."""
        tables = {domain: model.shared(numbers[codes]) for domain, codes in self.codes.items()}
        return tuple([tables[model.domains[x]] for x in scope])


def keyed(model: Model, scope: Scope, key: Key | None) -> Keyed:
    """Ask for the key of each value once, and record in the model how that groups the values."""
    domains = tuple(dict.fromkeys([model.domains[x] for x in scope]))
    values, places = _union(domains)
    found = values if key is None else _keys_of(values, key)
    try:
        keys = Domain(tuple(dict.fromkeys(found)))
    except TypeError as error:
        raise InputError(f"a key must be hashable: {error}") from None
    if any(isinstance(each, float) and each != each for each in keys.values):
        raise InputError("a key cannot be NaN, which equals nothing; is a cell empty?")
    if key is not None and keys.values == (None,) and len(values) > 1:
        warn("key= gives None for every value; is a return missing?")
    all_codes = keys.indices(found)
    codes = {domain: all_codes[own] for domain, own in zip(domains, places, strict=True)}
    if key is not None:
        for domain, own in codes.items():
            model.add_partition(domain, renumbered(own, len(keys))[1])
    return Keyed(keys, codes)


def renumbered(codes: Codes, count: int) -> tuple[list[int], Codes]:
    """Codes below `count` in order of first appearance, and each code's place in that order."""
    order = list(dict.fromkeys(codes.tolist()))
    places = np.empty(count, np.intp)
    places[order] = np.arange(len(order))
    return order, places[codes]


@lru_cache(maxsize=16)
def _union(domains: tuple[Domain, ...]) -> tuple[Sequence[Any], list[Codes]]:
    """The values of all the domains, each once, and where each domain's values are among them.

    Many constraints in a row are often on the same variables, so the last few unions are kept.
    """
    if len(domains) == 1:
        return domains[0].values, [np.arange(len(domains[0]))]
    # The type is part of the value here, since a key such as str tells 1 from True.
    typed = [list(zip(each.values, map(type, each.values), strict=True)) for each in domains]
    union = Domain(tuple(dict.fromkeys(chain.from_iterable(typed))))
    return [value for value, _ in union.values], [union.indices(own) for own in typed]


def _keys_of(values: Sequence[Any], key: Key) -> list[Any]:
    if isinstance(key, Mapping) or is_series(key):
        key = mapping_of("key", key).__getitem__
    elif not callable(key):
        raise InputError(f"give key as a function of a value or as a dict, not {key!r}")
    found: list[Any] = []
    try:
        found.extend(map(key, values))
    except (LookupError, AttributeError, TypeError, ValueError, ArithmeticError) as error:
        cause = "" if isinstance(error, KeyError) else f" ({type(error).__name__}: {error})"
        raise InputError(f"key= has nothing for the value {values[len(found)]!r}{cause}") from error
    has_numpy = any(kind.__module__ == "numpy" for kind in set(map(type, found)))
    return [native(each) for each in found] if has_numpy else found
