"""Finds a user's function by its name, "module:function", and tells where it failed."""

import hashlib
import importlib
import sys
import sysconfig
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from ctlea.problems.errors import InputError, unknown

_PACKAGES = ("ctlea", "operators", "problems")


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
    digest = hashlib.sha256(repr((str(path),)).encode()).hexdigest()
    module = ModuleType(f"_study_{digest[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def described(error: BaseException) -> str:
    """An error that the user's code raised, with its last place in that code."""
    installed = (sysconfig.get_path(name) for name in ("stdlib", "purelib"))
    libraries = {*map(Path, installed), *_own_folders()}
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if not libraries & set(Path(each.filename).parents)]
    text = f"{type(error).__name__}: {error}"
    if own or not isinstance(error, InputError):
        place = (own or frames)[-1]
        text += f" (in {place.name}, line {place.lineno})"
    return text.encode(errors="backslashreplace").decode()


def _own_folders() -> list[Path]:
    """In a checkout, ctlea's three packages lie side by side. Installed, one holds the others."""
    parent = Path(__file__).parent.parent
    return [parent] if (parent / "__init__.py").exists() else [parent / name for name in _PACKAGES]
