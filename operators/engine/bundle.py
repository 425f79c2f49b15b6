"""Named arrays that reach a kernel as one pointer.

Numba passes a named tuple by value, seven words for each array. With some forty arrays in a run
that slows every call from Python and triples the time to compile. A bundle instead writes the
addresses and shapes of its arrays into a directory once, and kernels read them from there.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from ctlea.operators.engine.forward_arrays import ForwardArray

_WORD = ir.IntType(64)
Layout = tuple[Any, ...]
"""A hashable description of a value, from which its Numba type follows."""


class Bundle:
    """Base of a frozen dataclass of C-ordered arrays, records, ints, bundles and named tuples."""

    _numba_type_: Any
    _address: int

    def __post_init__(self) -> None:
        words: list[int] = []
        layout = _describe(self, words)
        directory = np.array(words, np.int64)
        self.__dict__.update(
            _numba_type_=_type(layout), _directory=directory, _address=directory.ctypes.data
        )

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a run cannot leave its process; pass the toolbox, and use toolbox.run")


def new_record(dtype: np.dtype[Any]) -> Any:
    """One record of zeros, which Python and kernels change in place."""
    return np.zeros(1, dtype)[0]


def _fields(value: Any) -> Iterator[tuple[str, Any]]:
    return ((name, getattr(value, name)) for name in value.__match_args__)


def _describe(value: Any, words: list[int]) -> Layout:
    if isinstance(value, np.ndarray):
        words += (value.ctypes.data, *value.shape)
        return "array", value.dtype, value.ndim, value.flags.writeable
    if isinstance(value, np.void):
        words.append(np.asarray(value.base).ctypes.data)
        return "record", value.dtype
    if isinstance(value, int):
        words.append(value)
        return ("flag" if isinstance(value, bool) else "number",)
    start = len(words)
    parts = [(name, len(words) - start, _describe(part, words)) for name, part in _fields(value)]
    return "bundle", type(value).__name__, *parts


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, title: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        self.layout_text = (
            f"{title}{fields}"  # types are hashed on every call, and text hashes once
        )
        super().__init__(title)

    @property
    def key(self) -> str:
        return self.layout_text


@cache
def _type(layout: Layout) -> Any:
    match layout:
        case ("array", dtype, dimensions, writeable):
            return ForwardArray(types.Array(from_dtype(dtype), dimensions, "C", not writeable))
        case ("record", dtype):
            return from_dtype(dtype)
        case ("bundle", title, *parts):
            return _Reference(title, {name: (at, _type(part)) for name, at, part in parts})
    return types.boolean if layout == ("flag",) else types.int64


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, _WORD.as_pointer())


def _unbox(_: _Reference, bundle: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(bundle, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.fields[name][1] if name in reference.fields else None


def _read_field(context: Any, builder: Any, reference: Any, directory: Any, name: str) -> Any:
    at, kind = reference.fields[name]

    def word(offset: int) -> Any:
        value = builder.load(builder.gep(directory, [_WORD(at + offset)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _Reference):
        return builder.gep(directory, [_WORD(at)])
    if kind in (types.boolean, types.int64):
        return context.cast(builder, word(0), types.int64, kind)
    if isinstance(kind, types.Record):
        return builder.inttoptr(word(0), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word(0), array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


unbox(_Reference)(_unbox)
lower_getattr_generic(_Reference)(_read_field)
