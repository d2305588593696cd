"""True north, as a cosine and a sine in the inertial filter. Both start at zero."""

import math

from attitude_estimation._algebra.kalman import Kalman, correct_row, get, reopen, set_innovation
from attitude_estimation._estimators.robust.model import NORTH, YAW
from attitude_estimation._kernel import kernel

KNOWN = 0.3**2  # rad²
_LENGTH_NOISE = 0.2
_LARGEST_LENGTH_ERROR = 0.4


@kernel
def is_sought(k: Kalman) -> bool:
    return k.p[NORTH, NORTH] > 0.0


@kernel
def seek(k: Kalman) -> None:
    if not is_sought(k):
        reopen(k, NORTH, 2, 1.0)
        _forget_yaw(k)


@kernel
def adopt(k: Kalman, angle: float, variance: float) -> None:
    reopen(k, NORTH, 2, math.sqrt(variance) + 1e-6)
    k.x[NORTH], k.x[NORTH + 1] = math.cos(angle), math.sin(angle)
    _forget_yaw(k)


@kernel
def take_yaw(k: Kalman) -> None:
    """Move the level frame's error of yaw, with its covariance, into north."""
    (cos, sin, _), turn = get(k.x, NORTH), float(k.x[YAW])
    k.x[NORTH] = cos * math.cos(turn) - sin * math.sin(turn)
    k.x[NORTH + 1] = cos * math.sin(turn) + sin * math.cos(turn)
    for j in range(k.used):
        k.p[NORTH, j] -= sin * k.p[YAW, j]
        k.p[NORTH + 1, j] += cos * k.p[YAW, j]
    for j in range(k.used):
        k.p[j, NORTH] -= sin * k.p[j, YAW]
        k.p[j, NORTH + 1] += cos * k.p[j, YAW]
    _forget_yaw(k)


@kernel
def _forget_yaw(k: Kalman) -> None:
    k.x[YAW] = 0.0
    reopen(k, YAW, 1, 0.0)


@kernel
def normalise(k: Kalman) -> float:
    """Once north is known, measure that its length is 1. Returns the test ratio of that."""
    cos, sin, _ = get(k.x, NORTH)
    length = math.hypot(cos, sin)
    if variance(k) > KNOWN:
        return 0.0
    k.h.fill(0.0)
    k.h[0, NORTH], k.h[0, NORTH + 1], k.r[0, 0] = cos / length, sin / length, _LENGTH_NOISE**2
    set_innovation(k, 0, 1.0 - length)
    correct_row(k, 0)
    return ((1.0 - length) / _LARGEST_LENGTH_ERROR) ** 2


@kernel
def angle(k: Kalman) -> float:
    return math.atan2(k.x[NORTH + 1], k.x[NORTH])


@kernel
def variance(k: Kalman) -> float:
    """Of the angle; huge while it is unknown."""
    (cos, sin, _), p = get(k.x, NORTH), k.p
    across = sin * sin * p[NORTH, NORTH] + cos * cos * p[NORTH + 1, NORTH + 1]
    across -= 2.0 * sin * cos * p[NORTH, NORTH + 1]
    return (abs(float(across)) + 1e-12) / ((cos * cos + sin * sin) ** 2 + 1e-24)
