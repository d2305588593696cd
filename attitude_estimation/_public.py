"""Gathers the package's public names."""
# ruff: noqa: F401

from collections.abc import Mapping
from types import MappingProxyType

from attitude_estimation._determination import davenport, quest, svd, triad
from attitude_estimation._estimators.registry import REGISTRY as _REGISTRY
from attitude_estimation._simulation import Simulation, simulate
from attitude_estimation._tracking.estimate import Estimates, estimate, smooth
from attitude_estimation._tracking.problems import Finding
from attitude_estimation._tracking.tracker import Estimate, Tracker

# Each estimator's name, and a line about it.
ESTIMATORS: Mapping[str, str] = MappingProxyType({n: e.summary for n, e in _REGISTRY.items()})
