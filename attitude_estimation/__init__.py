"""A robot's orientation from its IMU and magnetometer.

The names here are the whole public interface; every module with a leading underscore is private.
"""

import importlib
from typing import TYPE_CHECKING

from attitude_estimation import _compiled  # noqa: F401  (first, to note the sources' version)

if TYPE_CHECKING:
    from attitude_estimation._public import *  # noqa: F403

__version__ = "0.3.0"

# ruff: noqa: F405
__all__ = [
    "ESTIMATORS",
    "Estimate",
    "Estimates",
    "Finding",
    "Simulation",
    "Tracker",
    "davenport",
    "estimate",
    "quest",
    "simulate",
    "smooth",
    "svd",
    "triad",
]


def __getattr__(name: str) -> object:
    """The names load at first use, so that our own processes can set up NumPy before it loads."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("attitude_estimation._public"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
