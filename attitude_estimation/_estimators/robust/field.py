"""One hypothesis of the magnetic field: the state of a Kalman filter in the level frame.

The level frame's yaw drifts, so the Earth's field turns slowly in it; its azimuth is the heading.
Fields are in units of the strength at the hypothesis's start.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from attitude_estimation._algebra.kalman import (
    Kalman,
    fade,
    get,
    get_block,
    kalman,
    predict,
    put,
)
from attitude_estimation._algebra.matrix import (
    apply,
)
from attitude_estimation._algebra.vector import (
    Vector,
    add_scaled,
    dot,
    norm,
    scale,
    unit,
)
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

# Places in the state.
EARTH = 0  # 3
LOCAL = 3  # 3: what the surroundings add. It changes as the sensor moves
IRON = 6  # 3: hard iron, in the sensor's frame
DELAY = 9  # 1: of the magnetometer, s
DRIFT = 10  # 1: the gyro bias about the vertical that the tilt filter has left, rad/s
_SCALE = 11  # 1: the gyro's scale error about the vertical
_CREEP = 12  # 1: drift that comes with motion of any kind, and stops with it
SOFT = 13  # 9: soft iron and misalignment, row by row
_SIZE = 22

# Standard deviations at the start.
_START_EARTH = 2.0
_START_LOCAL = 0.064
_START_LOCAL_AT_REST = 0.007
_START_DELAY = 0.03  # s
_START_SCALE = 0.003
_START_CREEP = 4e-4
_START_SOFT = 0.022

# Random walks, per √s.
_EARTH_WALK = 7e-4
_HEADING_WALK_PER_RATE = 9e-4  # rad per rad/s
_HEADING_WALK_PER_RATE_SQUARED = 0.0012  # rad per (rad/s)²
_IRON_WALK = 9e-5
_DRIFT_WALK = 1.7e-5  # rad/s
_CREEP_WALK = 1e-5

_INHERITED_DRIFT = 1.7  # times what the tilt filter's variance of the vertical bias grows by
_CREEP_RATE = 0.5  # rad/s: the rate that motion without any turn counts for
_LOCAL_SIZE = 0.1
_LOCAL_SIZE_PER_MISMATCH = 0.6
_LOCAL_MEMORY = 1.1  # s, in motion
_LOCAL_MEMORY_AT_REST = 170.0  # s
_USUAL_CORRECTION = 0.004  # rad
_STALENESS = 2.5
_SETTLING_TIME = 7.0  # s
_LARGEST_CHANGE = 10.0  # of the strength, as a factor


class TiltStep(NamedTuple):
    """What the heading needs to know of the tilt filter's latest step."""

    at_rest: bool
    gyro_noise: float  # rad²/s
    correction: float  # of the tilt, lately; rad
    bias_change: float  # about the vertical, rad/s
    variance_before: float  # of that bias, before the measurement
    variance_after: float


@dataclass(slots=True)
class Field:
    unit: float = 0.0  # in the magnetometer's unit; 0 until it has started
    mismatch: float = 0.0  # the recent peak of the residual
    evidence: float = 0.0  # for how long it has matched, s
    filter: Kalman = field(default_factory=lambda: kalman([0.0] * _SIZE, moving=2, measurements=3))


@kernel
def restart(field: Field, window: Window, iron: float, drift_variance: float, steady: bool) -> None:
    """Take the window's mean for the Earth's field. `iron` is the hard iron's deviation."""
    k, mean = field.filter, scale(window.mag, 1.0 / window.readings)
    field.unit, field.mismatch, field.evidence = norm(mean) + 1e-30, 0.0, 0.0
    k.x.fill(0.0)
    k.p.fill(0.0)
    put(k.x, EARTH, scale(mean, 1.0 / field.unit))
    for i in range(3):
        k.p[EARTH + i, EARTH + i] = _START_EARTH**2
        k.p[LOCAL + i, LOCAL + i] = (_START_LOCAL_AT_REST if steady else _START_LOCAL) ** 2
        k.p[IRON + i, IRON + i] = iron * iron
    k.p[DELAY, DELAY], k.p[_SCALE, _SCALE] = _START_DELAY**2, _START_SCALE**2
    k.p[DRIFT, DRIFT], k.p[_CREEP, _CREEP] = drift_variance, _START_CREEP**2
    for i in range(9):
        k.p[SOFT + i, SOFT + i] = _START_SOFT**2


