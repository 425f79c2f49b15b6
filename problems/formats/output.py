"""Writes a file whole or not at all."""

import bz2
import gzip
import lzma
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ctlea.problems.errors import InputError
from ctlea.problems.formats.source import PathLike

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".lzma": partial(lzma.compress, format=lzma.FORMAT_ALONE),
}


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8, compressed if the name says so, or to standard output if `path` is "-"."""
    if path == "-":
        sys.stdout.write(text)
    else:
        write_bytes(path, _COMPRESSORS.get(Path(path).suffix.lower(), bytes)(text.encode()))


def write_bytes(path: PathLike, data: bytes) -> None:
    """A failure, such as a full disk, leaves any earlier file as it was."""
    target = Path(path).resolve() if Path(path).is_file() else Path(path)
    special = target.exists() and not target.is_file()  # a pipe or a device cannot be replaced
    draft = target if special else target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(data)
        if not special:
            draft.replace(target)
    except OSError as error:
        if not special and draft.exists():
            draft.unlink()
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def image_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"cannot tell the format of {path}: end its name in .png, .svg or .pdf")
    return kind
