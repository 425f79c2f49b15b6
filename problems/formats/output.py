"""Writes a file whole or not at all."""

import bz2
import gzip
import lzma
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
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
    with replacing(path) as write:
        write(data)


@contextmanager
def replacing(path: PathLike) -> Iterator[Callable[[bytes], None]]:
    """Gives a function that adds to the file. Any failure leaves an earlier file as it was."""
    target = Path(path).resolve() if Path(path).is_file() else Path(path)
    special = target.exists() and not target.is_file()  # a pipe or a device cannot be replaced
    draft = target if special else target.with_name(f".{target.name}.{os.getpid()}.tmp")

    def write(data: bytes) -> None:
        with _writing(path):
            stream.write(data)

    with _writing(path):
        stream = draft.open("wb")
    try:
        yield write
        with _writing(path):
            stream.close()
            if not special:
                if target.exists():
                    shutil.copymode(target, draft)
                _replace(draft, target)
    finally:
        with suppress(OSError):
            stream.close()
        if not special:
            draft.unlink(missing_ok=True)


def _replace(draft: Path, target: Path) -> None:
    """Windows replaces no file that Excel has open. The work is then kept under another name."""
    try:
        draft.replace(target)
    except PermissionError:
        spares = (target.with_stem(f"{target.stem}-{number}") for number in count(2))
        spare = next(each for each in spares if not each.exists())
        shutil.copyfile(draft, spare)
        cause = "it is protected, or open in another program"
        raise InputError(f"cannot write {target}: {cause}; wrote {spare} instead") from None


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def check_writable(out: PathLike) -> None:
    """Refuses now a file that could not be written after long work."""
    path = Path(out)
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise InputError(f"cannot write {out}: {cause}")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {out}: its folder is not writable")


def is_same_file(one: PathLike, other: PathLike) -> bool:
    return Path(one).is_file() and Path(other).is_file() and Path(one).samefile(other)


def image_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"cannot tell the format of {path}: end its name in .png, .svg or .pdf")
    return kind
