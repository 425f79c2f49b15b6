"""Named arrays that reach a kernel as one pointer.

Numba passes a named tuple by value, seven words for each array. With some forty arrays in a run
that slows every call from Python and triples the time to compile. A bundle instead writes the
addresses and shapes of its arrays into a directory once, and kernels read them from there.
"""

import ctypes
import hashlib
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from ctlea.operators.engine.machine.forward_arrays import ForwardArray
from ctlea.operators.engine.machine.internals import AttributeTemplate

WORD = ir.IntType(64)
Layout = tuple[Any, ...]
"""A hashable description of a value, from which its Numba type follows."""
_SCALARS = {"flag": types.boolean, "number": types.int64, "real": types.float64, "none": types.none}
_NOWHERE = 64
"""The address of any empty array: aligned, not null, and never read."""


class Bundle:
    """Base of a frozen dataclass of C-ordered arrays, records, numbers and groups of them."""

    _numba_type_: Any
    _address: int
    _layout: Layout
    _words: list[int]

    def __post_init__(self) -> None:
        words: list[int] = []
        layout = _describe_fields(self, words)
        directory = np.array(words, np.int64)
        self.__dict__.update(
            _numba_type_=type_for(layout),
            _layout=layout,
            _words=words,
            _directory=directory,
            _address=_start_of(directory),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("the arrays of a run cannot leave their process")


def _start_of(array: Any) -> int:
    """The address of its data. `array.ctypes.data` gives that too, but is three times slower."""
    if not array.size:
        return _NOWHERE
    if array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    return int(array.ctypes.data)


def new_record(dtype: np.dtype[Any]) -> Any:
    """One record of zeros, which Python and kernels change in place."""
    return np.zeros(1, dtype)[0]


def clear_record(scalars: Any) -> None:
    scalars.base.view(np.uint8).fill(0)


def cells_of(scalars: Any) -> Any:
    """A record's fields as one-element views. Python reads those twenty times as fast."""
    return SimpleNamespace(**{name: scalars.base[name].data for name in scalars.dtype.names})


def _describe_fields(value: Any, words: list[int]) -> Layout:
    start = len(words)
    parts = [
        (name, len(words) - start, describe(getattr(value, name), words))
        for name in value.__match_args__
    ]
    return "bundle", type(value).__name__, *parts


def describe(value: Any, words: list[int]) -> Layout:
    """Append what a kernel needs to find the value, and return its layout."""
    if isinstance(value, np.ndarray):
        words += (_start_of(value), *value.shape)
        return "array", value.dtype, value.ndim, value.flags.writeable
    if isinstance(value, Bundle):
        words += value._words
        return value._layout
    if isinstance(value, np.void):
        words.append(_start_of(value.base))
        return "record", value.dtype
    if isinstance(value, int):
        words.append(value)
        return ("flag" if isinstance(value, bool) else "number",)
    if isinstance(value, float):
        words.append(int(np.float64(value).view(np.int64)))
        return ("real",)
    if value is None:
        words.append(0)
        return ("none",)
    return _describe_fields(value, words)


class Pointer(types.Type):  # type: ignore[misc]
    """The type of an object that kernels get as its `_address`."""

    def __init__(self, title: str, layout_text: str) -> None:
        self.layout_text = layout_text  # Numba hashes types often, and a string caches its hash
        super().__init__(title)

    @property
    def key(self) -> str:
        return self.layout_text

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Kernels cached for two layouts must not share a symbol."""
        return self.name + hashlib.sha256(self.layout_text.encode()).hexdigest()[:8], ()


class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer: Pointer) -> None:
        super().__init__(manager, pointer, WORD.as_pointer())


def _unbox(_: Pointer, bundle: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(bundle, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


def register_pointer(kind: type[Pointer]) -> None:
    register_model(kind)(_PointerModel)
    unbox(kind)(_unbox)


class _Reference(Pointer):
    def __init__(self, title: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        parts = {
            name: (at, getattr(kind, "layout_text", kind)) for name, (at, kind) in fields.items()
        }
        super().__init__(title, f"{title}{parts}")


@cache
def type_for(layout: Layout) -> Any:
    match layout:
        case ("array", dtype, dimensions, writeable):
            return ForwardArray(types.Array(from_dtype(dtype), dimensions, "C", not writeable))
        case ("record", dtype):
            return from_dtype(dtype)
        case ("bundle", title, *parts):
            return _Reference(title, {name: (at, type_for(part)) for name, at, part in parts})
    return _SCALARS[layout[0]]


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.fields[name][1] if name in reference.fields else None


def read(context: Any, builder: Any, directory: Any, at: int, kind: Any) -> Any:
    """The LLVM value of this type that `describe` has put at this place of a directory."""

    def word(offset: int) -> Any:
        value = builder.load(builder.gep(directory, [WORD(at + offset)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _Reference):
        return builder.gep(directory, [WORD(at)])
    if kind == types.none:
        return context.get_dummy_value()
    if kind == types.float64:
        return builder.bitcast(word(0), ir.DoubleType())
    if kind in (types.boolean, types.int64):
        return context.cast(builder, word(0), types.int64, kind)
    if isinstance(kind, types.Record):
        return builder.inttoptr(word(0), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    size = WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [size][: kind.ndim]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word(0), array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()


def _read_field(context: Any, builder: Any, reference: Any, directory: Any, name: str) -> Any:
    return read(context, builder, directory, *reference.fields[name])


register_pointer(_Reference)
lower_getattr_generic(_Reference)(_read_field)
