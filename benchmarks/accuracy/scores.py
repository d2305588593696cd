"""Our estimate of a trial, and its errors."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import attitude_estimation
from benchmarks.accuracy.trials import Trial


def ours(name: str, trial: Trial, package: Any = attitude_estimation) -> Any:
    """The name is `smooth`, an estimator's, or one with ` clean` for clean_vectors."""
    arrays = trial.t, trial.gyro, trial.accel, trial.mag
    if name == "smooth":
        return package.smooth(*arrays)
    parameters = {"clean_vectors": True} if name.endswith(" clean") else {}
    return package.estimate(*arrays, name.removesuffix(" clean"), parameters)


def yaw_drift(quaternion: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The heading error in degrees, not wrapped, less its value at the first scored row."""
    known = np.isfinite(reference[:, 0]) & np.isfinite(quaternion[:, 0])
    error = Rotation.from_quat(quaternion[known]) * Rotation.from_quat(reference[known]).inv()
    yaw = np.unwrap(2.0 * np.arctan2(*error.as_quat().T[2:]))
    drift = np.full(len(known), np.nan)
    drift[known] = np.degrees(yaw - yaw[0])
    return drift
