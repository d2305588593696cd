"""Finds where a sensor stood still, knowing none of its offsets."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_WINDOW = 0.25  # s
_SPAN = 4  # windows: the shortest rest
_LONGEST_STEP = 1.0  # s between stamps
_SIGMAS = 5.0


@dataclass(frozen=True)
class RestLimits:
    """How far the windows' means may differ, beyond noise, and the most that counts as noise."""

    gyro: float  # rad/s
    accel: float  # of gravity
    gyro_noise: float = 0.06
    accel_noise: float = 0.15


UNTOUCHED = RestLimits(gyro=0.003, accel=0.005)
HELD = RestLimits(gyro=0.05, accel=0.015)  # a steady hand will do


@dataclass(frozen=True)
class Rest:
    """A stretch of steady readings. A steady turn about up is one too."""

    rows: slice
    duration: float
    gyro: np.ndarray  # the mean; NaN with no such sensor
    accel: np.ndarray
    gyro_stddev: float  # the standard error of that mean, as a vector's length


def find_rests(t: np.ndarray, gyro: np.ndarray, accel: np.ndarray, limit: RestLimits) -> list[Rest]:
    """The gyro is in rad/s, and the accelerometer in any unit. Either may be all NaN."""
    steps = np.diff(t)
    if not (steps > 0.0).any():
        return []
    interval = float(np.mean(np.clip(steps, 0.0, 10.0 * np.percentile(steps[steps > 0.0], 90))))
    size = max(4, round(_WINDOW / interval))
    count = len(t) // size
    if count < _SPAN:
        return []
    jumps = np.abs(np.r_[0.0, steps]) > max(_LONGEST_STEP, 3.0 * interval)
    breaks = jumps[: count * size].reshape(count, size).sum(axis=1)
    still = sliding_window_view(breaks, _SPAN).sum(axis=1) == 0
    if np.isfinite(gyro).any():
        still &= _is_steady(gyro[: count * size], size, limit.gyro, limit.gyro_noise)
    if np.isfinite(accel).any():
        share = accel[: count * size] / np.nanmedian(np.linalg.norm(accel, axis=1))
        still &= _is_steady(share, size, limit.accel, limit.accel_noise)
    rests = []
    for first, last in runs(still):
        # The motion on either side begins too gently to be seen, so the ends are cut.
        rows = slice(first * size + size // 2, (last + _SPAN - 1) * size - size // 2)
        duration = (last - first + _SPAN - 1) * size * interval
        (rate, stddev), (force, _) = mean_of(gyro[rows]), mean_of(accel[rows])
        rests.append(Rest(rows, duration, rate, force, stddev))
    return rests


def runs(mask: np.ndarray) -> list[list[int]]:
    """The start and the stop of each stretch of True."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2).tolist()


def mean_of(vectors: np.ndarray) -> tuple[np.ndarray, float]:
    """The mean of those that are known, and its standard error."""
    known = vectors[np.isfinite(vectors).all(axis=1)]
    if len(known) < 2:
        return np.full(3, np.nan), np.nan
    return known.mean(axis=0), float(np.sqrt(known.var(axis=0).sum() / (len(known) - 1)))


def _is_steady(vectors: np.ndarray, size: int, tolerance: float, most_noise: float) -> np.ndarray:
    """For each span of windows. The noise is its quietest windows', so a jolt does not count."""
    windows = np.ma.masked_invalid(vectors).reshape(-1, size, 3)
    means = sliding_window_view(windows.mean(axis=1).filled(np.nan), _SPAN, axis=0)
    noises = sliding_window_view(windows.std(axis=1, ddof=1).filled(np.nan), _SPAN, axis=0)
    noise = np.median(noises, axis=2)
    steady = np.ptp(means, axis=2) <= tolerance + _SIGMAS * noise / np.sqrt(size)
    calm = noises.max(axis=2) <= np.minimum(3.0 * noise + tolerance, most_noise)
    return (steady & calm).all(axis=1)
