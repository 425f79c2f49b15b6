"""Compiled kernels on disk, one file each.

Numba's own cache looks only at the file that defines a kernel, so it misses a change in a helper,
and it fails on a damaged file. This one is keyed on all the code and constants that a kernel
reaches, and whatever goes wrong with it only costs a compilation.
"""

import hashlib
import inspect
import logging
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import Enum
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from ctlea.operators.engine.machine.internals import NUMBA_IS_TESTED, builtin_registry, optional
from ctlea.problems.reach import Reach, digest, members_of

_CompileResult, _dumps = optional("compiler", "CompileResult"), optional("serialize", "dumps")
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


def overloads_of(function: Any) -> list[Any]:
    """The templates that tell Numba how to compile a plain function, as `overload` makes them."""
    kinds = [kind for value, kind in builtin_registry.globals if value is function]
    return [template for kind in kinds for template in getattr(kind, "templates", [kind])]


class CompiledReach(Reach):
    """What Numba can reach. That includes what a user has given it by `overload` or `jitclass`."""

    def parts_of(self, value: Any) -> list[Any]:
        if inspect.isclass(value) and hasattr(value, "class_type"):
            return [*members_of(value.__base__ or object).values(), str(value.class_type.struct)]
        if self.is_opaque(value) or (isinstance(value, type | Enum) and not _is_ours(value)):
            return []
        parts = super().parts_of(value)
        if self.is_followed_function(value) and not _is_ours(value):
            parts += [getattr(each, "_overload_func", None) for each in overloads_of(value)]
        return parts

    def is_opaque(self, value: Any) -> bool:
        """Whether it is an object, such as a DataFrame, that only Numba's object mode could use."""
        known = isinstance(value, type | tuple | Enum) or hasattr(type(value), "compiled_as")
        return not known and self.follows(type(value).__module__)

    @property
    def can_be_stored(self) -> bool:
        """Not if the stored code would hold a copy of an object, or of an exception's class."""
        errors = [v for v in self.values if inspect.isclass(v) and issubclass(v, BaseException)]
        own_errors = any(self.follows(each.__module__) and not _is_ours(each) for each in errors)
        return not own_errors and not any(map(self.is_opaque, self.values))


def _is_ours(value: Any) -> bool:
    return (value.__module__ or "").startswith("ctlea.")


class KernelCache:
    """The cache of one entry point, as a Numba dispatcher uses it.

    Several processes may fill it at once.
    """

    cache_path = None

    def __init__(
        self, function: Any, options: dict[str, Any], before: Callable[[], object] | None
    ) -> None:
        self._name = function.__qualname__.rpartition(".")[2]
        self._function, self._options, self._before = function, options, before

    @cached_property
    def _reach(self) -> CompiledReach:
        """Taken at the first use, when all the function's helpers are defined."""
        return CompiledReach((self._function, self._options))

    def _file_name(self, signature: Any, target: Any) -> str:
        kinds = [getattr(kind, "layout_text", str(kind)) for kind in signature]
        key = digest(self._reach.digest, kinds, target.codegen().magic_tuple())
        return f"{self._name}-{key}.nbc"

    def load_overload(self, signature: Any, target: Any) -> Any:
        with suppress(Exception):  # as when a newer Numba has changed its internals
            if payload := _read(self._file_name(signature, target)):
                _define_symbols(payload, target)
                return _CompileResult._rebuild(target, *pickle.loads(payload))
        if _LOADING_ONLY.get():
            raise NotCachedError(self._name)
        announce_compiling()
        if self._before:
            self._before()
        # Cached code from several processes shares one symbol table, so each version of a
        # function needs its own name.
        self._function.__qualname__ = f"{self._name}_{self._reach.digest}"
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            # `print` and object mode look up the environment of the helper that they are in,
            # which a helper that was only linked has not announced.
            for environment in result._find_referenced_environments():
                result.library.codegen.set_env(environment.env_name, environment)
            payload = _dumps(result._reduce())
            # Very large arrays and some recursive calls are compiled as addresses in this process.
            has_addresses = result.library.has_dynamic_globals or b".numba.unresolved$" in payload
            if not has_addresses and self._reach.can_be_stored:
                _write(self._file_name(signature, result.target_context), payload)

    def flush(self) -> None:
        """Numba calls this before it compiles a function anew. No file here can be out of date."""


def _define_symbols(payload: bytes, target: Any) -> None:
    """Set up the parts of Numba that the stored code calls. Setting up all takes half a second."""
    if b"hashsecret" in payload or not NUMBA_IS_TESTED:
        target.refresh()
    elif b"NRT_" in payload:  # it allocates, so it may be a user's, and may use an extension
        optional("runtime", "rtsys").initialize(target)
        optional("entrypoints", "init_all")()


def _read(name: str) -> bytes | None:
    """The stored kernel, if it is there and whole."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            checksum, payload = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
            if hashlib.sha256(payload).digest() == checksum:
                with suppress(OSError):
                    os.utime(folder / name)  # marks it as recently used
                return payload
    return None


def _write(name: str, payload: bytes) -> None:
    if (folder := writable_folder()) is None:
        return
    unfinished = (folder / name).with_suffix(f".{os.getpid()}.tmp")
    try:
        unfinished.write_bytes(hashlib.sha256(payload).digest() + payload)
        unfinished.replace(folder / name)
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
