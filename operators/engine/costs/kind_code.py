"""Compiles the functions of kinds of constraint, ours and users' alike, and names mistakes."""

import ctypes
import math
import random
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numba import config, types

from ctlea.operators.engine.machine.addresses import array_at, number_from_bits
from ctlea.operators.engine.machine.arguments import Arguments, argument_types, unpacker
from ctlea.operators.engine.machine.cache import CompiledReach
from ctlea.operators.engine.machine.jit import address_of, compiled, precompile
from ctlea.operators.engine.machine.user_functions import ENTRY_OPTIONS, compile_alone, jitted_copy
from ctlea.problems.compilation.global_compiler import CompiledGlobal
from ctlea.problems.errors import InputError, InputWarning
from ctlea.problems.pinning import unpinned

FAILED = -(2**63) + 1
"""What a call gives if the function raised an error, or returned what it may not."""

MAX_KEYS_TRIED = 2_000
"""A function is tried on about so many random keys, both compiled and in Python."""
TRIES_FOR_CONSTRAINT = 10

_SIGNATURE = (types.int64,) * 7
_FROM_KERNEL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_COMPILED: dict[Hashable, Any] = {}
"""The entry point for each digest of code and types. Text says why there is none."""
_PENDING = threading.local()


class RuleError(InputError):
    """Machine code can raise only a constant, so the message waits here for this thread."""

    def __init__(self, *message: str) -> None:
        if not message:
            error = _PENDING.error
            if not isinstance(error, Exception):  # Ctrl-C, while a rule ran as Python
                raise error
            message, self.__cause__ = (str(error),), error.__cause__
        super().__init__(*message)
        self.located = True


class KindCode:
    """The code for the global constraints of one problem."""

    def __init__(self, listed: Sequence[CompiledGlobal]) -> None:
        self._listed, self.constraints = listed, [each.constraint for each in listed]
        self._entries: dict[Hashable, Any] = {}
        self._arguments: dict[int, Arguments] = {}
        self._in_python: set[int] = set()
        self._violations: dict[int, Any] = {}
        self._tried: Counter[int] = Counter()
        self._callback = _FROM_KERNEL(self._from_kernel)
        self.python_address = int(ctypes.cast(self._callback, ctypes.c_void_p).value or 0)

    def key_type(self, index: int) -> Any:
        tables = self._listed[index].constraint.tables
        return tables[0].dtype if tables else np.dtype(np.int64)

    def addresses(self, index: int) -> tuple[int, int, int]:
        """Of the constraint's `violation`, its `change` and their arguments. 0 stands for none."""
        constraint = self._listed[index].constraint
        kind = constraint.kind
        if config.DISABLE_JIT:
            return 0, int(kind.change is not None), 0
        if id(kind) not in self._arguments:
            try:
                self._arguments[id(kind)] = Arguments(tuple(map(_read_only, kind.arguments())))
            except InputError as error:
                raise InputError(f"{constraint.name}: an argument of its kind: {error}") from None
        violation = self._entry(index, kind.violation, _violation_entry)
        if violation is None:
            self._in_python.add(index)
            return 0, 0, 0
        self._violations[index] = violation
        self._try_out(index)
        change = kind.change and self._entry(index, kind.change, _change_entry)
        change_at = address_of(change, *_SIGNATURE) if change else 0
        return address_of(violation, *_SIGNATURE), change_at, self._arguments[id(kind)].address

    def _entry(self, index: int, function: Any, wrap: Callable[..., Any]) -> Any:
        """One function is compiled once for all its uses, whatever their arguments' values."""
        constraint, dtype = self._listed[index].constraint, self.key_type(index)
        layout = self._arguments[id(constraint.kind)].layout
        if (known := (id(function), layout, dtype)) not in self._entries:
            plain = unpinned(function)
            key = (CompiledReach(plain).digest, wrap, layout, dtype)
            if key not in _COMPILED:
                try:
                    _COMPILED[key] = wrap(plain, layout, dtype, f"the rule {constraint.name}")
                except InputError as error:
                    _COMPILED[key] = str(error)
            self._entries[known] = _COMPILED[key]
            if isinstance(_COMPILED[key], str):
                self._entries[known] = None
                way = "runs as plain Python" if wrap is _violation_entry else "is scored afresh"
                message = f"{_COMPILED[key]}\nIt {way} instead, which is far slower"
                warnings.warn(message, InputWarning, stacklevel=2)
        return self._entries[known]

    def _try_out(self, index: int) -> None:
        """A proof may rest on the compiled function, so most differences must show before one."""
        tables, entry = self._listed[index].constraint.tables, id(self._violations[index])
        if self._tried[entry] < MAX_KEYS_TRIED and all(map(len, tables)):
            rng = random.Random(index)
            for _ in range(TRIES_FOR_CONSTRAINT):
                self.compare(index, np.array([rng.choice(t) for t in tables], self.key_type(index)))
            self._tried[entry] += TRIES_FOR_CONSTRAINT * len(tables)

    def compare(self, index: int, keys: Any) -> None:
        """Raise an error if the compiled function and Python's differ on these keys."""
        if entry := self._violations.get(index):
            constraint, weight, *_ = self._listed[index]
            arguments = self._arguments[id(constraint.kind)].address
            expected, size = self.violation(index, keys), FAILED
            with suppress(Exception):
                size = entry(arguments, keys.ctypes.data, len(keys), 0, 0, weight or 0, 0)
            if size != expected:
                raise self.disagreement(index, keys)

    def violation(self, index: int, keys: Any) -> int:
        """In plain Python, which gives a mistake its line."""
        constraint, weight, _, most, *_ = self._listed[index]
        keys = keys.view(self.key_type(index))
        size = constraint.violation(keys, soft=weight is not None)
        if size > most:
            what = f"returned {size}, which is outside its violation_range"
            raise constraint.mistake(constraint.kind.violation, keys, what)
        return size

    def change(self, index: int, keys: Any, state: Any, place: int, old: int) -> Any:
        """In plain Python."""
        kind: Any = self._listed[index].constraint.kind
        dtype = self.key_type(index)
        return kind.change(
            keys.view(dtype), place, np.int64(old).view(dtype), state, *kind.arguments()
        )

    def disagreement(self, index: int, keys: Any) -> InputError:
        """The error for compiled code that has failed, or differs, where Python does neither."""
        constraint, keys = self._listed[index].constraint, keys.view(self.key_type(index))
        what = f"gives {self.violation(index, keys)} in Python, but not when it is compiled"
        hint = "; it may depend only on its arguments, and its numbers must fit in 64 bits"
        if constraint.kind.change:
            hint += ", and its change must agree with it, in whole numbers"
        return constraint.mistake(constraint.kind.violation, keys, what, hint)

    def _from_kernel(self, index: int, keys_at: int) -> int:
        try:
            count = len(self._listed[index].constraint.scope)
            keys = np.array((ctypes.c_int64 * count).from_address(keys_at), np.int64)
            if index in self._in_python:
                return self.violation(index, keys)
            raise self.disagreement(index, keys)
        except BaseException as error:  # an exception cannot pass through machine code
            _PENDING.error = error
            return FAILED


