"""How wrong an estimate of a run is, and whether it says so. Angles are in degrees."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation import Estimates, estimate
from benchmarks.sweep.runs import Run

_MARGIN = 2.0  # degrees beyond 3σ
_PATIENCE = 5.0  # s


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


def estimated(run: Run, parameters: dict | None = None) -> Estimates:
    """The estimator is told only whether there is a magnetometer."""
    parameters = {"use_mag": run.mag is not None, **(parameters or {})}
    return estimate(run.t, run.gyro, run.accel, run.mag, parameters=parameters)


def errors(run: Run, quaternion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's tilt and yaw error. With no magnetometer, yaw counts from the start, unwrapped."""
    x, y, z, w = (Rotation.from_quat(quaternion) * Rotation.from_quat(run.truth).inv()).as_quat().T
    tilt = np.degrees(2.0 * np.arctan2(np.hypot(x, y), np.hypot(z, w)))
    yaw = np.degrees(np.unwrap(2.0 * np.arctan2(z, w)))
    return tilt, yaw - yaw[0] if run.mag is None else _wrapped(yaw)


def score(run: Run, estimates: Estimates) -> Score:
    """Every row counts. One that has no estimate yet takes the first that there is."""
    rows = np.maximum(np.arange(len(run.t)), np.argmax(np.isfinite(estimates.quaternion[:, 0])))
    tilt, yaw = errors(run, estimates.quaternion[rows])
    (xx, xy, _), (_, yy, _), (_, _, zz) = estimates.covariance[rows].transpose(1, 2, 0)
    widest = np.degrees(np.sqrt(0.5 * (xx + yy) + np.hypot(0.5 * (xx - yy), xy)))
    tilt_sigma, yaw_sigma = np.degrees(np.sqrt([xx + yy, zz]))
    return Score(
        *(rms(values) for values in (tilt, yaw, tilt_sigma, yaw_sigma)),
        _longest(tilt > 3.0 * widest + _MARGIN) / run.description.rate,
        _longest(abs(_wrapped(yaw)) > 3.0 * yaw_sigma + _MARGIN) / run.description.rate,
        tuple(finding.code for finding in estimates.findings),
    )


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _wrapped(angle: np.ndarray) -> np.ndarray:
    return (angle + 180.0) % 360.0 - 180.0


def _longest(flags: np.ndarray) -> int:
    """The most that are true in a row."""
    return int(np.diff(np.flatnonzero(np.r_[True, ~flags, True])).max()) - 1
