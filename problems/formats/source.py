"""The one place that turns a file into text: it decompresses, decodes and ends lines with \\n."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.limits import Limits

PathLike = str | os.PathLike[str]

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x5d\x00\x00": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)""", re.IGNORECASE)
_CHUNK = 2**22


@dataclass(frozen=True)
class Source:
    """A file's text, and the means to say where in it something is wrong."""

    name: str
    text: str
    limits: Limits

    def error(self, line: int, cause: str, kind: type[InputError] = InputError) -> InputError:
        error = kind(f"{self.name}, line {line}: {cause}")
        error.located = True
        return error

    def warn(self, line: int, cause: str) -> None:
        warnings.warn(f"{self.name}, line {line}: {cause}", InputWarning, stacklevel=2)

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Give this place to any input error that has none."""
        try:
            yield
        except InputError as error:
            if error.located:
                raise
            raise self.error(error.line or line, str(error), type(error)) from None

    def line_of(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1


def excerpt(text: str) -> str:
    """A short quotation from a file."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def read_source(path: PathLike, limits: Limits) -> Source:
    """Read a file, or standard input if `path` is "-"."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {path!r}")
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        if path == "-":
            data = _read(sys.stdin.buffer, limits)
        else:
            with Path(path).open("rb") as stream:
                data = _read(stream, limits)
        opener = next((f for magic, f in _COMPRESSIONS.items() if data.startswith(magic)), None)
        if opener:
            data = _decompress(opener(io.BytesIO(data)), limits)
        text = _decode(data)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or error}") from None
    del data
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.search("[\0\x1a]", text[-8:]):
        text = text.rstrip("\0\x1a\n") + "\n" * ("\n" in text[len(text.rstrip("\0\x1a\n")) :])
    source = Source(name, text.lstrip("\ufeff").replace("\xa0", " "), limits)
    if "\0" in text:
        raise source.error(source.line_of(text.index("\0")), "a NUL byte: this is not a text file")
    if not text or text.isspace():
        raise source.error(1, "the file is empty")
    return source


def _read(stream: IO[bytes], limits: Limits) -> bytearray:
    data = bytearray()
    while chunk := stream.read(_CHUNK):
        data += chunk
        limits.check("file_size", len(data), "the size of the text so far")
    return data


def _decompress(stream: IO[bytes], limits: Limits) -> bytearray:
    try:
        return _read(stream, limits)
    except (EOFError, OSError, lzma.LZMAError, zlib.error, MemoryError) as error:
        raise InputError(f"the compressed data is truncated or damaged ({error})") from None


def _decode(data: bytearray) -> str:
    if data.startswith(b"PK\x03\x04"):
        raise InputError("this is a zip archive; unpack it first")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[0:4:2].count(0) + data[1:4:2].count(0) == 2 and len(data) > 4:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding:
        if len(data) % 2 and data[-1] in b"\0\x1a":
            del data[-1]
        try:
            return data.decode(encoding)
        except UnicodeError as error:
            raise InputError(f"the text is truncated or damaged ({error})") from None
    # UTF-8 comes first: text in another encoding is almost never valid UTF-8, and editors that
    # convert a file leave its declaration as it was.
    declared = _DECLARED.match(data)
    for candidate in ("utf-8", declared[1].decode() if declared else "cp1252"):
        try:
            if "<".encode(candidate) == b"<":
                return data.decode(candidate)
        except (UnicodeError, LookupError):
            continue
    return data.decode("latin-1")