def _read_only(argument: Any) -> Any:
    """So that a function that would change its argument does not compile."""
    if isinstance(argument, np.ndarray):
        argument = np.ascontiguousarray(argument).reshape(argument.shape)
        argument.flags.writeable = False
    return argument


def _violation_entry(plain: Any, layout: Any, dtype: Any, title: str) -> Any:
    function, unpack = jitted_copy(plain), unpacker(layout, True)
    keys_at = array_at(dtype, writeable=False)

    def violation(
        arguments: int, keys: int, count: int, _: int, __: int, is_soft: int, ___: int
    ) -> int:
        size = function(keys_at(keys, count), *unpack(arguments)) + 0
        whole = math.ceil(size) if 0 <= size < 2**62 else FAILED
        return FAILED if is_soft and whole != size else int(np.int64(whole))

    own = (types.Array(_type_of(dtype), 1, "C", readonly=True),)
    return _compile(violation, function, (*own, *argument_types(layout, True)), title)


def _change_entry(plain: Any, layout: Any, dtype: Any, title: str) -> Any:
    function, unpack, key_of = jitted_copy(plain), unpacker(layout, True), number_from_bits(dtype)
    keys_at, state_at = array_at(dtype, writeable=False), array_at(np.dtype(np.int64), True)

    def change(
        arguments: int, keys: int, count: int, state: int, size: int, place: int, old: int
    ) -> int:
        given = (keys_at(keys, count), place, key_of(old), state_at(state, size))
        added = function(*(given + unpack(arguments))) + 0
        return int(np.int64(added)) if added == np.int64(added) else FAILED

    keys = types.Array(_type_of(dtype), 1, "C", readonly=True)
    own = (keys, types.int64, keys.dtype, types.int64[::1])
    return _compile(change, function, (*own, *argument_types(layout, True)), title)


def _type_of(dtype: Any) -> Any:
    return types.float64 if dtype.kind == "f" else types.int64


def _compile(wrapper: Any, function: Any, own_types: tuple[Any, ...], title: str) -> Any:
    def try_alone() -> None:
        returned = types.unliteral(compile_alone(function, own_types, title))
        if not isinstance(getattr(returned, "type", returned), types.Number | types.Boolean):
            raise InputError(f"{title} must return one number, not {returned}")

    entry = compiled(wrapper, ENTRY_OPTIONS, before=try_alone)
    precompile(entry, *_SIGNATURE)
    return entry
