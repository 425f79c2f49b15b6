"""Compiled kernels on disk, one file each.

Numba's own cache looks only at the file that defines a kernel, so it misses a change in a helper,
and it fails on a damaged file. This one is keyed on all the code and constants that a kernel
reaches, and whatever goes wrong with it only costs a compilation.
"""

import hashlib
import logging
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from ctlea.operators.engine.machine.linking import NUMBA_IS_TESTED
from ctlea.problems.reach import Reach, digest

_CHECKSUM_SIZE = 32
_MAX_FILES = 2000
"""Each edit of a kernel leaves a file of about 100 kB, so the least recently used are deleted."""
_LOADING_ONLY = ContextVar("loading_only", default=False)
_PACKAGE = sys.modules["ctlea"]
_OWN_FOLDER = Path(str(_PACKAGE.__file__)).parent / "__pycache__"


def _compiler_digest() -> str:
    """Of all that affects every kernel: the tools, their settings, and our extensions of Numba."""
    extensions = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    tools = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = (numba.config.BOUNDSCHECK, int(numba.config.OPT))
    return digest(_PACKAGE.__version__, extensions, tools, settings)[:16]


_NAME = f"ctlea-{_compiler_digest()}"


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _folders() -> list[Path]:
    """Where to look. An image may hold a full cache that its user can read but not write."""
    chosen = [Path(numba.config.CACHE_DIR) / _NAME] if numba.config.CACHE_DIR else []
    if chosen and _is_writable(chosen[0]):
        return chosen
    usual = [_OWN_FOLDER / _NAME]
    with suppress(RuntimeError):  # there may be no home
        usual.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / _NAME)
    return chosen + usual


@cache
def writable_folder() -> Path | None:
    """Where kernels are saved, or None if they cannot be."""
    folder = next(filter(_is_writable, _folders()), None)
    if folder == _OWN_FOLDER / _NAME:  # the other folders here are of earlier installations
        for stale in set(_OWN_FOLDER.glob("ctlea-*")) - {folder}:
            shutil.rmtree(stale, ignore_errors=True)
    return folder


@cache
def _say(message: str) -> None:
    """Once in a process."""
    logging.getLogger("ctlea").warning(message)


def announce_compiling() -> None:
    """Say why a first run waits."""
    if writable_folder():
        _say("ctlea is compiling the kernels that this run needs; later runs start at once")
    else:
        _say(
            "ctlea is compiling the kernels that this run needs, and has no folder to keep them "
            "in; set NUMBA_CACHE_DIR to a writable one, or every run will wait"
        )


class NotCachedError(Exception):
    """A kernel would have to be compiled."""


@contextmanager
def loading_only() -> Iterator[None]:
    """In this thread, a kernel that is not in the cache raises NotCachedError."""
    token = _LOADING_ONLY.set(True)
    try:
        yield
    finally:
        _LOADING_ONLY.reset(token)


class KernelCache(NullCache):  # type: ignore[misc]
    """The cache of one entry point. Several processes may fill it at once."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._function, self._options = function, options

    @cached_property
    def _digest(self) -> str:
        """Taken at the first use, when all the function's helpers are defined."""
        return Reach((self._function, self._options)).digest

    def _file_name(self, signature: Any, target: Any) -> str:
        kinds = [getattr(kind, "layout_text", str(kind)) for kind in signature]
        key = digest(self._name, self._digest, kinds, target.codegen().magic_tuple())
        return f"{self._name.rpartition('.')[2]}-{key}.nbc"

    def read(self, signature: Any, target: Any) -> bytes | None:
        """The stored kernel, if it is there and whole."""
        name = self._file_name(signature, target)
        for folder in _folders():
            with suppress(OSError):
                content = (folder / name).read_bytes()
                checksum, payload = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
                if hashlib.sha256(payload).digest() == checksum:
                    with suppress(OSError):
                        os.utime(folder / name)  # marks it as recently used
                    return payload
        return None

    def load_overload(self, signature: Any, target: Any) -> Any:
        if payload := self.read(signature, target):
            # Setting up Numba's runtime and compiler takes longer than most searches.
            if b"NRT_" in payload or not NUMBA_IS_TESTED:
                target.refresh()
            return CompileResult._rebuild(target, *pickle.loads(payload))
        if _LOADING_ONLY.get():
            raise NotCachedError(self._name)
        announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        folder = writable_folder()
        if folder is None or result.library.has_dynamic_globals:
            return
        payload = dumps(result._reduce())
        path = folder / self._file_name(signature, result.target_context)
        unfinished = path.with_suffix(f".{os.getpid()}.tmp")
        try:
            unfinished.write_bytes(hashlib.sha256(payload).digest() + payload)
            unfinished.replace(path)
        except OSError as error:
            with suppress(OSError):
                unfinished.unlink()
            _say(
                f"ctlea cannot keep its compiled kernels in {folder} ({error.strerror}), and goes "
                "on without; set NUMBA_CACHE_DIR to another folder"
            )
        _delete_least_used(folder)


def _delete_least_used(folder: Path) -> None:
    with suppress(OSError):  # another process may be deleting them too
        files = list(folder.iterdir())
        if len(files) > _MAX_FILES:
            for path in sorted(files, key=os.path.getmtime)[:-_MAX_FILES]:
                path.unlink()
