"""Doubts about the names in a table: one thing spelt in two ways, or letters decoded wrongly."""

import re
import unicodedata
from collections.abc import Callable, Collection
from decimal import Decimal

from ctlea.problems.formats.source import Source, excerpt

# Western text has accents here and there. Other scripts, taken for it, give runs of them, or
# signs in the middle of words.
_GARBLED = re.compile(r"[^\0-\x7f]{3}|[\x80-\x9f]|[^\W\d][\xa1-\xa9\xac\xaf\xb1\xb3\xb9-\xbf]\w")
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---")
"""The quotes and dashes that autocorrection puts in."""
_NUMERAL = re.compile(r"[+-]?\d{1,30}([.,]\d{0,30})?(e[+-]?\d{1,2})?", re.ASCII)


def loosely(name: str) -> str | Decimal:
    """What is left of a name when slips of typing, and a spreadsheet's changes, are set aside."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).translate(_TYPOGRAPHY)
    name = " ".join(name.casefold().split()).removesuffix(".")
    return Decimal(name.replace(",", ".")) if _NUMERAL.fullmatch(name) else name


def warn_of_doubts(source: Source, names: Collection[str], line_of: Callable[[str], int]) -> None:
    if source.guessed_encoding and (odd := next(filter(_GARBLED.search, names), None)):
        cause = f"the file is not in UTF-8, and as Western European text it has {excerpt(odd)}"
        source.warn(line_of(odd), f"{cause}; name its encoding, as in --encoding cp1251")
    spellings: dict[object, str] = {}
    for name in names:
        other = spellings.setdefault(loosely(name), name)
        if other != name and not (len(name) == 1 and name.swapcase() == other):
            cause = f"{excerpt(name)} and {excerpt(other)} are read as two names"
            source.warn(line_of(name), f"{cause}; if they are one, spell them alike")
            return
