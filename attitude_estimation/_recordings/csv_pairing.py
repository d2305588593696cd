"""Pairs the readings of loggers that give the gyro and the accelerometer separate rows."""

import numpy as np

_OLDEST = 0.25  # s: an older reading is not paired


def has_reading(table: np.ndarray) -> np.ndarray:
    return ~np.isnan(table).all(axis=1)


def are_separate(gyro: np.ndarray, accel: np.ndarray) -> bool:
    has_gyro, has_accel = has_reading(gyro), has_reading(accel)
    return bool(has_gyro.any() and has_accel.any() and not (has_gyro & has_accel).any())


class LatestAccel:
    def __init__(self) -> None:
        self._t, self._accel = np.nan, np.full(3, np.nan)

    def fill(self, t: np.ndarray, accel: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the reading with its stamp or else the last; and whether there is one."""
        rows = np.flatnonzero(has_reading(accel))
        stamps, readings = np.r_[self._t, t[rows]], np.vstack([self._accel, accel[rows]])
        self._t, self._accel = stamps[-1], readings[-1]
        last = np.searchsorted(rows, np.arange(len(t)), side="right")
        following = np.minimum(last + 1, len(rows))
        chosen = np.where((stamps[following] == t) & (stamps[last] != t), following, last)
        is_old = np.abs(t - stamps[chosen]) > _OLDEST
        return np.where(is_old[:, None], np.nan, readings[chosen]), ~np.isnan(stamps[chosen])