@kernel
def has_outgrown_unit(field: Field) -> bool:
    """It began on false readings, so every noise and threshold is now on the wrong scale."""
    return not 1.0 / _LARGEST_CHANGE < norm(get(field.filter.x, EARTH)) < _LARGEST_CHANGE


@kernel
def propagate(field: Field, window: Window, step: TiltStep, added_variance: float) -> None:
    """`added_variance` is what the tilt filter's variance of the vertical bias has grown by."""
    k, duration = field.filter, window.duration
    x, y = _turn(k, window, step.at_rest)
    kept = math.exp(-duration / (_LOCAL_MEMORY_AT_REST if step.at_rest else _LOCAL_MEMORY))
    local = _LOCAL_SIZE**2 + (_LOCAL_SIZE_PER_MISMATCH * field.mismatch) ** 2
    # While the level frame is being moved, what was learned in it is going out of date.
    moved = _STALENESS * max(0.0, step.correction - _USUAL_CORRECTION)
    earth = _EARTH_WALK**2 * duration + moved * moved
    fade(k, LOCAL, 3, kept)
    for i in range(3):
        k.q[EARTH + i], k.q[IRON + i] = earth, _IRON_WALK**2 * duration
        k.q[LOCAL + i] = local * (1.0 - kept * kept)
    k.q[DRIFT] = _DRIFT_WALK**2 * duration + _INHERITED_DRIFT * added_variance
    k.q[_CREEP] = _CREEP_WALK**2 * duration
    predict(k)
    walk = step.gyro_noise * duration + _HEADING_WALK_PER_RATE**2 * window.rate_squared
    walk += (_HEADING_WALK_PER_RATE_SQUARED * window.rate_squared) ** 2 / duration
    k.p[0, 0], k.p[1, 1] = k.p[0, 0] + walk * y * y, k.p[1, 1] + walk * x * x
    k.p[0, 1] = k.p[1, 0] = k.p[0, 1] - walk * x * y


@kernel
def _turn(k: Kalman, window: Window, at_rest: bool) -> tuple[float, float]:
    """Turn the Earth's field by the gyro's errors, and return its horizontal part."""
    duration = window.duration
    turned = dot(window.rotation[2], window.gyro) / duration
    moved = 0.0 if at_rest else _CREEP_RATE * duration + math.sqrt(window.rate_squared * duration)
    angle = float(k.x[DRIFT] * duration + k.x[_SCALE] * turned + k.x[_CREEP] * moved)
    cos, sin = math.cos(angle), math.sin(angle)
    x, y, z = get(k.x, EARTH)
    x, y = cos * x - sin * y, sin * x + cos * y
    put(k.x, EARTH, (x, y, z))
    k.f[0, 0], k.f[0, 1], k.f[1, 0], k.f[1, 1] = cos, -sin, sin, cos
    for place, amount in ((DRIFT, duration), (_SCALE, turned), (_CREEP, moved)):
        k.f[0, place], k.f[1, place] = -y * amount, x * amount
    return x, y


@kernel
def settle(field: Field, duration: float) -> None:
    """Let the heading go to where the magnetometer points, by moving it out of the local field."""
    x, side = field.filter.x, sideways(field)
    moved = dot(get(x, LOCAL), side) * min(1.0, duration / _SETTLING_TIME)
    put(x, EARTH, add_scaled(get(x, EARTH), side, moved))
    put(x, LOCAL, add_scaled(get(x, LOCAL), side, -moved))


@kernel
def azimuth(field: Field) -> float:
    """The turn about up that points the Earth's field north."""
    return math.atan2(field.filter.x[EARTH], field.filter.x[EARTH + 1])


@kernel
def azimuth_variance(field: Field) -> float:
    x, y, _ = get(field.filter.x, EARTH)
    variance = dot(sideways(field), apply(get_block(field.filter.p, EARTH), sideways(field)))
    return max(variance, 0.0) / (x * x + y * y + 1e-12)


@kernel
def drift(field: Field) -> float:
    return float(field.filter.x[DRIFT])


@kernel
def sideways(field: Field) -> Vector:
    x, y, _ = get(field.filter.x, EARTH)
    return unit((-y, x, 0.0))
