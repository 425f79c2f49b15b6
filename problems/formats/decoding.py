"""Decodes bytes by their byte-order mark, as UTF-8, as XML declares, or else as Windows-1252."""

import codecs
import re
from collections.abc import Iterable

from ctlea.problems.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)""", re.IGNORECASE)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1250, 1251, *range(1253, 1259), 874, 932, 949, 950)),
    *("gbk", "cp437", "cp850", "cp852", "cp866"),
)
"""Those of Windows' programs, and then those of its console."""
_SAMPLE_NAMES = 100
"""This many names are enough to tell code pages apart."""
_WESTERN = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def decode(data: bytearray, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is not None and not marked and not data.startswith(codecs.BOM_UTF8):
        return _as_told(data, encoding), False
    if marked is None and data[0:4:2].count(0) + data[1:4:2].count(0) == 2 and len(data) > 4:
        marked = "utf-16-le" if data[0] else "utf-16-be"
    if marked:
        if len(data) % 2 and data[-1] in b"\0\x1a":
            del data[-1]
        try:
            return data.decode(marked), False
        except UnicodeError as error:
            raise InputError(f"the text is truncated or damaged ({error})") from None
    # UTF-8 comes first: text in another encoding is almost never valid UTF-8, and editors that
    # convert a file leave its declaration as it was.
    declared = _DECLARED.match(data)
    for candidate in ["utf-8", declared[1].decode()] if declared else ["utf-8"]:
        try:
            if "<".encode(candidate) == b"<":
                return data.decode(candidate), False
        except (UnicodeError, LookupError):
            continue
    return _western(data), True


def code_page_of(data: bytearray, names: Iterable[str]) -> str | None:
    """The code page in which the text has more of these names than it has as Western text."""
    sample = [name for name in names if not name.isascii()][:_SAMPLE_NAMES]
    found = {}
    for page in (None, *_CODE_PAGES):
        text, codec = (data.decode(page, "replace"), page) if page else (_western(data), "cp1252")
        # `solve` prints an escape for each letter that the code page lacks.
        found[page] = sum(n.encode(codec, "backslashreplace").decode(codec) in text for n in sample)
    return max(found, key=found.__getitem__)


def _as_told(data: bytearray, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except (LookupError, TypeError):
        raise InputError(f"unknown encoding {encoding!r}; try one such as cp1250") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not in the encoding {encoding}") from None


def _western(data: bytearray) -> str:
    """Code page 1252, or UTF-8 into which a few such bytes have been pasted."""
    valid = data.decode("utf-8", "ignore")
    accented = len(valid) - len(valid.encode("ascii", "ignore"))
    if accented >= len(data) - len(valid.encode()):
        strays = {0xDC00 + byte: letter for byte, letter in _WESTERN.items()}
        return data.decode("utf-8", "surrogateescape").translate(strays)
    return data.decode("latin-1").translate(_WESTERN)
