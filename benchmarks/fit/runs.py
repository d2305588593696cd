"""Runs robust alone over a trial, with any constants."""

import dataclasses
import functools

import numpy as np

from attitude_estimation._algebra.kalman import get_row, put_row
from attitude_estimation._algebra.quaternion import onto_up, wrap
from attitude_estimation._compiled.compiler import Compiled
from attitude_estimation._compiled.records import Record
from attitude_estimation._estimators.contract import Sample, Seed
from attitude_estimation._estimators.robust.estimator import ROBUST
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._tracking.frames import START_YAW_VARIANCE, facing_north
from benchmarks.accuracy.trials import Trial

NAMES = [each.name for each in dataclasses.fields(Tuning)]

_SCORED_RATE = 10.0  # Hz
_step = ROBUST.step


class Run:
    def __init__(self, trial: Trial) -> None:
        self.group, self.name, self.has_mag = trial.group, trial.name, trial.mag is not None
        mag = np.full_like(trial.gyro, np.nan)
        if self.has_mag:  # a repeated value is no new reading
            is_new = np.r_[True, np.diff(trial.mag, axis=0).any(axis=1)]
            mag[is_new] = trial.mag[is_new]
        dt = np.diff(trial.t, prepend=trial.t[0])
        self._rows = np.column_stack([dt, trial.gyro, trial.accel, mag])
        self._stride = max(1, round(1.0 / (_SCORED_RATE * trial.interval)))
        self._reference = trial.reference[:: self._stride]
        self._start = _start(self._rows, self.has_mag)

    def errors(self, constants: np.ndarray) -> np.ndarray:
        """Tilt, yaw and their deviations, in degrees. With no magnetometer, yaw is the drift."""
        saved = [record.data.copy() for record in self._start]
        self._start[0].data["fusion"]["tuning"] = tuple(constants)
        out = np.empty((len(self._reference), 6))
        _machine_code()(*self._start, self._rows, self._stride, out)
        for record, data in zip(self._start, saved, strict=True):
            record.data[...] = data
        scored = np.isfinite(self._reference[:, 0])
        (a, b, c, d, *variances), (e, f, g, h) = out[scored].T, self._reference[scored].T
        z, w = c * h - d * g - a * f + b * e, a * e + b * f + c * g + d * h
        tilt, yaw = 2.0 * np.arccos(np.minimum(np.hypot(z, w), 1.0)), wrap(2.0 * np.arctan2(z, w))
        yaw = yaw if self.has_mag else np.unwrap(yaw) - yaw[0]
        return np.degrees([tilt, yaw, *np.sqrt(variances)])


def _first(rows: np.ndarray, has_mag: bool) -> tuple:
    gyro, accel, mag = (get_row(rows, 0, start) for start in (1, 4, 7))
    sample = Sample(0.0, 0.0, gyro, True, accel, True, mag, has_mag, field=(0.0, 1.0, -1.0))
    level = onto_up(accel if any(accel) else (0.0, 0.0, 1.0))
    relative = (0.01, 0.0, 0.0), (0.0, 0.01, 0.0), (0.0, 0.0, START_YAW_VARIANCE)
    seed = Seed(facing_north(level, sample)) if has_mag else Seed(level, covariance=relative)
    return ROBUST.start(seed, ROBUST.gains, sample), ROBUST.gains, sample


def _start(rows: np.ndarray, has_mag: bool) -> list[Record]:
    """Laid out for the compiled loop once, which would otherwise take longer than a run."""
    return [Record(each, "fit") for each in _first(rows, has_mag)]


@functools.cache
def _machine_code():
    rows = np.ones((1, 10))
    return Compiled("fit", _loop, (*_first(rows, False), rows, 1, rows), True).machine_code


def _loop(state, settings, sample, rows, stride, out):
    for i in range(len(rows)):
        if i > 0:
            sample.dt, sample.gyro = rows[i, 0], get_row(rows, i, 1)
            sample.accel, sample.mag_is_new = get_row(rows, i, 4), not np.isnan(rows[i, 7])
            if sample.mag_is_new:
                sample.mag = get_row(rows, i, 7)
            _step(state, settings, sample)
        if i % stride == 0:
            (x, y, z, w), p = state.attitude, state.covariance
            put_row(out, i // stride, 0, (x, y, z))
            put_row(out, i // stride, 3, (w, p[0][0], p[2][2]))
    return 0
