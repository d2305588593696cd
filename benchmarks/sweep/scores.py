"""How wrong an estimate of a run is, and whether it says so. Angles are in degrees."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation import Estimates, estimate
from benchmarks.sweep.runs import Run

_MARGIN = 2.0  # degrees beyond 3σ
_PATIENCE = 5.0  # s


class Simulated(Protocol):
    """A run of a vehicle, or of a hard motion."""

    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray | None
    gyro_bias: np.ndarray


@dataclass(frozen=True)
class Score:
    tilt: float  # RMS, as are the next three
    yaw: float  # with no magnetometer, the drift since the start
    tilt_sigma: float
    yaw_sigma: float
    tilt_wrong: float  # s: the longest time in a row beyond 3σ + 2°
    yaw_wrong: float
    findings: tuple[str, ...]

    @property
    def wrong(self) -> bool:
        return max(self.tilt_wrong, self.yaw_wrong) >= _PATIENCE

    @property
    def silently_wrong(self) -> bool:
        return self.wrong and not self.findings


def estimated(run: Simulated, parameters: dict | None = None) -> Estimates:
    """The estimator is told only whether there is a magnetometer."""
    parameters = {"use_mag": run.mag is not None, **(parameters or {})}
    return estimate(run.t, run.gyro, run.accel, run.mag, parameters=parameters)


def errors(run: Run, quaternion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's tilt and yaw error. With no magnetometer, yaw counts from the start, unwrapped."""
    tilt, yaw = tilt_and_yaw(Rotation.from_quat(quaternion) * Rotation.from_quat(run.truth).inv())
    return tilt, yaw - yaw[0] if run.mag is None else _wrapped(yaw)


def score(run: Run, estimates: Estimates) -> Score:
    """Every row counts. One that has no estimate yet takes the first that there is."""
    rows = np.maximum(np.arange(len(run.t)), np.argmax(np.isfinite(estimates.quaternion[:, 0])))
    tilt, yaw = errors(run, estimates.quaternion[rows])
    covariance = estimates.covariance[rows]
    variances = covariance[:, 0, 0] + covariance[:, 1, 1], covariance[:, 2, 2]
    return Score(
        *(rms(values) for values in (tilt, yaw, *np.degrees(np.sqrt(variances)))),
        *seconds_wrong(tilt, yaw, covariance, 1.0 / run.description.rate),
        tuple(finding.code for finding in estimates.findings),
    )


def tilt_and_yaw(error: Rotation) -> tuple[np.ndarray, np.ndarray]:
    """The yaw is not wrapped."""
    x, y, z, w = error.as_quat().T
    tilt = 2.0 * np.arctan2(np.hypot(x, y), np.hypot(z, w))
    return np.degrees(tilt), np.degrees(np.unwrap(2.0 * np.arctan2(z, w)))


def seconds_wrong(
    tilt: np.ndarray, yaw: np.ndarray, covariance: np.ndarray, interval: float
) -> tuple[float, float]:
    """For each, the longest time in a row beyond 3σ + 2°. Tilt's σ is that of its widest axis."""
    (xx, xy, _), (_, yy, _), (_, _, zz) = covariance.transpose(1, 2, 0)
    widest = 0.5 * (xx + yy) + np.hypot(0.5 * (xx - yy), xy)
    tilt_limit, yaw_limit = 3.0 * np.degrees(np.sqrt([widest, zz])) + _MARGIN
    beyond = tilt > tilt_limit, abs(_wrapped(yaw)) > yaw_limit
    return interval * _longest(beyond[0]), interval * _longest(beyond[1])


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _wrapped(angle: np.ndarray) -> np.ndarray:
    return (angle + 180.0) % 360.0 - 180.0


def _longest(flags: np.ndarray) -> int:
    """The most that are true in a row."""
    return int(np.diff(np.flatnonzero(np.r_[True, ~flags, True])).max()) - 1
