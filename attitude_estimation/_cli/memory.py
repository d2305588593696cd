"""Lets the native libraries take their memory before a command does.

With too little, OpenBLAS ends the process or retries for ever, and raises nothing.
"""

import importlib

_MIB = 1 << 20


def load_libraries(with_scipy: bool) -> None:
    """Raises MemoryError if they would not fit."""
    bytes((380 if with_scipy else 160) * _MIB)  # only its address space is taken, and given back
    for name in ("numpy.linalg", "scipy.linalg")[: 1 + with_scipy]:
        importlib.import_module(name).det([[2.0, 1.0], [1.0, 2.0]])  # which makes its buffer
