"""A robot's orientation from its IMU and magnetometer.

The names here are the whole public interface; every module with a leading underscore is private.
"""

from collections.abc import Mapping
from types import MappingProxyType

from attitude_estimation import _compiled  # noqa: F401  (first, to note the sources' version)
from attitude_estimation._determination import davenport, quest, svd, triad
from attitude_estimation._estimators.registry import REGISTRY as _REGISTRY
from attitude_estimation._simulation import Simulation, simulate
from attitude_estimation._tracking.estimate import Estimates, estimate, smooth
from attitude_estimation._tracking.findings import Finding
from attitude_estimation._tracking.tracker import Estimate, Tracker

__version__ = "0.2.0"

# Each estimator's name, and a line about it.
ESTIMATORS: Mapping[str, str] = MappingProxyType({n: e.summary for n, e in _REGISTRY.items()})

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
