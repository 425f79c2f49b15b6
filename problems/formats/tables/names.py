"""What is in a table's cells: marks, placeholders, and names that are misspelt or garbled."""

import re
import unicodedata
from collections.abc import Callable, Collection
from decimal import Decimal
from functools import lru_cache

from ctlea.problems.formats.source import Source, excerpt

# Western text has accents here and there. Other scripts, taken for it, give runs of them, or
# signs in the middle of words.
_GARBLED = re.compile(r"[^\0-\x7f]{3}|[\x80-\x9f]|[^\W\d][\xa1-\xa9\xac\xaf\xb1\xb3\xb9-\xbf]\w")
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---")
"""The quotes and dashes that autocorrection puts in."""
_NUMERAL = re.compile(r"[+-]?\d{1,30}([.,]\d{0,30})?(e[+-]?\d{1,2})?", re.ASCII)
_NOTHING = re.compile(r"[-\u2010-\u2015\u2212_.?/ ]*|#?n/a|n\.a\.?|\(?(null|blank|empty)\)?|\\n")
_NO_EXAM = {"na", "none", "nil", "nan", "<na>", "tba", "tbc", "tbd"}
"""A person can have some of these as a name."""
_YES = {
    "x",
    "y",
    "yes",
    "true",
    "ja",
    "oui",
    "si",
    "sí",
    "enrolled",
    "registered",
    *"*•●\u00d7√✓✔☑✅",
}
_NO = {"n", "no", "false", "nein", "non", *"☐✗✘❌"}
_FORMULA_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!)")


def is_placeholder(cell: str, of_person: bool = False) -> bool:
    """Whether the cell stands for an empty one, as '-' and 'N/A' do."""
    cell = cell.casefold()
    return _NOTHING.fullmatch(cell) is not None or (not of_person and cell in _NO_EXAM)


@lru_cache(1024)
def is_ticked(cell: str) -> bool | None:
    """Whether a mark means yes. None if the cell is no mark."""
    mark = loosely(cell.removesuffix("\ufe0f"))  # a tick may be followed by an emoji's selector
    if mark == 1 or mark in _YES:
        return True
    return False if mark == 0 or mark in _NO or is_placeholder(cell) else None


def loosely(name: str) -> str | Decimal:
    """What is left of a name when slips of typing, and a spreadsheet's changes, are set aside."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).translate(_TYPOGRAPHY)
    name = " ".join(name.casefold().split()).removesuffix(".")
    return Decimal(name.replace(",", ".")) if _NUMERAL.fullmatch(name) else name


def warn_of_doubts(source: Source, names: Collection[str], line_of: Callable[[str], int]) -> None:
    if failed := next(filter(_FORMULA_ERROR.fullmatch, names), None):
        cause = f"{failed} is a formula that failed or was never calculated, and not a name"
        raise source.error(line_of(failed), f"{cause}; open the sheet, mend it and save it")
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
