"""Sends users' functions to workers, with their code."""

import os
import pickle
import sys
import uuid
from contextlib import suppress
from typing import Any

import cloudpickle

from ctlea.problems.errors import InputError
from ctlea.running.fingerprints import UserCode

_PROCESS = uuid.uuid4().hex


def packed(value: object, code: UserCode, what: str) -> bytes:
    """Pickled with the user's code as it is loaded, so that a worker runs what was hashed."""
    # A function that imports the user's module when it is called must find it in the worker too.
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
    """Tells this process from any other, also on another machine or after a fork."""
    return f"{_PROCESS} {os.getpid()}"
