"""How a problem's names and values are spelt in XCSP3, which allows few of either."""

import re
from collections.abc import Hashable
from itertools import count
from typing import Any

from ctlea.problems.domains import is_integer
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


class Spelling:
    """A name or value is kept where XCSP3 allows it. Otherwise "7" becomes x7, and so on."""

    def __init__(self, model: Model) -> None:
        taken = {*model.names, *model.arrays}
        self.ids: list[str] = []
        for x, name in enumerate(model.names):
            if _is_identifier(name) or (
                isinstance(name, str) and name.split("[")[0] in model.arrays
            ):
                self.ids.append(str(name))
                continue
            new = f"x{name}" if re.fullmatch("[0-9]+", str(name)) else f"v{x}"
            while new in taken:
                new += "_"
            taken.add(new)
            self.ids.append(new)
        domains = list(dict.fromkeys(model.domains))
        others = [v for d in domains if d.integers is None for v in d.values if not is_integer(v)]
        self.symbolic = bool(others) and all(
            _is_identifier(value) and value not in taken for d in domains for value in d.values
        )
        """Whether all values are symbols. XCSP3's constraints cannot mix those with integers."""
        used = {int(v) for d in domains if others for v in d.values if is_integer(v)}
        self._numbers: dict[Hashable, int] = dict(
            zip(dict.fromkeys(others), (n for n in count() if n not in used), strict=False)
        )

    def value(self, value: Any) -> int | str:
        if self.symbolic:
            return str(value)
        return int(value) if is_integer(value) else self._numbers[value]
