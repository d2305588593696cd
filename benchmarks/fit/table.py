"""Keeps windows as the rows of an array, for whatever filters a recording more than once."""

import numpy as np

from attitude_estimation._algebra.kalman import get_row, put_row
from attitude_estimation._algebra.matrix import Matrix
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

WIDTH = 79


@kernel
def save(table: np.ndarray, row: int, w: Window) -> None:
    x, y, z, scalar = w.turn
    totals = (w.duration, w.samples, w.complete), (w.unseen_turn, w.readings, scalar), (x, y, z)
    rough = (w.gyro_roughness, w.accel_roughness, w.rate_squared)
    _put(table, row, 0, totals)
    _put(table, row, 9, (rough, w.gyro, w.accel))
    _put(table, row, 18, (w.force, w.force_moment, w.force_turn))
    _put(table, row, 27, w.rotation)
    _put(table, row, 36, w.spin_x)
    _put(table, row, 45, w.spin_y)
    _put(table, row, 54, w.spin_z)
    _put(table, row, 63, w.mag_rotation)
    put_row(table, row, 72, w.mag)
    put_row(table, row, 75, w.mag_rate)
    table[row, 78] = w.peak_rate_squared


@kernel
def load(table: np.ndarray, row: int, w: Window) -> None:
    counts, (w.unseen_turn, w.readings, scalar), (x, y, z) = _get(table, row, 0)
    w.duration, w.samples, w.complete = counts
    w.turn = x, y, z, scalar
    (w.gyro_roughness, w.accel_roughness, w.rate_squared), w.gyro, w.accel = _get(table, row, 9)
    w.force, w.force_moment, w.force_turn = _get(table, row, 18)
    w.rotation, w.spin_x = _get(table, row, 27), _get(table, row, 36)
    w.spin_y, w.spin_z = _get(table, row, 45), _get(table, row, 54)
    w.mag_rotation = _get(table, row, 63)
    w.mag, w.mag_rate = get_row(table, row, 72), get_row(table, row, 75)
    w.peak_rate_squared = float(table[row, 78])


@kernel
def _put(table: np.ndarray, row: int, start: int, m: Matrix) -> None:
    for i in range(3):
        put_row(table, row, start + 3 * i, m[i])


@kernel
def _get(table: np.ndarray, row: int, start: int) -> Matrix:
    first, second = get_row(table, row, start), get_row(table, row, start + 3)
    return first, second, get_row(table, row, start + 6)
