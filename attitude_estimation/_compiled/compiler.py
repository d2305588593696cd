"""Compiles a loop with the kernels that it calls, and calls it with ordinary dataclasses."""

import dataclasses
import logging
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import overload

from attitude_estimation._compiled.records import Record
from attitude_estimation._kernel import KERNELS

# Kernels never divide by zero, so the checks for it can go.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_log = logging.getLogger("attitude_estimation")
_registered: set[Callable[..., Any]] = set()


class Compiled:
    """A loop that is compiled, or loaded from the cache, at its first call."""

    def __init__(self, name: str, loop: Callable[..., Any]) -> None:
        self._name, self._loop = name, loop
        self._entry: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        packed = [Record(a) if dataclasses.is_dataclass(a) else a for a in arguments]
        if self._entry is None:
            signature = tuple(a.type if isinstance(a, Record) else numba.typeof(a) for a in packed)
            self._entry = self._compile(signature)
        result = self._entry(*(a.data if isinstance(a, Record) else a for a in packed))
        for argument, record in zip(arguments, packed, strict=True):
            if isinstance(record, Record):
                record.copy_to(argument)
        return result

    def _compile(self, signature: tuple[Any, ...]) -> Callable[..., Any]:
        for plain in KERNELS.keys() - _registered:
            _register(plain, KERNELS[plain])
        _log.warning("Compiling %s, which takes some seconds.", self._name)
        return numba.njit(**_OPTIONS)(self._loop).compile(signature)


def _register(plain: Callable[..., Any], body: Callable[..., Any]) -> None:
    options = _OPTIONS | {"no_cpython_wrapper": True}
    overload(plain, jit_options=options, strict=False)(lambda *args, **kwargs: body)
    _registered.add(plain)
