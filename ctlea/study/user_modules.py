"""Users' functions: found by the name that a study gives, and sent to workers with their code."""

import importlib
import os
import pickle
import sys
import sysconfig
import traceback
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

import ctlea
from ctlea.problems.errors import InputError, unknown
from ctlea.running.fingerprints import UserCode, digest

_PROCESS = uuid.uuid4().hex
_LIBRARIES = {
    *(Path(each.__file__ or "").parent for each in (ctlea, ctlea.operators, ctlea.problems)),
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib")),
}


def is_users(given: object) -> bool:
    """Whether this is a function, or names one, where a built-in name could stand."""
    return callable(given) or (isinstance(given, str) and ":" in given)


def imported(name: str, folder: Path) -> Callable[..., Any]:
    """The function or class that "module:function" names. The folder is searched first."""
    module_name, _, function_name = name.partition(":")
    if not module_name.strip(".") or not function_name:
        raise InputError(f'expected "module:function", not {name!r}')
    path = folder.joinpath(*module_name.split(".")).with_suffix(".py")
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        module = _executed(path) if path.is_file() else importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        hint = "; leave out the .py" if module_name.endswith(".py") else ""
        raise InputError(
            f"cannot import {module_name!r}: {type(error).__name__}: {error}{hint}"
        ) from None
    function: Callable[..., Any] | None = getattr(module, function_name, None)
    if not callable(function):
        functions = [name for name, value in vars(module).items() if callable(value)]
        raise unknown(f"function in {module_name}", function_name, functions)
    return function


def _executed(path: Path) -> ModuleType:
    """The file as it is now, whatever else of that name has been imported."""
    module = ModuleType(f"_study_{digest(str(path))[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def packed(value: object, code: UserCode, what: str) -> bytes:
    """Pickled with the user's code as it is loaded, so that a worker runs what was hashed."""
    late = {
        name: module
        for name, module in list(sys.modules.items())
        if any(f"{each.__name__}.".startswith(f"{name}.") for each in code.imported_late)
    }
    modules = code.modules | late
    added = modules.keys() - cloudpickle.list_registry_pickle_by_value()
    for name in added:
        cloudpickle.register_pickle_by_value(modules[name])
    try:
        with suppress(Exception):  # a module that will not pickle is left to the worker's import
            return bytes(cloudpickle.dumps((value, late, _sender())))
        return bytes(cloudpickle.dumps((value, {}, _sender())))
    except Exception as error:
        raise InputError(f"cannot send {what} to a worker: {error}") from None
    finally:
        for name in added:
            cloudpickle.unregister_pickle_by_value(modules[name])


def unpacked(content: bytes) -> Any:
    value, modules, sender = pickle.loads(content)
    if sender != _sender():
        sys.modules.update(modules)
    return value


def _sender() -> str:
    return f"{_PROCESS} {os.getpid()}"


def described(error: BaseException) -> str:
    """An error that the user's code raised, with its last place in that code."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if not _LIBRARIES & set(Path(each.filename).parents)]
    text = f"{type(error).__name__}: {error}"
    if own or not isinstance(error, InputError):
        place = (own or frames)[-1]
        text += f" (in {place.name}, line {place.lineno})"
    return text.encode(errors="backslashreplace").decode()
