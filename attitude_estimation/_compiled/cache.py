"""Keeps compiled loops between runs.

numba's own cache notices an edit in the loop's file only, not in the kernels that it calls, and it
trusts a damaged file. This one is keyed on all the sources, and checks what it loads.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import pickle
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from attitude_estimation._compiled import sources

_DIGEST_SIZE = hashlib.sha256().digest_size


def load(name: str) -> Any:
    """What was saved under this name, or None if there is nothing sound."""
    for folder in folders():
        with contextlib.suppress(OSError):
            content = (folder / f"{name}-{_fingerprint()}").read_bytes()
            digest, payload = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
            if hashlib.sha256(payload).digest() == digest and sources.are_as_imported():
                return pickle.loads(payload)
    return None


def take_oldest(prefix: str) -> tuple[str, Any] | None:
    """Remove an entry whose name starts so. Returns the rest of its name, and its value."""
    ending = f"-{_fingerprint()}"
    files = [file for folder in folders() for file in folder.glob(f"{prefix}*{ending}")]
    for file in sorted(files, key=os.path.getmtime):
        name = file.name.removesuffix(ending)
        try:
            if value := load(name):
                return name.removeprefix(prefix), value
        finally:
            file.unlink()
    return None


def save(name: str, value: Any) -> bool:
    """False if there is nowhere to write it."""
    payload = pickle.dumps(value)
    if not sources.are_as_imported():
        return False
    for folder in folders():
        with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as drafts:
            draft = Path(drafts, name)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            os.replace(draft, folder / f"{name}-{_fingerprint()}")
            return True
    return False


def folders() -> Iterator[Path]:
    """Never in the install, which may be read-only, nor where another user could plant code."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else 0
    for folder in (
        Path(os.environ.get("NUMBA_CACHE_DIR") or home, "attitude_estimation"),
        Path(tempfile.gettempdir(), f"attitude_estimation-{user}"),
    ):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            found = folder.lstat()
        except OSError:
            continue
        if found.st_uid == user and not found.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            yield folder


@functools.cache
def _fingerprint() -> str:
    """numba checks its own version and the processor. Importing it here would take too long."""
    numba = getattr(importlib.util.find_spec("numba"), "origin", None)
    switches = [item for item in sorted(os.environ.items()) if item[0].startswith("NUMBA_")]
    facts = sources.AS_IMPORTED, sys.version, np.__version__, numba, switches
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
