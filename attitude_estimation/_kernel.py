"""The mark of per-sample code, which CPython runs as it is and numba compiles for batch work.

A kernel keeps to what both run alike:

- Values are floats, ints, bools and tuples of them. Matrices larger than 3×3 are NumPy arrays.
- State is a dataclass of such values and of other such dataclasses. A kernel changes the fields
  of the ones passed to it, and arrays in place. It never creates a dataclass or an array.
- It calls only other kernels and `math`, and may take a kernel as an argument.
- It never divides by zero, overflows or leaves a function's domain: CPython raises there, and
  compiled code does not.
"""

import copy
import dataclasses
import sys
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

# Each kernel, and the body that numba compiles for it.
KERNELS: dict[Callable[..., Any], Callable[..., Any]] = {}


def kernel(function: Function) -> Function:
    """Mark a function as per-sample code, without changing it or importing numba."""
    KERNELS[function] = function
    return function


def named_kernel(name: str) -> Callable[[Function], Function]:
    """Mark a closure as a kernel. numba links and caches by name, so its module gives it one."""

    def register(function: Function) -> Function:
        function.__qualname__ = f"{name}_{function.__name__}"
        setattr(sys.modules[function.__module__], function.__qualname__, function)
        return kernel(function)

    return register


def compiled_form_of(primitive: Callable[..., Any]) -> Callable[[Function], Function]:
    """Give numba plain loops for a matrix primitive that CPython leaves to NumPy."""

    def register(loops: Function) -> Function:
        KERNELS[primitive] = loops
        return loops

    return register


def assign(target: Any, source: Any) -> None:
    """Make one state a copy of another, in place. A kernel may call this."""
    for name in source.__dataclass_fields__:
        value = getattr(source, name)
        if dataclasses.is_dataclass(value):
            assign(getattr(target, name), value)
        else:
            setattr(target, name, copy.copy(value))
