"""A user's own file format: a function that takes a path and returns a `Problem`."""

import inspect
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ctlea.problems.errors import InputError
from ctlea.problems.formats.options import Options
from ctlea.problems.formats.source import PathLike, name_of, read_bytes
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem
from ctlea.problems.user_functions import described, imported


def read_with(
    reader: str | Callable[..., Problem], path: PathLike, options: Options, limits: Limits
) -> Problem:
    """`reader` is the function, or its name as "module:function"."""
    function = imported(reader, Path.cwd()) if isinstance(reader, str) else reader
    name, label = name_of(path), getattr(function, "__name__", "the format's function")
    keywords = _keywords(function, options, limits, f"{name}: {label}")
    with tempfile.TemporaryDirectory() as folder:
        if path == "-":
            content, path = read_bytes(path, limits), Path(folder, "input")
            path.write_bytes(content)
        elif not Path(path).exists():
            raise InputError(f"{name}: No such file or directory")
        try:
            problem = function(Path(path), **keywords)
        except InputError as error:
            raise type(error)(f"{name}: {error}") from error
        except Exception as error:
            raise InputError(f"{name}: {label} raised {described(error)}") from error
    if not isinstance(problem, Problem):
        raise InputError(f"{name}: {label} must return a Problem, not {type(problem).__name__}")
    return problem


def _keywords(
    function: Callable[..., Any], options: Options, limits: Limits, place: str
) -> dict[str, Any]:
    """The options that the user gave, all of which the function must take, and any limits."""
    keywords = options.given()
    try:
        signature = inspect.signature(function)
    except ValueError:  # some functions that are written in C have no signature
        return keywords
    if "limits" in signature.parameters:
        keywords["limits"] = limits
    try:
        signature.bind(Path(), **keywords)
    except TypeError as error:
        arguments = ", ".join(["path", *(f"{keyword}=" for keyword in keywords)])
        raise InputError(f"{place} cannot be called with ({arguments}): {error}") from None
    return keywords
