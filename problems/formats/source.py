"""The one place that turns a file into text: it decompresses, decodes and ends lines with \\n."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.formats.decoding import decode
from ctlea.problems.formats.foreign import refuse_binary
from ctlea.problems.limits import Limits

PathLike = str | os.PathLike[str]

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x5d\x00\x00": lzma.open,
}
_COMPRESSED = (".gz", ".bz2", ".xz", ".lzma")
_FENCED = re.compile(r"(\s*)```[\w+-]*[ \t]*(\n.*\n)```\s*", re.DOTALL)
_CHUNK_BYTES = 2**22
"""The size limit is checked after each chunk, so that an endless stream is refused early."""


@dataclass(frozen=True)
class Source:
    """A file's text, and the means to say where in it something is wrong."""

    name: str
    text: str
    limits: Limits
    guessed_encoding: bool = False
    """Whether the bytes were not Unicode, and were taken for Western European text."""
    rejoined: str | None = None
    """A second reading to try, in which a lone carriage return is a blank and ends no line."""
    held: list[str] | None = None
    """If given, it collects the warnings, which matter only if the reading succeeds."""
    unit: str = "line"
    """What a place is called. A sheet has rows."""
    rows: Mapping[int, tuple[str, ...]] | None = None
    """The cells of a workbook's sheet, by the numbers of the rows that hold anything."""

    def error(self, line: int, cause: str, kind: type[InputError] = InputError) -> InputError:
        error = kind(f"{self.name}, {self.unit} {line}: {cause}")
        error.located = True
        return error

    def warn(self, line: int, cause: str) -> None:
        message = f"{self.name}, {self.unit} {line}: {cause}"
        if self.held is None:
            warnings.warn(message, InputWarning, stacklevel=2)
        else:
            self.held.append(message)

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Add the file's name and this line to any input error that has no place yet."""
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


def read_source(path: PathLike, limits: Limits, encoding: str | None = None) -> Source:
    """Read a file, or standard input if `path` is "-"."""
    return as_source(name_of(path), read_bytes(path, limits), limits, encoding)


def name_of(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {path!r}")
    return "standard input" if path == "-" else os.fspath(path)


def suffix_of(name: str) -> str:
    """The name's ending in lower case, without any compression's: ".col" for "G.COL.gz"."""
    path = Path(name.lower())
    return path.with_suffix("").suffix if path.suffix in _COMPRESSED else path.suffix


def read_bytes(path: PathLike, limits: Limits) -> bytearray:
    """The content, decompressed."""
    with naming(name_of(path)):
        if path == "-":
            data = _read(sys.stdin.buffer, limits)
        else:
            with Path(path).open("rb") as stream:
                data = _read(stream, limits)
        opener = next((f for magic, f in _COMPRESSIONS.items() if data.startswith(magic)), None)
        return _decompress(opener(io.BytesIO(data)), limits) if opener else data


def is_workbook(data: bytearray) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/work" in data


def as_source(name: str, data: bytearray, limits: Limits, encoding: str | None = None) -> Source:
    """Decode `data`, and empty it, so that a large file is not held twice."""
    with naming(name):
        refuse_binary(data)
        text, guessed = decode(data, encoding)
    data.clear()
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    if re.search("[\0\x1a]", text[-8:]):
        end = text.rstrip("\0\x1a\r\n")
        text = end + "\n" * bool(text[len(end) :].strip("\0\x1a"))
    text = text.lstrip("\ufeff").replace("\xa0", " ")
    if fenced := _FENCED.fullmatch(text):  # copied from a README with its code fence
        text = fenced[1] + fenced[2]
    rejoined = text.replace("\r", " ") if "\r" in text and "\n" in text.rstrip() else None
    source = Source(name, text.replace("\r", "\n"), limits, guessed, rejoined)
    if "\0" in text:
        raise source.error(source.line_of(text.index("\0")), "a NUL byte: this is not a text file")
    if not text or text.isspace():
        raise source.error(1, "the file is empty")
    return source


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any complaint."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or error}") from None


def _read(stream: IO[bytes], limits: Limits) -> bytearray:
    data = bytearray()
    while chunk := stream.read(_CHUNK_BYTES):
        data += chunk
        limits.check("file_size", len(data), "the size of the text so far")
    return data


def _decompress(stream: IO[bytes], limits: Limits) -> bytearray:
    try:
        return _read(stream, limits)
    except (EOFError, OSError, lzma.LZMAError, zlib.error, MemoryError) as error:
        raise InputError(f"the compressed data is truncated or damaged ({error})") from None
