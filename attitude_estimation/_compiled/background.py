"""Compiles loops into the cache, in a process of low priority that may outlive its parent.

A request is an entry of the cache. One worker at a time takes them, the oldest first, and ends when
none is left or its time is up.
"""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from attitude_estimation._compiled import cache, sources

_LONGEST_LIFE = 1200  # s
_REQUEST = "request-"

_log = logging.getLogger("attitude_estimation")
_has_worker: dict[str, bool] = {}  # of each loop that was requested: whether one was started for it


def request(name: str, loop: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    """It returns at once. Call it again, in case a worker that was busy has ended."""
    if os.name != "posix" or getattr(sys, "frozen", False) or _has_worker.get(name):
        return
    if name not in _has_worker:
        is_saved = cache.save(_REQUEST + name, (loop, [*map(_emptied, arguments)]))
        if is_saved and not _has_worker:
            _log.warning("Compiling in the background, to make long runs faster.")
        _has_worker[name] = not is_saved
    with contextlib.suppress(OSError, RuntimeError):  # a worker is busy, or none can be started
        if not _has_worker[name]:
            _start_worker()
            _has_worker[name] = True


def _emptied(argument: Any) -> Any:
    """The compiler needs its type alone."""
    if hasattr(argument, "_make"):
        return argument._make(map(_emptied, argument))
    return argument[:0] if isinstance(argument, np.ndarray) else argument


def _start_worker() -> None:
    """Its standard error is the lock, so it is released however the worker ends."""
    import fcntl

    with (next(cache.folders()) / "worker.log").open("a+", errors="replace") as log:
        fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
        log.seek(0)
        if failure := log.read().strip():
            _log.warning("The last compile failed: %.500s", failure)
        log.truncate(0)
        program = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import work; work()"
        worker = subprocess.Popen(
            [sys.executable, "-W", "ignore", "-c", program, sources.PACKAGE.parent, *sys.path],
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=log,
        )  # fmt: skip
    threading.Thread(target=worker.wait, daemon=True).start()
    os.setpriority(os.PRIO_PROCESS, worker.pid, 19)


def work() -> None:
    logging.disable()
    for stop in (signal.SIGALRM, signal.SIGINT):  # at once, and with no traceback
        signal.signal(stop, signal.SIG_DFL)
    signal.alarm(_LONGEST_LIFE)
    while entry := cache.take_oldest(_REQUEST):
        name, (loop, arguments) = entry
        try:
            from attitude_estimation._compiled.compiler import Compiled

            Compiled(name, loop, arguments, may_compile=True)
        except Exception as error:
            print(f"{name}: {error!r:.500}", file=sys.stderr)
