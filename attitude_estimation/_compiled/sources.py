"""Tells which version of the kernels this process runs, though their files may change under it."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_ABOVE_KERNELS = ("_simulation", "_analysis", "_live", "_recordings", "_ros", "_cli")


def files() -> list[Path]:
    """Every file that a kernel, or a constant in one, can come from."""
    below = [part for part in PACKAGE.glob("*/") if part.name not in _ABOVE_KERNELS]
    return sorted([*PACKAGE.glob("*.py"), *(file for part in below for file in part.rglob("*.py"))])


def _digest() -> str:
    try:
        return hashlib.sha256(b"".join(map(Path.read_bytes, files()))).hexdigest()
    except OSError:  # the package is being replaced
        return ""


AS_IMPORTED = _digest()  # the package imports this module before any kernel


def are_as_imported() -> bool:
    """If not, a module may be of either version, and the cache must be left alone."""
    return _digest() == AS_IMPORTED
