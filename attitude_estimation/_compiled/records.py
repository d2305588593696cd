"""Lays a state dataclass out as a C struct, which compiled kernels change in place."""

import dataclasses
import hashlib
import typing
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, models, overload, register_model, typeof_impl

from attitude_estimation._kernel import assign

Layout = tuple[np.dtype, types.Type]  # how NumPy and numba each describe the same memory

_SCALARS: dict[type, np.dtype] = {kind: np.dtype(kind) for kind in (float, int, bool)}

_layouts: dict[tuple[type, str], Layout] = {}


class Record:
    """A copy of a dataclass, for a compiled function. Like a NumPy record, it has its `data`."""

    def __init__(self, state: Any, owner: str) -> None:
        """All of one owner's states of one class must have arrays of the same shapes."""
        key = type(state), owner
        if key not in _layouts:
            _layouts[key] = _layout(type(state), state)
        dtype, self.type = _layouts[key]
        self.data = np.array([_values(state)], dtype)

    def copy_to(self, state: Any) -> None:
        if not state.__dataclass_params__.frozen:
            _restore(state, self.data.item())


class _Struct(types.Record):
    """A numba record whose fields may be tuples, for which NumPy has no dtype."""

    @property
    def dtype(self) -> np.dtype:
        return np.dtype((np.void, self.size))

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """numba's default is a counter, so code cached by two processes could share a symbol."""
        return f"Struct{hashlib.sha256(self.name.encode()).hexdigest()[:12]}", ()


register_model(_Struct)(models.RecordModel)
typeof_impl.register(Record)(lambda record, context: record.type)


@intrinsic
def _copy_bytes(context: Any, target: Any, source: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, pointers: Any) -> Any:
        raw = [builder.bitcast(each, context.get_value_type(types.voidptr)) for each in pointers]
        raw.append(context.get_constant(types.intp, target.size))
        memcpy = builder.module.declare_intrinsic("llvm.memcpy", [each.type for each in raw])
        builder.call(memcpy, [*raw, context.get_constant(types.boolean, False)])  # not volatile
        return context.get_dummy_value()

    return types.none(target, source), build


@overload(assign)
def _assign(target, source):  # type: ignore[no-untyped-def]
    return lambda target, source: _copy_bytes(target, source)  # type: ignore[call-arg]


def _layout(annotation: Any, value: Any) -> Layout:
    if isinstance(value, np.ndarray):
        return np.dtype((np.float64, value.shape)), types.NestedArray(types.float64, value.shape)
    if isinstance(value, tuple):
        dtype, item = _layout(typing.get_args(annotation)[0], value[0])
        return np.dtype((dtype.base, (len(value), *dtype.shape))), types.UniTuple(item, len(value))
    if not dataclasses.is_dataclass(value):
        return _SCALARS[annotation], numba.from_dtype(_SCALARS[annotation])
    hints, names = typing.get_type_hints(type(value)), value.__dataclass_fields__
    parts = {name: _layout(hints[name], getattr(value, name)) for name in names}
    struct: Any = np.dtype([(name, parts[name][0]) for name in names], align=True)
    fields: Any = [
        (name, {"type": parts[name][1], "offset": struct.fields[name][1]}) for name in names
    ]
    return struct, _Struct(fields, struct.itemsize, aligned=True)


def _values(state: Any) -> tuple[Any, ...]:
    fields = (getattr(state, name) for name in state.__dataclass_fields__)
    return tuple(_values(f) if hasattr(f, "__dataclass_fields__") else f for f in fields)


def _restore(state: Any, values: tuple[Any, ...]) -> None:
    for name, stored in zip(state.__dataclass_fields__, values, strict=True):
        present = getattr(state, name)
        if isinstance(present, np.ndarray):
            present[...] = stored
        elif isinstance(present, tuple):
            rows = stored.tolist()
            setattr(state, name, tuple(map(tuple, rows) if stored.ndim == 2 else rows))
        elif isinstance(stored, tuple):
            _restore(present, stored)
        else:
            setattr(state, name, stored)
