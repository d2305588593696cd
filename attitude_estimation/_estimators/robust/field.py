"""One hypothesis of the magnetic field, as a Kalman filter in the level frame.

    R m = earth + local + R iron + delay · R (ω × m) + noise

The level frame's yaw drifts, so the Earth's field turns slowly in it; its azimuth is the heading.
Fields are in units of the strength at the hypothesis's start.
"""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra.kalman import (
    Kalman,
    add_block,
    correct,
    fade,
    get,
    get_block,
    kalman,
    predict,
    put,
    put_row,
)
from attitude_estimation._algebra.matrix import (
    ZEROS,
    apply,
    plus_identity,
    plus_outer,
    symmetric,
    transpose,
)
from attitude_estimation._algebra.vector import (
    Vector,
    add_scaled,
    dot,
    norm,
    scale,
    shorten,
    subtract,
    unit,
)
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

# Places in the state.
_EARTH = 0  # 3
_LOCAL = 3  # 3: what the surroundings add. It changes as the sensor moves
_IRON = 6  # 3: hard iron, in the sensor's frame
_DELAY = 9  # 1: of the magnetometer, s
_DRIFT = 10  # 1: the gyro bias about the vertical that the tilt filter has left, rad/s
_SCALE = 11  # 1: the gyro's scale error about the vertical
_CREEP = 12  # 1: drift that comes with motion of any kind, and stops with it
_SOFT = 13  # 9: soft iron and misalignment, row by row
_SIZE = 22

# Standard deviations at the start.
_START_EARTH = 2.0
_START_DELAY = 0.015  # s
_START_SCALE = 0.002
_START_CREEP = 5e-4
_CREEP_WALK = 3e-5
_CREEP_RATE = 0.5
_START_SOFT = 0.006
_START_LOCAL = 0.04
_START_LOCAL_AT_REST = 0.01

# Random walks, per √s.
_HEADING_WALK = 3e-4  # rad
_HEADING_WALK_PER_RATE = 0.001  # rad per rad/s
_HEADING_WALK_PER_RATE_SQUARED = 8e-4  # rad per (rad/s)²
_EARTH_WALK = 0.0015
_IRON_WALK = 3.4e-5
_DRIFT_WALK = 1.5e-5  # rad/s
_INHERITED_DRIFT = 0.7  # of what the tilt filter's own uncertainty grows by

_LOCAL_SIZE = 0.1
_LOCAL_SIZE_PER_MISMATCH = 0.45
_LOCAL_MEMORY = 1.0  # s, in motion
_LOCAL_MEMORY_AT_REST = 69.0  # s

# Measurement noise, times √s.
_NOISE = 0.01
_NOISE_PER_RATE = 0.005  # per rad/s
_NOISE_PER_MISMATCH = 0.3
_NOISE_PER_MISMATCH_SQUARED = 2.0

_MISMATCH_MEMORY = 3.0  # s
_SIDEWAYS_WEIGHT = 1.5  # a sideways residual may be the heading's fault, not the field's
_DISTURBED = 0.17
_ALIKE = 0.04
_CLEAR_IRON = 0.15
_IRON_SIGNIFICANCE = 4.0  # standard deviations
_SURPRISING_BIAS = 0.015  # rad/s
_LARGEST_DRIFT, _LARGEST_READING = 0.5, 100.0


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
    put(k.x, _EARTH, scale(mean, 1.0 / field.unit))
    for i in range(3):
        k.p[_EARTH + i, _EARTH + i] = _START_EARTH**2
        k.p[_LOCAL + i, _LOCAL + i] = (_START_LOCAL_AT_REST if steady else _START_LOCAL) ** 2
        k.p[_IRON + i, _IRON + i] = iron * iron
    k.p[_DELAY, _DELAY], k.p[_SCALE, _SCALE] = _START_DELAY**2, _START_SCALE**2
    k.p[_DRIFT, _DRIFT], k.p[_CREEP, _CREEP] = drift_variance, _START_CREEP**2
    for i in range(9):
        k.p[_SOFT + i, _SOFT + i] = _START_SOFT**2


@kernel
def propagate(
    field: Field, window: Window, at_rest: bool, added_drift_variance: float, gyro_noise: float
) -> None:
    k, duration = field.filter, window.duration
    turned = dot(window.rotation[2], window.gyro) / duration
    moved = 0.0 if at_rest else _CREEP_RATE * duration + math.sqrt(window.rate_squared * duration)
    angle = float(k.x[_DRIFT] * duration + k.x[_SCALE] * turned + k.x[_CREEP] * moved)
    cos, sin = math.cos(angle), math.sin(angle)
    x, y, z = get(k.x, _EARTH)
    x, y = cos * x - sin * y, sin * x + cos * y
    put(k.x, _EARTH, (x, y, z))
    k.f[0, 0], k.f[0, 1], k.f[1, 0], k.f[1, 1] = cos, -sin, sin, cos
    k.f[0, _DRIFT], k.f[1, _DRIFT] = -y * duration, x * duration
    k.f[0, _SCALE], k.f[1, _SCALE] = -y * turned, x * turned
    k.f[0, _CREEP], k.f[1, _CREEP] = -y * moved, x * moved
    k.q[_CREEP] = _CREEP_WALK**2 * duration

    kept = math.exp(-duration / (_LOCAL_MEMORY_AT_REST if at_rest else _LOCAL_MEMORY))
    local = _LOCAL_SIZE**2 + (_LOCAL_SIZE_PER_MISMATCH * field.mismatch) ** 2
    fade(k, _LOCAL, 3, kept)
    for i in range(3):
        k.q[_LOCAL + i] = local * (1.0 - kept * kept)
        k.q[_IRON + i] = _IRON_WALK**2 * duration
    k.q[_DRIFT] = _DRIFT_WALK**2 * duration + _INHERITED_DRIFT * added_drift_variance
    predict(k)
    heading = (
        _HEADING_WALK**2 + gyro_noise
    ) * duration + _HEADING_WALK_PER_RATE**2 * window.rate_squared
    heading += (_HEADING_WALK_PER_RATE_SQUARED * window.rate_squared) ** 2 / duration
    sideways, earth = (-y, x, 0.0), _EARTH_WALK**2 * duration
    per_side = heading - earth / (x * x + y * y + 1e-12)
    add_block(
        k.p,
        _EARTH,
        symmetric(plus_outer(plus_identity(ZEROS, earth), sideways, sideways, per_side)),
    )


