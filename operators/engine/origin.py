"""Which search an individual comes from, and so which values its indices stand for."""

from functools import cached_property
from typing import Any

import numpy as np

from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.domains import in_stable_order
from ctlea.problems.errors import InputError
from ctlea.problems.reach import without_addresses


class Origin:
    """A token of one search. A constraint that forbids a value shifts the indices of later ones,
    so an individual from another search is translated by its values.
    """

    def __init__(self, compiled: Compiled) -> None:
        self._compiled: Compiled | None = compiled
        self._names = compiled.model.names

    def __getstate__(self) -> dict[str, Any]:
        return {"_compiled": None, "values": self.values}

    @cached_property
    def values(self) -> list[tuple[str, ...]]:
        """For each of the user's variables, its values in order. They are text, so they pickle."""
        compiled, kinds = self._compiled, dict[int, tuple[str, ...]]()
        assert compiled is not None
        for x, kind in enumerate(compiled.narrowed.kinds):
            if kind not in kinds:
                indices = range(len(compiled.narrowed.kept[kind]))
                kinds[kind] = tuple(_text(compiled.value(x, index)) for index in indices)
        return [kinds[kind] for kind in compiled.narrowed.kinds]

    def translate(self, genes: list[int], source: object) -> list[int]:
        """The genes of an individual from `source`, as this search's indices of the same values."""
        if not isinstance(source, Origin) or source._compiled is self._compiled:
            return genes
        translated = list(genes)
        for x, (gene, old, new) in enumerate(zip(genes, source.values, self.values, strict=False)):
            if 0 <= gene < len(old) and new[gene : gene + 1] != (old[gene],):
                if old[gene] not in new:
                    raise InputError(
                        f"an individual from another toolbox gives {self._names[x]!r} the value "
                        f"{old[gene]}, which it cannot take here; list(individual) gives the bare "
                        "indices"
                    )
                translated[x] = new.index(old[gene])
        return translated


def _text(value: object) -> str:
    """The same in every process."""
    if isinstance(value, frozenset):
        value = list(in_stable_order(value))
    return without_addresses(value.item() if isinstance(value, np.generic) else value)
