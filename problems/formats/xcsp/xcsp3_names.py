"""How a problem's names and values are spelt in XCSP3, which allows few of either."""

import re
import warnings
from collections.abc import Hashable
from itertools import count, islice
from typing import Any

from ctlea.problems.constraints import Distances
from ctlea.problems.domains import Domain, is_integer
from ctlea.problems.errors import InputWarning
from ctlea.problems.global_constraints import Global
from ctlea.problems.model import Model

_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_RESERVED = re.compile(
    "neg|abs|add|sub|mul|div|mod|sqr|pow|min|max|dist|lt|le|ge|gt|ne|eq|set|in|notin|not|and|or|xor"
    "|iff|imp|if|card|union|inter|diff|sdiff|hull|djoint|subset|subseq|supseq|supset|convex|PI|E"
    "|fdiv|fmod|sqrt|nroot|exp|ln|log|sin|cos|tan|asin|acos|atan|sinh|cosh|tanh|others"
)


def _is_identifier(name: object) -> bool:
    return (
        isinstance(name, str)
        and bool(_IDENTIFIER.fullmatch(name))
        and not _RESERVED.fullmatch(name)
    )


def variable_ids(model: Model) -> list[str]:
    """A name is kept where XCSP3 allows it. Otherwise "7" becomes x7, and the rest v0, v1...

    A name that is also a value gets an underscore, since a reader could not tell the two apart.
    """
    symbols = _symbols(model)
    taken, ids = {*model.names, *model.arrays, *symbols}, []
    for x, name in enumerate(model.names):
        in_array = isinstance(name, str) and name.split("[")[0] in model.arrays
        if in_array or (_is_identifier(name) and name not in symbols):
            ids.append(str(name))
            continue
        new = f"x{name}" if re.fullmatch("[0-9]+", str(name)) else f"v{x}"
        new = str(name) if _is_identifier(name) else new
        while new in taken:
            new += "_"
        taken.add(new)
        ids.append(new)
    return ids


def _symbols(model: Model) -> set[str]:
    domains = (domain for domain in set(model.domains) if domain.integers is None)
    return {value for domain in domains for value in domain.values if isinstance(value, str)}


def written_values(model: Model) -> dict[Domain, list[Any]]:
    """Each domain as integers or as symbols. Values that can be neither are numbered."""
    domains = list(dict.fromkeys(model.domains))
    symbolic = {domain for domain in domains if domain.integers is None}
    values = [value for domain in domains if symbolic for value in domain.values]
    spellable = all(
        isinstance(value, str) and _IDENTIFIER.fullmatch(value)
        for domain in symbolic
        for value in domain.values
    )
    numbers: dict[Hashable, int] = {}
    if symbolic and (not spellable or _mixes(model, symbolic)):
        used = {int(value) for value in values if is_integer(value)}
        others = dict.fromkeys(value for value in values if not is_integer(value))
        numbers = dict(zip(others, (n for n in count() if n not in used), strict=False))
        first = ", ".join(f"{value!r} as {n}" for value, n in islice(numbers.items(), 5))
        warnings.warn(f"XCSP3 needs these values numbered: {first}", InputWarning, stacklevel=4)
    if any(d.integers is not None and abs(d.integers).max(initial=0) >= 2**31 for d in domains):
        warnings.warn("other XCSP3 tools read no value beyond 32 bits", InputWarning, stacklevel=4)
    return {
        domain: [int(v) if is_integer(v) else numbers.get(v, v) for v in domain.values]
        for domain in domains
    }


def _mixes(model: Model, symbolic: set[Domain]) -> bool:
    """XCSP3's checker takes no constraint on both symbols and integers, and no sum on symbols."""
    sums = (c for c in model.constraints if isinstance(c, Global) and c.kind.tuples() is None)
    if any(model.domains[x] in symbolic for each in sums for x in each.scope):
        return True
    scopes = (
        scope
        for each in model.constraints
        for scope in (each.pairs.tolist() if isinstance(each, Distances) else [each.scope])
    )
    return any(len({model.domains[x] in symbolic for x in scope}) > 1 for scope in scopes)
