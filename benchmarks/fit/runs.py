"""Sums a trial into windows once, and runs robust's filters over them with any constants."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from attitude_estimation._algebra.kalman import get_row, put_row
from attitude_estimation._algebra.quaternion import NO_ROTATION, about_up, exp, multiply
from attitude_estimation._compiled import accelerated
from attitude_estimation._estimators.contract import Sample, Seed
from attitude_estimation._estimators.robust import filters, window
from attitude_estimation._estimators.robust.filters import Filters
from attitude_estimation._estimators.robust.settings import Settings
from attitude_estimation._estimators.robust.tuning import HeadingTuning, TiltTuning
from attitude_estimation._estimators.robust.window import Recent, Window
from benchmarks.accuracy.trials import Trial
from benchmarks.fit import table as fit_table

_VERSION = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:8]  # for the compiler's cache


@dataclass(frozen=True)
class Summed:
    group: str
    name: str
    has_mag: bool
    windows: np.ndarray
    rate: np.ndarray  # at the end of each window, as the reference is
    reference: np.ndarray


@dataclass(frozen=True)
class Start:
    """A frozen argument is not copied back from compiled code, so one serves every trial."""

    filters: Filters
    window: Window
    settings: Settings


def _sum(sums, recent, sample, t, gyro, accel, mag, windows, ends):
    count = 0
    for i in range(1, len(t)):
        sample.dt, sample.gyro = t[i] - t[i - 1], get_row(gyro, i, 0)
        sample.accel = get_row(accel, i, 0)
        if sample.has_mag:
            sample.mag_is_new = get_row(mag, i, 0) != sample.mag
            sample.mag = get_row(mag, i, 0)
        window.add_sample(sums, recent, sample)
        if sums.duration >= window.PERIOD:
            fit_table.save(windows, count, sums)
            window.clear(sums)
            ends[count], count = i, count + 1
    return count


def _filter(start, windows, rate, use_mag, out):
    found, sums = start.filters, start.window
    for row in range(len(windows)):
        fit_table.load(windows, row, sums)
        sums.readings *= use_mag
        filters.step(found, start.settings, sums, 0.0)
        attitude = multiply(about_up(found.yaw), found.levelling.tilt.level)
        x, y, z, w = multiply(attitude, exp(get_row(rate, row, 0), start.settings.gyro_latency))
        put_row(out, row, 0, (x, y, z))
        put_row(out, row, 3, (w, found.tilt_variance, found.yaw_variance))
    return 0


_compiled_sum = accelerated(f"fit_sum_{_VERSION}", _sum, 10**6)
_compiled_filter = accelerated(f"fit_filter_{_VERSION}", _filter, 10**6)


def summed(trial: Trial) -> Summed:
    has_mag, room = trial.mag is not None, int((trial.t[-1] - trial.t[0]) / window.PERIOD) + 1
    arrays = trial.t, trial.gyro, trial.accel, trial.mag if has_mag else trial.gyro
    t, gyro, accel, mag = (np.array(each, float, order="C") for each in arrays)
    rate, force = tuple(gyro[0].tolist()), tuple(accel[0].tolist())
    sample = Sample(has_gyro=True, has_accel=True, has_mag=has_mag)
    windows, ends = np.empty((room, fit_table.WIDTH)), np.empty(room, np.int64)
    count = _compiled_sum(
        Window(), Recent(rate, rate, force, force), sample, t, gyro, accel, mag, windows, ends
    )
    ends = ends[:count]
    return Summed(
        trial.group, trial.name, has_mag, windows[:count], gyro[ends], trial.reference[ends]
    )


def start_with(tilt: TiltTuning, heading: HeadingTuning) -> Start:
    seed = Seed(NO_ROTATION, covariance=((0.01, 0.0, 0.0), (0.0, 0.01, 0.0), (0.0, 0.0, 1e-4)))
    return Start(filters.start(seed, Settings(), tilt, heading), Window(), Settings())


def errors(start: Start, trial: Summed, use_mag: bool) -> np.ndarray:
    """Tilt, yaw and their deviations on one axis, in degrees, for each scored window.

    With no magnetometer, yaw counts from the first of them.
    """
    out, use_mag = np.empty((len(trial.windows), 6)), use_mag and trial.has_mag
    _compiled_filter(start, trial.windows, trial.rate, float(use_mag), out)
    scored = np.isfinite(trial.reference[:, 0])
    (a, b, c, d, *variances), (e, f, g, h) = out[scored].T, trial.reference[scored].T
    z, w = c * h - d * g - a * f + b * e, a * e + b * f + c * g + d * h
    tilt = 2.0 * np.arccos(np.minimum(np.hypot(z, w), 1.0))
    yaw = (2.0 * np.arctan2(z, w) + np.pi) % (2.0 * np.pi) - np.pi
    if not use_mag:
        yaw = np.unwrap(yaw) - yaw[0]
    return np.degrees([tilt, yaw, *np.sqrt(variances)])