@kernel
def follow_bias(field: Field, change: float, before: float, after: float, duration: float) -> None:
    """Share what the tilt filter has learned of the vertical bias, given its variances."""
    k = field.filter
    if after < before:
        # The measurement that would have done as much. Where the magnetometer has shown the
        # tilt filter to be wrong, it counts for less.
        learned = 1.0 - after / before
        k.h.fill(0.0)
        k.h[0, _DRIFT], k.y[0] = 1.0, change / (learned + 1e-12)
        k.r[0, 0] = after / (learned + 1e-12) + k.x[_DRIFT] ** 2 / duration
        correct(k, 1)
    k.x[_DRIFT] = min(max(k.x[_DRIFT] - change, -_LARGEST_DRIFT), _LARGEST_DRIFT)
    if abs(change) > _SURPRISING_BIAS:  # it may be a steady turn: let the magnetometer decide
        k.p[_DRIFT, _DRIFT] += change * change


@kernel
def measure(field: Field, window: Window) -> None:
    """Update the filter, trusting the reading less the worse the recent ones have matched."""
    k, duration, per_reading = field.filter, window.duration, 1.0 / window.readings
    reading = shorten(scale(window.mag, per_reading / field.unit), _LARGEST_READING)
    turn = shorten(scale(window.mag_turn, per_reading / field.unit), _LARGEST_READING)
    expected = add_scaled(
        get(k.x, _EARTH), apply(window.mag_rotation, get(k.x, _IRON)), per_reading
    )
    residual = subtract(reading, add_scaled(expected, turn, float(k.x[_DELAY])))
    sideways = dot(residual, _sideways(field))
    size = math.sqrt(max(0.0, dot(residual, residual) - (1.0 - _SIDEWAYS_WEIGHT) * sideways**2))
    field.mismatch = max(min(size, 1.0), field.mismatch * math.exp(-duration / _MISMATCH_MEMORY))

    noise = _NOISE**2 + _NOISE_PER_RATE**2 * window.rate_squared / duration
    worst = max(size, field.mismatch)
    noise += (_NOISE_PER_MISMATCH * worst) ** 2 + (_NOISE_PER_MISMATCH_SQUARED * worst**2) ** 2
    k.h.fill(0.0)
    put(k.y, 0, reading)
    for i in range(3):
        k.h[i, _EARTH + i] = k.h[i, _LOCAL + i] = 1.0
        put_row(k.h, i, _IRON, scale(window.mag_rotation[i], per_reading))
        k.h[i, _DELAY], k.r[i, i] = turn[i], noise / duration
    body = scale(apply(transpose(window.mag_rotation), get(k.x, _EARTH)), per_reading**2)
    for i in range(3):
        for j in range(3):
            put_row(k.h, i, _SOFT + 3 * j, scale(body, window.mag_rotation[i][j]))
    correct(k, 3)


@kernel
def is_disturbed(field: Field) -> bool:
    return field.mismatch > _DISTURBED


@kernel
def is_alike(field: Field, other: Field) -> bool:
    """In strength and dip, whatever their azimuths."""
    x, y, z = get(field.filter.x, _EARTH)
    u, v, w = scale(get(other.filter.x, _EARTH), other.unit / field.unit)
    return math.hypot(math.hypot(x, y) - math.hypot(u, v), z - w) < _ALIKE


@kernel
def shows_iron(field: Field) -> bool:
    """Whether turning has revealed a magnet that is fixed to the sensor."""
    iron = get(field.filter.x, _IRON)
    variance = dot(unit(iron), apply(get_block(field.filter.p, _IRON), unit(iron)))
    return norm(iron) > _CLEAR_IRON and dot(iron, iron) > _IRON_SIGNIFICANCE**2 * variance


@kernel
def azimuth(field: Field) -> float:
    """The turn about up that points the Earth's field north."""
    return math.atan2(field.filter.x[_EARTH], field.filter.x[_EARTH + 1])


@kernel
def azimuth_variance(field: Field) -> float:
    x, y, _ = get(field.filter.x, _EARTH)
    sideways = _sideways(field)
    variance = dot(sideways, apply(get_block(field.filter.p, _EARTH), sideways))
    return max(variance, 0.0) / (x * x + y * y + 1e-12)


@kernel
def drift(field: Field) -> float:
    return float(field.filter.x[_DRIFT])


@kernel
def _sideways(field: Field) -> Vector:
    x, y, _ = get(field.filter.x, _EARTH)
    return unit((-y, x, 0.0))
