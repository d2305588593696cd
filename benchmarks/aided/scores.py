"""How wrong an aided estimate is, and whether it says so. Angles are in degrees."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation import Estimates, estimate, smooth
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import Block, aid_readings
from benchmarks.aided.runs import Run

_MARGIN = 2.0  # degrees beyond 3σ
_PATIENCE = 5.0  # s


@dataclass(frozen=True)
class Score:
    tilt: float  # RMS, as are the next two
    yaw: float
    drift: float  # yaw's error since the first scored row, not wrapped
    wrong: float  # s: the longest time in a row that tilt or yaw is beyond 3σ + 2°
    findings: tuple[str, ...]

    @property
    def silently_wrong(self) -> bool:
        return self.wrong >= _PATIENCE and not self.findings

    def __str__(self) -> str:
        wrong = [f"WRONG {self.wrong:.0f} s"] * (self.wrong >= _PATIENCE)
        figures = f"tilt {self.tilt:.2f}, yaw {self.yaw:.1f}, drift {self.drift:.1f}"
        return " ".join([figures, *wrong, *self.findings])


def estimated(run: Run, parameters: dict | None = None, smoothed: bool = False) -> Estimates:
    """The estimator is told the mounting, and whether there is a magnetometer."""
    parameters = {"use_mag": run.mag is not None, "mounting": run.mounting, **(parameters or {})}
    if not run.clock_offset:
        function = smooth if smoothed else estimate
        return function(run.t, run.gyro, run.accel, run.mag, parameters=parameters, **run.aids)
    mag, engine = np.empty((0, 3)) if run.mag is None else run.mag, Engine(parameters)
    imu = run.t, run.gyro, run.accel, run.t[: len(mag)], mag, np.arange(len(mag))
    q, bias, p, _ = batch.run(
        engine, Block(*imu, *aid_readings(run.t + run.clock_offset, run.aids))
    )
    return Estimates(q, bias, p.reshape(-1, 3, 3), engine.history())


def score(run: Run, estimates: Estimates, tilt_from: float = 0.0, yaw_from: float = 0.0) -> Score:
    """Tilt and yaw count from these seconds on. Being wrong counts in every row."""
    rows = np.isfinite(run.truth[:, 0] + estimates.quaternion[:, 0])
    t, truth = run.t[rows] - run.t[0], Rotation.from_quat(run.truth[rows])
    x, y, z, w = (Rotation.from_quat(estimates.quaternion[rows]) * truth.inv()).as_quat().T
    tilt = np.degrees(2.0 * np.arctan2(np.hypot(x, y), np.hypot(z, w)))
    yaw = np.degrees(np.unwrap(2.0 * np.arctan2(z, w)))
    drift, yaw = yaw - yaw[0], _wrapped(yaw)
    covariance = estimates.covariance[rows]
    tilt_sigma = np.degrees(np.sqrt(np.linalg.eigvalsh(covariance[:, :2, :2])[:, 1]))
    yaw_sigma = np.degrees(np.sqrt(covariance[:, 2, 2]))
    # Until a reading can give north, the start defines yaw.
    north = [a for name, a in run.aids.items() if name in ("world_velocity", "heading")]
    given = np.isfinite(np.column_stack([np.full(len(rows), np.nan), *north])).any(axis=1)
    has_north = np.logical_or.accumulate(given)[rows] | (run.mag is not None)
    yaw_error = abs(np.where(has_north, yaw, _wrapped(drift)))
    flags = tilt > 3.0 * tilt_sigma + _MARGIN, yaw_error > 3.0 * yaw_sigma + _MARGIN
    longest = max(np.diff(np.flatnonzero(np.r_[True, ~each, True])).max() - 1 for each in flags)
    return Score(
        *(_rms(values) for values in (tilt[t >= tilt_from], yaw[t >= yaw_from], drift)),
        float(longest * np.median(np.diff(t))),
        tuple(finding.code for finding in estimates.findings),
    )


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _wrapped(angle: np.ndarray) -> np.ndarray:
    return (angle + 180.0) % 360.0 - 180.0
