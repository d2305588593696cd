"""Tells how an aid's changes relate to the IMU's.

Both are averaged over segments. Their second differences are free of any steady error, such as a
tilt, a gyro bias or a wind, and are regressed on each other.
"""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra.matrix import ZEROS, Matrix, plus, plus_outer
from attitude_estimation._algebra.vector import ZERO, Vector, add, dot, scale, subtract
from attitude_estimation._kernel import kernel

_SEGMENT, _LONGEST_SEGMENT = 1.5, 5.0  # s
_SHARE = 0.15  # of each segment in the regression
_ALIKE, _UNLIKE = 0.8, 0.5  # correlations
_OTHER_UNIT = 2.1  # a gain. Knots give 1.94


@dataclass(slots=True)
class Series:
    total: Vector = ZERO  # over the present segment
    mean: Vector = ZERO  # of the last one, and its change from the one before
    change: Vector = ZERO


@dataclass(slots=True)
class Regression:
    aid: Series = field(default_factory=Series)
    imu: Series = field(default_factory=Series)
    count: int = 0  # readings in the present segment
    start: float = 0.0  # s
    segments: int = 0  # in a row
    # The rest counts only the segments with enough motion. Running means, at a power of 1 each:
    aid_power: float = 0.0
    imu_power: float = 0.0
    products: Matrix = ZEROS
    opposed: int = 0  # since the last that agreed
    absent: int = 0  # in a row, in which only the IMU moved
    is_mirrored: bool = False
    is_too_large: bool = False


@kernel
def follow(fit: Regression, aid: Vector, imu: Vector, now: float, least: float) -> None:
    """Add a reading. A second difference that is smaller than `least` may be noise."""
    fit.aid.total, fit.imu.total = add(fit.aid.total, aid), add(fit.imu.total, imu)
    fit.count += 1
    if now - fit.start >= _SEGMENT:
        a, b = _second_difference(fit.aid, fit.count), _second_difference(fit.imu, fit.count)
        fit.segments = fit.segments + 1 if now - fit.start < _LONGEST_SEGMENT else 0
        fit.count, fit.start, power = 0, now, dot(a, a) + dot(b, b)
        if fit.segments >= 3 and power > least * least:
            _learn(fit, scale(a, power**-0.5), scale(b, power**-0.5))


@kernel
def _second_difference(series: Series, count: int) -> Vector:
    mean = scale(series.total, 1.0 / count)
    change, before = subtract(mean, series.mean), series.change
    series.total, series.mean, series.change = ZERO, mean, change
    return subtract(change, before)


@kernel
def _learn(fit: Regression, a: Vector, b: Vector) -> None:
    likeness = 2.0 * dot(a, b)  # 1 if they are equal, and −1 if they are opposite
    fit.opposed = 0 if likeness > _UNLIKE else fit.opposed + int(likeness < -_ALIKE)
    fit.absent = fit.absent + 1 if dot(a, a) < 1e-4 else 0
    fit.aid_power += (dot(a, a) - fit.aid_power) * _SHARE
    fit.imu_power += (dot(b, b) - fit.imu_power) * _SHARE
    fit.products = plus_outer(plus(fit.products, fit.products, -_SHARE), a, b, _SHARE)
    if fit.aid_power + fit.imu_power < 0.6:
        return
    # The correlations after the best turn about up, and after the best mirroring.
    (xx, xy, _), (yx, yy, _), _ = fit.products
    size = math.sqrt(fit.aid_power * fit.imu_power + 1e-9)
    turned, mirrored = math.hypot(xx + yy, xy - yx) / size, math.hypot(xx - yy, xy + yx) / size
    if max(turned, mirrored) > _ALIKE and min(turned, mirrored) < _UNLIKE:
        fit.is_mirrored = mirrored > turned
    if turned > _ALIKE:
        fit.is_too_large = fit.aid_power > _OTHER_UNIT**2 * fit.imu_power
