"""Makes samples out of rows, of which each may hold any of the sensors."""

import itertools
from pathlib import Path

import numpy as np

from attitude_estimation._recordings.csv.columns import ALL_ROLES
from attitude_estimation._recordings.recording import NO_REFERENCE, Reference, warn
from attitude_estimation._tracking import aids
from attitude_estimation._tracking.rows import Block, aid_readings

# The columns of a table of rows. The first is the stamp, and an input with no reading is NaN.
_EDGES = list(itertools.accumulate(map(len, ALL_ROLES.values()), initial=1))
PLACES = dict(zip(ALL_ROLES, map(slice, _EDGES, _EDGES[1:]), strict=True))
WIDTH = _EDGES[-1]
_OLDEST = 0.25  # s: an older reading is not paired, unless the gyro is as slow


def has_reading(table: np.ndarray) -> np.ndarray:
    return ~np.isnan(table).all(axis=1)


def are_separate(table: np.ndarray) -> bool:
    """Whether the gyro and the accelerometer have rows of their own, and seldom share one."""
    gyro, accel = (has_reading(table[:, PLACES[sensor]]) for sensor in ("gyro", "accel"))
    shared = (gyro & accel).sum()
    take_turns = np.diff(gyro[gyro != accel]).sum() > shared
    return bool(gyro.any() and accel.any() and (take_turns or not shared))


class LatestAccel:
    def __init__(self, path: Path) -> None:
        self._path, self._t, self._accel = path, np.nan, np.full(3, np.nan)
        self._gyro_t = np.full(2, np.nan)  # the last two

    def fill(
        self, t: np.ndarray, accel: np.ndarray, is_gyro: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the reading with its stamp or else the last; and whether there is one."""
        rows = np.flatnonzero(has_reading(accel))
        stamps, readings = np.r_[self._t, t[rows]], np.vstack([self._accel, accel[rows]])
        self._t, self._accel = stamps[-1], readings[-1]
        last = np.searchsorted(rows, np.arange(len(t)), side="right")
        following = np.minimum(last + 1, len(rows))
        chosen = np.where((stamps[following] == t) & (stamps[last] != t), following, last)
        gyro_t, oldest = np.r_[self._gyro_t, t[is_gyro]], np.full(len(t), np.inf)
        steps = np.diff(gyro_t)  # one long one alone is a gap
        oldest[is_gyro] = np.maximum(_OLDEST, 1.5 * np.fmin(steps[:-1], steps[1:]))
        self._gyro_t, is_old = gyro_t[-2:], np.abs(t - stamps[chosen]) > oldest
        if is_old.any():
            cause = f"some gyro readings have no accelerometer reading within {_OLDEST} s"
            warn(self._path, f"{cause}; record both at one rate", code="accel_invalid")
        return np.where(is_old[:, None], np.nan, readings[chosen]), ~np.isnan(stamps[chosen])


def samples(
    table: np.ndarray, latest: LatestAccel | None, with_reference: bool
) -> tuple[Block, Reference]:
    """With `latest`, each gyro row is a sample. A row that holds nothing is an invalid one."""
    t, (gyro, accel, mag, reference, *_) = table[:, 0], (table[:, p] for p in PLACES.values())
    has_mag, has_reference = has_reading(mag), has_reading(reference)
    is_imu = has_reading(gyro) | has_reading(accel) | ~has_reading(table[:, 1:])
    if latest:
        accel, has_begun = latest.fill(t, accel, has_reading(gyro))
        is_imu = has_reading(gyro) & has_begun
    next_row = np.cumsum(is_imu) - is_imu
    aid, rows = aid_readings(t, {name: table[:, PLACES[name]] for name in aids.NAMES})
    imu = t[is_imu], gyro[is_imu], accel[is_imu]
    block = Block(*imu, t[has_mag], mag[has_mag], next_row[has_mag], aid, next_row[rows])
    if not with_reference:
        return block, NO_REFERENCE
    # Where it shares the IMU's rows, an empty one says that the reference is unknown there.
    kept = slice(None) if (has_reference & is_imu).any() else has_reference
    return block, Reference(t[kept], reference[kept])
