"""Runs the kernels through numba where it is installed, and never waits for the compiler.

A loop runs in plain Python until its machine code is in the cache. A background process puts it
there, for the rest of this run and for later ones.
"""

import functools
import importlib.util
import logging
import os
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from attitude_estimation._compiled import sources  # noqa: F401  (it must be imported early)

Function = Callable[..., Any]

USUAL_ROW_TIME = 50e-6  # s that a plain loop takes for a row
_FEWEST_ROWS = 200  # that are worth copying the state for
_FIRST_LOAD, _LATER_LOAD = 1.0, 0.3  # s, about, to load machine code: the first imports numba
_ROOM = 400 << 20  # bytes of address space for numba, which aborts the process if it has too few

_log = logging.getLogger("attitude_estimation")
_chosen: dict[str, Function] = {}  # the machine code, or the plain loop if numba has failed
_plain_time: dict[str, float] = defaultdict(float)
time_spent = {"loading": 0.0, "compiled": 0.0}  # s of CPU


def accelerated(name: str, loop: Function, rows: int, row_time: float = USUAL_ROW_TIME) -> Function:
    """The loop, for an input of this many rows. Each call takes the quickest form there is.

    To be compiled in the background, the loop must be importable by its name, and its arrays
    contiguous. ATTITUDE_ESTIMATION_COMPILE=1 waits for the compiler instead.
    """
    if os.environ.get("ATTITUDE_ESTIMATION_NO_NUMBA") or rows < _FEWEST_ROWS or not _has_numba():
        return loop
    return functools.partial(_call, name, loop, rows * row_time)


def is_compiled(name: str) -> bool:
    return hasattr(_chosen.get(name), "machine_code")


@functools.cache
def _has_numba() -> bool:
    return importlib.util.find_spec("numba") is not None


def _call(name: str, loop: Function, work: float, *arguments: Any) -> Any:
    """`work` is the time that the whole input would take in plain Python."""
    started = time.process_time()
    if name not in _chosen:
        _choose(name, loop, work, arguments)
    loaded = time.process_time()
    result = _chosen.get(name, loop)(*arguments)
    time_spent["loading"] += loaded - started
    if is_compiled(name):
        time_spent["compiled"] += time.process_time() - loaded
    else:
        _plain_time[name] += time.process_time() - loaded
    return result


def _choose(name: str, loop: Function, work: float, arguments: tuple[Any, ...]) -> None:
    waits = bool(os.environ.get("ATTITUDE_ESTIMATION_COMPILE"))
    load = _LATER_LOAD if any(map(is_compiled, _chosen)) else _FIRST_LOAD
    # Many short inputs pay for the loading as one long one does.
    if not (waits or work >= load or _plain_time[name] >= 4.0 * load):
        return
    try:
        bytes(_ROOM)
    except MemoryError:
        return
    from attitude_estimation._compiled import background, cache

    if waits or cache.load(name) is not None:
        _chosen[name] = loop
        try:
            from attitude_estimation._compiled.compiler import Compiled

            _chosen[name] = Compiled(name, loop, arguments, may_compile=waits)
            return
        except Exception as error:  # the plain loop gives the same result
            if waits:
                _log.warning("Running %s without numba, which failed: %.500r", name, error)
                return
    background.request(name, loop, arguments)  # also if the cache is another numba's or CPU's
