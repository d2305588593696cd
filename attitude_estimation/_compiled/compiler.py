"""A compiled loop that is called just as the plain one is."""

import dataclasses
import dis
import functools
import gc
import logging
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numba
from numba.extending import overload

from attitude_estimation._compiled import cache
from attitude_estimation._compiled.records import Record
from attitude_estimation._kernel import KERNELS

Function = Callable[..., Any]

_log = logging.getLogger("attitude_estimation")
_OPTIONS: Any = {"error_model": "numpy", "fastmath": {"contract"}}  # no kernel divides by zero
_MOST_ATTEMPTS = 4  # a sound kernel needs one for each set of options that its callers have


class Compiled:
    def __init__(self, name: str, loop: Function, arguments: Sequence[Any], may_compile: bool):
        """For arguments like these. Raises if numba fails, or if it may not compile and has to."""
        self._name = name
        signature = tuple(map(numba.typeof, self._packed(arguments)))
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and little garbage
        try:
            self.machine_code = _machine_code(name, loop, signature, may_compile)
        finally:
            if collecting:
                gc.enable()

    def __call__(self, *arguments: Any) -> Any:
        packed = self._packed(arguments)
        result = self.machine_code(*packed)
        for argument, record in zip(arguments, packed, strict=True):
            if isinstance(record, Record):
                record.copy_to(argument)
        return result

    def _packed(self, arguments: Sequence[Any]) -> list[Any]:
        return [Record(a, self._name) if dataclasses.is_dataclass(a) else a for a in arguments]


def _machine_code(name: str, loop: Function, signature: tuple, may_compile: bool) -> Function:
    """numba caches in a scratch folder, which is filled from our own cache and then saved to it."""
    for plain in KERNELS if may_compile else ():  # without them, numba gives up at the first call
        _register(plain)
    with tempfile.TemporaryDirectory() as scratch:
        entry = _jit(loop, scratch)
        folder = Path(entry.stats.cache_path)
        if not folder.is_relative_to(scratch):  # numba was told to keep its caches elsewhere
            raise RuntimeError("unset NUMBA_CACHE_LOCATOR_CLASSES")
        if (files := cache.load(name)) is None:
            _log.warning("Compiling %s. This can take a minute or two, once.", name)
        for file, content in (files or {}).items():
            (folder / file).write_bytes(content)
        entry.compile(signature)
        files = {file.name: file.read_bytes() for file in folder.iterdir()}
        if entry.stats.cache_misses and not cache.save(name, files):
            _log.warning("It is not cached: no folder is writable, or the package has changed.")
    entry.disable_compile()
    return entry


def _jit(loop: Function, cache_folder: str) -> Any:
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, cache_folder
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(loop)
    finally:
        config.CACHE_DIR = usual


@functools.cache
def _register(plain: Function) -> None:
    attempts: Counter[tuple[Any, ...]] = Counter()

    # A loop dwarfs the cost of its call, and a copy of it at every call takes long to compile.
    has_loop = any(each.opname == "FOR_ITER" for each in dis.get_instructions(KERNELS[plain]))

    @overload(plain, jit_options=_OPTIONS | {"forceinline": not has_loop}, strict=False)
    def body(*types: Any) -> Function | None:
        """numba retries a failure at every level of the calls, which would take it hours."""
        attempts[types] += 1
        return KERNELS[plain] if attempts[types] <= _MOST_ATTEMPTS else None
