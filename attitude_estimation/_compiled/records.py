"""Lays a state dataclass out as a C struct, which compiled kernels change in place."""

import dataclasses
import functools
import typing
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.extending import models, register_model

_SCALARS = {float: np.dtype(np.float64), int: np.dtype(np.int64), bool: np.dtype(np.bool_)}


class Record:
    """A copy of a dataclass: `data` is the argument for a compiled function, of type `type`."""

    def __init__(self, state: Any) -> None:
        dtype, self.type = _layout(type(state), state)
        self.data = np.array([dataclasses.astuple(state)], dtype)

    def copy_to(self, state: Any) -> None:
        if state.__dataclass_params__.frozen:
            return
        _restore(state, self.data[0])


class _Struct(types.Record):
    """A numba record whose fields may be tuples, for which NumPy has no dtype."""

    @property
    def dtype(self) -> np.dtype:
        return np.dtype((np.void, self.size))


register_model(_Struct)(models.RecordModel)

_hints = functools.cache(typing.get_type_hints)


def _layout(annotation: Any, value: Any) -> tuple[np.dtype, types.Type]:
    """How NumPy and numba each describe a value's memory."""
    if isinstance(value, np.ndarray):
        return np.dtype((np.float64, value.shape)), types.NestedArray(types.float64, value.shape)
    if isinstance(value, tuple):
        dtype, item = _layout(typing.get_args(annotation)[0], value[0])
        return np.dtype((dtype.base, (len(value), *dtype.shape))), types.UniTuple(item, len(value))
    if not dataclasses.is_dataclass(value):
        return _SCALARS[annotation], numba.from_dtype(_SCALARS[annotation])
    names = [field.name for field in dataclasses.fields(value)]
    parts = {name: _layout(_hints(type(value))[name], getattr(value, name)) for name in names}
    struct: Any = np.dtype([(name, parts[name][0]) for name in names], align=True)
    fields = [(name, {"type": parts[name][1], "offset": struct.fields[name][1]}) for name in names]
    return struct, _Struct(fields, struct.itemsize, aligned=True)


def _restore(state: Any, record: np.void) -> None:
    for field in dataclasses.fields(state):
        present, stored = getattr(state, field.name), record[field.name]
        if isinstance(present, np.ndarray):
            present[...] = stored
        elif dataclasses.is_dataclass(present):
            _restore(present, stored)
        else:
            setattr(state, field.name, _as_tuples(stored.tolist()))


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
